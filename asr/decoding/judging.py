"""The judge step of decoding: the fitted probability, and then the hand-set rules on other talk.

No other module imports those rules.
"""

from collections.abc import Iterable, Iterator, Sequence

from asr.arrays import Floats
from asr.decoding.engine import Engine
from asr.decoding.evidence import Decoding
from asr.decoding.other_talk.between import Conversation
from asr.decoding.other_talk.within import ALONE, Nearby, allow_for_talk, with_passing_talk
from asr.decoding.pipeline import Task
from asr.decoding.trace import Found, Trace, Verdict
from confidence.judgement import judge_each
from confidence.measures import Measurements
from confidence.together import measure_each


def judge(
    engine: Engine,
    found: Sequence[Found],
    measurements: Sequence[Measurements],
    nearby: Nearby = ALONE,
) -> list[Verdict]:
    oov_rate = engine.model.oov_rate
    judgements = judge_each(engine.system.fusion, measurements, oov_rate)
    return [allow_for_talk(*each, nearby) for each in zip(found, judgements, strict=True)]


def in_context(task: Task, traces: Iterable[Trace], *, live: bool) -> Iterator[Trace]:
    """The pieces of one sound, each judged again if there is talk in those beside it."""

    def again(trace: Trace, nearby: Nearby) -> Trace:
        (verdict,) = trace.verdicts
        verdicts = judge(task.engine, [verdict.found], [verdict.measurements], nearby)
        return task.trace(trace.segment, trace.scores, verdicts)

    return Conversation(again).follow(traces, live=live)


def confidences_of(engine: Engine, decodings: Sequence[Decoding]) -> list[Floats]:
    """Of each path's words, for adaptation and rescoring, whose first passes give no result."""
    system = engine.system
    measurements = [Measurements(each, system.norms) for each in decodings]
    measure_each(measurements, system.fusion.names)
    judgements = judge_each(system.fusion, measurements, engine.model.oov_rate)
    return [
        with_passing_talk(judgement, decoding.frame_seconds).confidence
        for judgement, decoding in zip(judgements, decodings, strict=True)
    ]
