"""Keeps a sentence whole when its speaker pauses inside it.

Each stretch between pauses is decoded alone, since each may have its own speaker and level. One
that looks unfinished is held back, and goes through the pipeline again together with the next.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from asr.decoding.cutting import Cut
from asr.decoding.engine import Engine
from asr.decoding.pipeline import Task, run
from asr.decoding.trace import Trace
from asr.pauses.by_loudness import LONGEST_SECONDS, Piece

_LONGEST_PAUSE_SECONDS = 2.0


def in_whole_sentences(task: Task, traces: Iterable[Trace]) -> Iterator[Trace]:
    """The pieces of one sound, each as soon as it is known not to go on in the next."""
    held: list[Trace] = []  # an unfinished sentence, and the quiet since
    for trace in traces:
        segment = trace.segment
        if not segment.final:
            yield _together(task, [*held, trace]) if held and not segment.steady else trace
        elif held and segment.steady:
            held.append(trace)
            if segment.end - held[0].segment.end > _LONGEST_PAUSE_SECONDS:
                yield held[0]
                held = []
        else:
            if held and (longer := _continued(task, held, trace)):
                trace = longer
            elif held:
                yield held[0]
            held = [trace] if _may_be_unfinished(task.engine, trace) else []
            if not held:
                yield trace
    yield from held[:1]


def _may_be_unfinished(engine: Engine, trace: Trace) -> bool:
    language = engine.continuations
    if trace.segment.steady or engine.model.weights.repeat_penalty is None:
        return False
    return language.has_phrases and (
        not trace.is_believed or language.may_go_on([word.word for word in trace.sentences[-1]])
    )


def _continued(task: Task, held: Sequence[Trace], trace: Trace) -> Trace | None:
    """The pieces as one, if a sentence then runs across the pause."""
    if sum(each.segment.seconds for each in [*held, trace]) > LONGEST_SECONDS:
        return None
    longer, pause = _together(task, [*held, trace]), (held[0].segment.end + trace.segment.start) / 2
    crosses = any(words[0].end < pause < words[-1].start for words in longer.sentences)
    return longer if crosses else None


def _together(task: Task, traces: Sequence[Trace]) -> Trace:
    first, last = traces[0].segment, traces[-1].segment
    piece = Piece(first.piece.first, np.concatenate([t.segment.piece.samples for t in traces]))
    return run(task, [Cut(piece, first.rate, first.offset, final=last.final)])[0]
