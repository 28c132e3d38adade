"""Live recognition: partial results while someone speaks, and a final one at each pause."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from asr.arrays import Floats
from asr.audio.endpointing import Endpointer, Piece
from asr.blas import one_blas_thread
from asr.errors import AsrError
from asr.recognizer.engine import Engine
from asr.recognizer.pipeline import DecodeOptions, decode_segment
from asr.recognizer.results import Result
from asr.recognizer.segments import analyse

DEFAULT_PAUSE_SECONDS = 0.5
_PARTIAL_SECONDS = 0.3


def decode_stream(
    engine: Engine,
    chunks: Iterable[Floats],
    rate: int,
    options: DecodeOptions,
    *,
    pause_seconds: float,
    partials: bool,
) -> Iterator[Result]:
    """Results that have words, as soon as they are known.

    A partial result decodes the utterance so far from its start, since each new frame changes the
    cepstral mean. Partials fall due by the stream's own clock, however it is cut into chunks.
    If their words come to nothing, a final `no_speech` withdraws them.
    """
    if not 0.1 <= pause_seconds <= 10:
        raise AsrError(f"the pause must be from 0.1 to 10 seconds, not {pause_seconds}")
    return _results(
        engine, chunks, rate, options, Endpointer(rate, pause_seconds=pause_seconds), partials
    )


def _results(
    engine: Engine,
    chunks: Iterable[Floats],
    rate: int,
    options: DecodeOptions,
    endpointer: Endpointer,
    partials: bool,
) -> Iterator[Result]:
    unsettled = False

    def decode(piece: Piece, *, final: bool) -> list[Result]:
        nonlocal unsettled
        with one_blas_thread:
            segment = analyse(engine.model.front_end, piece, rate)
            result = decode_segment(engine, segment, options if final else DecodeOptions()).result
        if not (result.words or (final and unsettled)):
            return []
        unsettled = not final
        return [replace(result, duration=(piece.first + len(piece.samples)) / rate, final=final)]

    interval = until_partial = round(_PARTIAL_SECONDS * rate)
    for chunk in chunks:
        while len(chunk):
            part, chunk = chunk[:until_partial], chunk[until_partial:]
            for piece in endpointer.feed(part):
                yield from decode(piece, final=True)
            until_partial -= len(part)
            if until_partial == 0:
                until_partial = interval
                if partials:
                    yield from decode(endpointer.pending(), final=False)
    yield from decode(endpointer.pending(), final=True)
