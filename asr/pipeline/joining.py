"""Keeps a sentence whole when its speaker pauses inside it.

Each stretch between pauses is decoded alone, since each may have its own speaker and level. One
that looks unfinished is held back, and goes through the pipeline again together with the next.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from asr.acoustic.model import DEFAULT_THRESHOLD
from asr.frontend.vad.by_loudness import LONGEST_SECONDS, Piece
from asr.pipeline.endpointing import Cut
from asr.pipeline.engine import Engine
from asr.pipeline.steps import Task, run
from asr.pipeline.trace import Trace

_LONGEST_PAUSE_SECONDS = 2.0
SAME_VOICE_DB = 12.0  # pieces that differ by more are not tried together


def in_whole_sentences(task: Task, traces: Iterable[Trace]) -> Iterator[Trace]:
    """Yield the pieces, with those of one sentence joined.

    A piece is yielded as soon as it is clear that its sentence does not go on in the next.
    """
    held: list[Trace] = []  # an unfinished sentence, and all that has come since
    for trace in traces:
        segment = trace.segment
        is_faint = held and _is_another_voice(segment.piece, held[0].segment.piece)
        if is_faint or (held and segment.final and segment.steady):  # the pause goes on
            if segment.final:
                held.append(trace)
            if segment.end - held[0].segment.end > _LONGEST_PAUSE_SECONDS:
                yield from held
                held = []
        elif not segment.final:
            yield _together(task, [*held, trace]) if held and not segment.steady else trace
        else:
            if held and (longer := _continued(task, held, trace)):
                trace = longer
            else:
                yield from held
            held = [trace] if _may_be_unfinished(task.engine, trace) else []
            if not held:
                yield trace
    yield from held


def _is_another_voice(later: Piece, first: Piece) -> bool:
    """It is if it is far fainter, or no louder than the talk that was going on before."""
    return later.level < max(first.level - SAME_VOICE_DB, first.behind)


def _may_be_unfinished(engine: Engine, trace: Trace) -> bool:
    """Whether the piece may hold only the start of a sentence.

    This uses the default threshold, so that the user's threshold cannot change any words.
    """
    if trace.segment.steady or engine.model.weights.repeat_penalty is None or not trace.verdicts:
        return False
    decoding = trace.verdicts[0].found.decoding
    language = decoding.graph.continuations
    return language.has_phrases and (
        trace.result.confidence < DEFAULT_THRESHOLD
        or language.may_go_on(decoding.words[trace.sentences[-1]])
    )


def _continued(task: Task, held: Sequence[Trace], trace: Trace) -> Trace | None:
    """Decode the pieces as one, and return that if it is the better reading.

    It is if a sentence runs across the pause, and is at least half as confident as the surer of
    the pieces apart.
    """
    first, last = held[0], trace
    if last.segment.piece.level > first.segment.piece.level + SAME_VOICE_DB:
        return None
    if sum(each.segment.seconds for each in [*held, trace]) > LONGEST_SECONDS:
        return None
    longer, pause = _together(task, [*held, trace]), (first.segment.end + last.segment.start) / 2
    spans = map(longer.judgement.times_of, longer.sentences) if longer.judgement else ()
    crosses = any(start < pause < end for start, end in spans)
    apart = max(first.result.confidence, last.result.confidence)
    return longer if crosses and longer.result.confidence >= apart / 2 else None


def _together(task: Task, traces: Sequence[Trace]) -> Trace:
    first, last = traces[0].segment, traces[-1].segment
    samples = np.concatenate([each.segment.piece.samples for each in traces])
    level = max(first.piece.level, last.piece.level)
    piece = Piece(first.piece.first, samples, level=level, behind=first.piece.behind)
    return run(task, [Cut(piece, first.rate, first.offset, final=last.final)])[0]
