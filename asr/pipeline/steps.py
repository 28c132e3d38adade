"""The way from sound to a result, for files, streams, spotting, aligning and the inspector.

    cut -> features -> score  -> search -> measure      -> judge   -> result
    Cut    Segment     Scores    Found     Measurements    Verdict    Result

Decoding, spotting and aligning are each a `Task`, with its own endpointer, graph and fitted model.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from asr.pipeline.endpointing import Cut, Sound, whole_or_at_pauses
from asr.pipeline.engine import Engine
from asr.pipeline.results import Result
from asr.pipeline.scoring import Scores, score_each
from asr.pipeline.segments import Segment, analyse_each, unanalysed
from asr.pipeline.trace import Found, Trace, Verdict
from asr.runtime.blas import one_blas_thread
from confidence.measurements import Measurements
from confidence.together import measure_each

_UNSETTLED_FRAMES = 40  # at the end of a partial piece, where the network has yet to hear ahead


def follow(task: "Task", sound: Sound) -> Iterator[Trace]:
    """Cut a file or a stream into pieces, and take each through the other steps."""
    previous = None
    for cut in task.cut(sound):
        if cut.piece.idle:  # most pieces of an open microphone are idle
            if sound.talk is not None:
                sound.talk.now = cut.end
            yield task.trace(unanalysed(task.engine.model.front_end, cut), None, ())
            continue
        (trace,) = run(task, [cut], previous)
        previous = None if cut.final else trace
        if sound.talk is not None and cut.final and trace.judgement is not None:
            sound.talk.note(cut.end, cut.piece.level, trace.judgement)
        yield trace


def run(task: "Task", cuts: Sequence[Cut], previous: Trace | None = None) -> list[Trace]:
    """Take each piece through features, score, search, measure, judge and result.

    A partial result goes on from the scores of the `previous` one.
    """
    with one_blas_thread:
        segments = analyse_each(task.engine.model.front_end, cuts)
        scores = _continued(task.engine, segments[0], previous) if previous else {}
        scores = scores or _score(task.engine, segments)
        found = [each for segment in scores for each in task.search(segment, scores[segment])]
        measurements = _measure(task, found)
        verdicts = task.judge(found, measurements)
        return [task.trace(segment, scores.get(segment), verdicts) for segment in segments]


class Task(ABC):
    """The steps that differ between decoding, spotting and aligning."""

    engine: Engine

    def cut(self, sound: Sound) -> Iterator[Cut]:
        return whole_or_at_pauses(self.engine.model.front_end, sound)

    @abstractmethod
    def search(self, segment: Segment, scores: Scores) -> list[Found]:
        """The best path, or one for each candidate of a keyword. Empty if no path fits."""

    @property
    @abstractmethod
    def measures(self) -> tuple[str, ...]:
        """The names of the measures that `judge` needs."""

    @abstractmethod
    def judge(self, found: Sequence[Found], measurements: Sequence[Measurements]) -> list[Verdict]:
        """Give each word of each path its probability of being right."""

    @abstractmethod
    def result(self, segment: Segment, verdicts: Sequence[Verdict]) -> Result:
        """The result that users see. No step before this one knows the threshold."""

    def trace(self, segment: Segment, scores: Scores | None, verdicts: Sequence[Verdict]) -> Trace:
        """The result of a segment, with the output of each step that led to it."""
        own = [each for each in verdicts if each.found.segment is segment]
        return Trace(segment, scores, own, self.result)


def _score(engine: Engine, segments: Sequence[Segment]) -> dict[Segment, Scores]:
    """Silence, hiss and hum get no scores, and so are not searched."""
    sounding = [segment for segment in segments if not segment.steady]
    scores = score_each(engine.model, [each.vectors for each in sounding], engine.transform)
    return dict(zip(sounding, scores, strict=True))


def _continued(engine: Engine, segment: Segment, previous: Trace) -> dict[Segment, Scores]:
    """Its earlier frames keep an older cepstral mean, so a final result is scored anew."""
    if segment.final or segment.steady or segment.start != previous.segment.start:
        return {}
    if previous.scores is None or (kept := len(previous.scores.states) - _UNSETTLED_FRAMES) <= 0:
        return {}
    (later,) = score_each(engine.model, [segment.vectors[kept:]], engine.transform)
    scores = previous.scores.of(slice(kept)).followed_by(later)
    levels = None if scores.levels is None else engine.model.front_end.levels(segment.vectors)
    return {segment: scores._replace(levels=levels)}


def _measure(task: Task, found: Sequence[Found]) -> list[Measurements]:
    norms = task.engine.system.norms
    measurements = [Measurements(each.decoding, norms) for each in found]
    measure_each(measurements, task.measures)
    return measurements
