"""Takes short recordings through the pipeline a block at a time.

That changes no result, but saves most of the calls of the features, score, measure and judge steps.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from asr.errors import AsrError
from asr.pipeline.endpointing import Cut
from asr.pipeline.segments import Recording
from asr.pipeline.steps import Task, run
from asr.pipeline.trace import Trace

_BLOCK_SECONDS = 25.0  # enough for a whole job of one-second clips


def follow_each(task: Task, recordings: Iterable[Recording]) -> Iterator[Iterable[Trace]]:
    """Yield the traces of each recording, as `follow` would.

    A recording's error is raised only when its own traces are read.
    """
    block: list[Cut] = []
    seconds = 0.0
    for recording in recordings:
        try:
            first = next(cuts := task.cut(recording.read()))
            alone = None if first.whole else _one_by_one(task, chain([first], cuts))
        except AsrError as error:
            alone = _failing(error)
        if alone is None:
            block.append(first)
            seconds += first.seconds
        if alone is not None or seconds >= _BLOCK_SECONDS:
            yield from _together(task, block)
            block, seconds = [], 0.0
        if alone is not None:
            yield alone
    yield from _together(task, block)


def _together(task: Task, cuts: Sequence[Cut]) -> list[Iterable[Trace]]:
    try:
        return [[trace] for trace in run(task, cuts)]
    except (AsrError, MemoryError):  # raised again when the faulty recording runs alone
        return [_one_by_one(task, [cut]) for cut in cuts]


def _one_by_one(task: Task, cuts: Iterable[Cut]) -> Iterator[Trace]:
    return (trace for cut in cuts for trace in run(task, [cut]))


def _failing(error: AsrError) -> Iterator[Trace]:
    yield from ()
    raise error
