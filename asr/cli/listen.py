"""asr listen"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from asr.cli import options as shared
from asr.cli.terminal import say
from asr.export.escaping import printable


def listen(
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    lexicon: shared.LexiconFile = None,
    spot: Annotated[
        bool, typer.Option("--spot", help="Find the words anywhere in running speech.")
    ] = False,
    device: shared.Device = None,
    list_devices: Annotated[
        bool, typer.Option("--list-devices", help="Print the input devices, and stop.")
    ] = False,
    format_name: Annotated[
        shared.SummaryFormat, typer.Option("--format", help="How to write the results.")
    ] = shared.SummaryFormat.text,
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    channel: shared.DeviceChannel = None,
    pause: Annotated[
        float, typer.Option(min=0.1, max=10, metavar="SECONDS", help="Ends an utterance.")
    ] = 0.5,
) -> None:
    """Recognise what the microphone hears, with a result at each pause, until Ctrl-C."""
    shared.check_one_language(words, grammar, lm)
    from asr.audio.microphone import Microphone, input_devices
    from asr.cli.output import write_live
    from asr.cli.status import StatusLine
    from asr.decoding.decoder import DecodeOptions
    from asr.decoding.results import Result
    from asr.decoding.spotting import Spotter
    from asr.decoding.streaming import decode_stream
    from asr.simulation.synthesis import synthesize

    if list_devices:
        print(*map(printable, input_devices()), sep="\n")
        return
    microphone, status = Microphone(device, channel=channel), StatusLine()
    engine = shared.load_engine(
        model, words, grammar, lm, lexicon, oov_rate=oov_rate, threshold=threshold
    )
    recognise: Callable[..., Iterator[Result]] = partial(
        decode_stream,
        engine,
        options=DecodeOptions(),
        pause_seconds=pause,
        partials=status.is_visible,
    )
    recognise = partial(Spotter(engine.model).stream if spot else recognise, rate=microphone.rate)
    # Loading the kernels takes seconds, which the first command should not have to wait.
    list(recognise([synthesize("yes", rate=microphone.rate)]))
    with microphone, status, _on_ctrl_c(microphone.stop):
        say(f"listening to {microphone.name}; Ctrl-C stops")
        results = status.previewing(recognise(status.metering(microphone.blocks())))
        named = (replace(result, id="microphone", path=microphone.name) for result in results)
        write_live(named, "microphone", format_name)


@contextmanager
def _on_ctrl_c(stop: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C lets the last words be decoded; a second one interrupts as usual."""

    def handle(*details: object) -> None:
        signal.signal(signal.SIGINT, usual)
        stop()

    usual = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
