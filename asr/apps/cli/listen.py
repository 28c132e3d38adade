"""asr listen"""

from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import say
from asr.apps.formats.escaping import printable


def listen(
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    language: shared.Code = None,
    stock_sentences: shared.Stock = False,
    lexicon: shared.LexiconFile = None,
    wake: shared.Wake = None,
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
    keep: shared.Keep = None,
    keep_megabytes: shared.KeepLimit = shared.KEPT_MEGABYTES,
) -> None:
    """Recognise what the microphone hears, with a result at each pause, until Ctrl-C."""
    shared.check_one_language(words, grammar, lm)
    if spot and wake is not None:
        raise typer.BadParameter("give only one of --spot and --wake")
    from asr.apps.cli.output import write_live
    from asr.apps.cli.pipe import on_ctrl_c
    from asr.apps.cli.status import StatusLine
    from asr.audio.microphone import Microphone, input_devices
    from asr.data.augmentation.synthesis import synthesize
    from asr.pipeline.decoder import DecodeOptions, Decoder
    from asr.pipeline.endpointing import Sound
    from asr.pipeline.listening.listener import Listener, commands, wake_spotter
    from asr.pipeline.listening.waking import Waking
    from asr.pipeline.spotting import Spotter

    if list_devices:
        print(*map(printable, input_devices()), sep="\n")
        return
    microphone, status = Microphone(device, channel=channel), StatusLine()
    engine = shared.load_engine(
        model,
        words,
        grammar,
        lm,
        lexicon,
        oov_rate=oov_rate,
        threshold=threshold,
        language=language,
        stock_sentences=stock_sentences,
    )
    decoder = Decoder(engine, pause_seconds=pause, partials=status.is_visible)
    spotter = Spotter(engine.model) if spot else None
    listener: Listener = spotter.results if spotter else commands(decoder)
    # Loading the kernels takes seconds, which the first command should not have to wait.
    list(listener(Sound([synthesize("yes", rate=microphone.rate)], microphone.rate, live=True)))
    waking = None if wake is None else Waking(wake_spotter(wake, engine))
    with (
        shared.keeping(keep, keep_megabytes) as kept,
        microphone,
        status,
        on_ctrl_c(microphone.stop),
    ):
        decoder = replace(decoder, options=DecodeOptions(keep=kept))
        listener = partial(spotter.results, keep=kept) if spotter else commands(decoder, waking)
        say(f"listening to {microphone.name}; Ctrl-C stops")
        sound = Sound(status.metering(microphone.blocks()), microphone.rate, live=True)
        results = status.previewing(listener(sound))
        named = (replace(result, id="microphone", path=microphone.name) for result in results)
        write_live(named, "microphone", format_name)
