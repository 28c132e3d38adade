"""Live recognition of standard input."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from asr.arrays import Floats
from asr.audio.pipe import open_pipe
from asr.cli.status import StatusLine
from asr.cli.terminal import say
from asr.decoding.results import Result
from asr.errors import AsrError


def from_standard_input(
    recognise: Callable[[Iterable[Floats], int], Iterator[Result]],
    channel: int | None,
    raw_rate: int | None,
    *,
    partials: bool = False,
) -> Iterator[Result]:
    """The final results, and at least one. Partial ones are given too, or shown on a terminal."""
    status, heard, samples = StatusLine(), False, 0
    try:
        with status, open_pipe(sys.stdin.buffer, raw_rate=raw_rate, channel=channel) as reader:

            def blocks() -> Iterator[Floats]:
                nonlocal samples
                for block in reader.blocks():
                    while reader.warnings:
                        say(f"warning: {reader.warnings.pop(0)}")
                    samples += len(block)
                    yield block

            results = recognise(blocks(), reader.rate)
            for result in results if partials else status.previewing(results):
                heard |= result.final
                yield replace(result, id="stdin", path="-")
            for warning in reader.warnings:
                say(f"warning: {warning}")
            if not heard:
                yield Result(
                    id="stdin", path="-", status="no_speech", duration=samples / reader.rate
                )
    except AsrError as error:
        yield Result(id="stdin", path="-", status="error", error=str(error))
