"""Live recognition of standard input."""

import sys
from collections.abc import Iterator
from dataclasses import replace

from asr.arrays import Floats
from asr.audio.pipe import open_pipe
from asr.cli.status import StatusLine
from asr.cli.terminal import say
from asr.errors import AsrError
from asr.recognizer.engine import Engine
from asr.recognizer.pipeline import DecodeOptions
from asr.recognizer.results import Result
from asr.recognizer.streaming import decode_stream


def decode_live(
    engine: Engine,
    options: DecodeOptions,
    channel: int | None,
    raw_rate: int | None,
    *,
    pause_seconds: float,
    partials: bool,
) -> Iterator[Result]:
    """A result for each utterance, and at least one. A terminal also shows the words so far."""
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

            results = decode_stream(
                engine,
                blocks(),
                reader.rate,
                options,
                pause_seconds=pause_seconds,
                partials=partials or status.is_visible,
            )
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
