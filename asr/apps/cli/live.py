"""Live recognition of standard input."""

from collections.abc import Iterator
from dataclasses import replace

from asr.apps.cli.pipe import Raw, standard_input
from asr.apps.cli.status import StatusLine
from asr.apps.cli.terminal import say
from asr.errors import AsrError
from asr.pipeline.endpointing import Sound
from asr.pipeline.listening.listener import Listener
from asr.pipeline.results import Result
from asr.runtime.arrays import Floats


def from_standard_input(
    listener: Listener,
    channel: int | None,
    raw: Raw,
    *,
    partials: bool = False,
) -> Iterator[Result]:
    """The final results, and at least one. Partial ones are given too, or shown on a terminal."""
    status, heard, spoke, samples = StatusLine(), False, False, 0
    try:
        with status, standard_input(raw, channel) as reader:

            def blocks() -> Iterator[Floats]:
                nonlocal samples
                for block in reader.blocks():
                    while reader.warnings:
                        say(f"warning: {reader.warnings.pop(0)}")
                    samples += len(block)
                    yield block

            def results() -> Iterator[Result]:
                nonlocal spoke
                for result in listener(Sound(blocks(), reader.rate, live=True)):
                    spoke |= result.status == "rejected"
                    yield result

            for result in results() if partials else status.previewing(results()):
                heard |= result.final
                yield replace(result, id="stdin", path="-")
            for warning in reader.warnings:
                say(f"warning: {warning}")
            if not heard:
                yield Result(
                    id="stdin",
                    path="-",
                    status="rejected" if spoke else "no_speech",
                    duration=samples / reader.rate,
                )
    except AsrError as error:
        yield Result(id="stdin", path="-", status="error", error=str(error))
