"""Live recognition: partial results while someone speaks, and a final one at each pause."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from asr.arrays import Floats
from asr.blas import one_blas_thread
from asr.decoding.conversation import Conversation
from asr.decoding.engine import Engine
from asr.decoding.joining import Joiner
from asr.decoding.one_segment import Decoded, DecodeOptions, decode_segment
from asr.decoding.results import Result
from asr.decoding.segments import analyse
from asr.errors import AsrError
from asr.pauses.by_loudness import Endpointer, Piece
from asr.pauses.by_speech import SpeechEndpointer, endpointer_for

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
    front_end = engine.model.front_end
    endpointer = endpointer_for(front_end, rate, pause_seconds=pause_seconds, live=True)
    return _results(engine, pieces_of(chunks, rate, endpointer, partials), rate, options)


def pieces_of(
    chunks: Iterable[Floats], rate: int, endpointer: Endpointer | SpeechEndpointer, partials: bool
) -> Iterator[tuple[Piece, bool]]:
    """Each piece, and whether it is final. With `partials`, unfinished ones come too."""
    interval = until_partial = round(_PARTIAL_SECONDS * rate)
    for chunk in chunks:
        while len(chunk):
            part, chunk = chunk[:until_partial], chunk[until_partial:]
            with one_blas_thread:
                pieces = endpointer.feed(part)
            yield from ((piece, True) for piece in pieces)
            until_partial -= len(part)
            if until_partial == 0:
                until_partial = interval
                if partials:
                    yield endpointer.pending(), False
    with one_blas_thread:
        pieces = endpointer.finish()
    yield from ((piece, True) for piece in pieces)


def _results(
    engine: Engine, pieces: Iterable[tuple[Piece, bool]], rate: int, options: DecodeOptions
) -> Iterator[Result]:
    decode = partial(decode_segment, engine, options=options, guess=False)
    joiner, conversation = Joiner(engine, decode), Conversation(decode)
    unsettled, end = False, 0.0

    def told(outcomes: list[Decoded], *, final: bool) -> Iterator[Result]:
        nonlocal unsettled
        for result, *_ in outcomes:
            if result.words or (final and unsettled):
                unsettled = not final
                yield replace(result, duration=end, final=final)

    for piece, final in pieces:
        with one_blas_thread:
            segment = analyse(engine.model.front_end, piece, rate)
            end = segment.end
            if final:
                outcomes = list(map(conversation.hear, joiner.add(segment)))
            else:
                so_far = joiner.with_held(segment)
                outcomes = [decode_segment(engine, so_far, DecodeOptions(), guess=False)]
        yield from told(outcomes, final=final)
    yield from told(list(map(conversation.hear, joiner.settle())), final=True)
