"""Judges each piece of a sound again, beside the talk in the pieces around it."""

from collections import deque
from collections.abc import Iterable, Iterator

from asr.pipeline.joining import in_whole_sentences
from asr.pipeline.running_talk import speech_in
from asr.pipeline.steps import Task
from asr.pipeline.trace import Trace, Verdict
from confidence.overheard import REMEMBERED_SECONDS, UnexplainedSpeech

_LOOK_AHEAD_SECONDS = 2.5


def settled(task: Task, traces: Iterable[Trace], *, live: bool) -> Iterator[Trace]:
    """Yield each piece with its final confidence, which depends on the talk around it.

    In a file, that includes the talk after the piece. A live stream cannot wait for that.
    """
    before = UnexplainedSpeech()
    waiting: deque[Trace] = deque()

    def settle_one() -> Trace:
        nonlocal before
        trace = waiting.popleft()
        judged = _judged_again(task, trace, before.plus(*map(_unexplained_in, waiting)))
        if (trace.verdicts or trace.segment.piece.is_talk) and trace.segment.final:
            before = before.since(trace.segment.end - REMEMBERED_SECONDS).plus(
                _unexplained_in(trace)
            )
        return judged

    for trace in in_whole_sentences(task, traces):
        waiting.append(trace)
        due = trace.segment.end - _LOOK_AHEAD_SECONDS
        while waiting and (live or waiting[0].segment.end < due):
            yield settle_one()
    while waiting:
        yield settle_one()


def _unexplained_in(trace: Trace) -> UnexplainedSpeech:
    if (segment := trace.segment).piece.is_talk:
        return speech_in(segment.piece.samples, segment.rate, segment.start)
    return trace.judgement.unexplained_speech if trace.judgement else UnexplainedSpeech()


def _judged_again(task: Task, trace: Trace, speech: UnexplainedSpeech) -> Trace:
    if trace.judgement is None or len(speech.times) == 0:
        return trace
    verdict = Verdict.of(trace.verdicts[0].found, trace.judgement.among(speech))
    return task.trace(trace.segment, trace.scores, [verdict])
