"""Forced alignment of a recording of any length, with a score for every word and phone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from asr.arrays import Floats
from asr.decoding.engine import Engine
from asr.decoding.evidence import Decoding
from asr.decoding.languages import with_words
from asr.decoding.pipeline import Task, run
from asr.decoding.records import TRANSCRIPT_ERROR_RATE, Assembler, concluded, joined
from asr.decoding.results import Result
from asr.decoding.scoring import Scores
from asr.decoding.segments import Recording, Segment
from asr.decoding.trace import Found, Verdict
from asr.errors import AsrError
from asr.language.network import sequence_of
from asr.model.tying import FILLER, STATES_PER_PHONE
from asr.search.alignment import ALIGNMENT_WEIGHTS, share_out, with_garbage, without_filler
from asr.search.compiler import compile_network
from confidence.measures import Measurements

_LEAST_UNTRANSCRIBED_FRAMES = 12


@dataclass(frozen=True)
class Aligner(Task):
    """Aligning as a task of the pipeline: the graph of just these words, and whether each was said.

    Attributes:
        reported: The raw measures to add to each word.
    """

    engine: Engine
    words: Sequence[str]
    reported: Sequence[str] = ()

    def search(self, segment: Segment, scores: Scores) -> list[Found]:
        decoding = _forced(self.engine, scores, self.words, with_garbage)
        return [] if decoding is None else [Found(segment, decoding)]

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(self.engine.system.fusion.mistranscribed.weights)

    def judge(self, found: Sequence[Found], measurements: Sequence[Measurements]) -> list[Verdict]:
        said = partial(self.engine.system.fusion.aligned_words, error_rate=TRANSCRIPT_ERROR_RATE)
        return [Verdict(each, m, said(m)) for each, m in zip(found, measurements, strict=True)]

    def result(self, segment: Segment, verdicts: Sequence[Verdict]) -> Result:
        if not verdicts:
            return Result(status="no_speech")
        (verdict,), model = verdicts, self.engine.model
        assembler = Assembler(model, verdict)
        is_filler = verdict.measurements.alignment.states == FILLER
        return concluded(
            assembler.words(self.words, measures=self.reported, phones=True),
            float(verdict.confidences.prod()),
            model.threshold,
            unexpected=assembler.stretches(is_filler, least_frames=_LEAST_UNTRANSCRIBED_FRAMES),
        )


def align_recording(
    engine: Engine, recording: Recording, words: Sequence[str], measures: Sequence[str] = ()
) -> Result:
    """A first pass shares the words out among the pieces of a long recording."""
    model, name = engine.model, recording.name
    vocabulary = with_words(model.vocabulary, words, engine.lexicon, source=name)
    engine = Engine(replace(model, vocabulary=vocabulary))
    sounding = [_light(each) for each in recording.segments(model.front_end) if not each.steady]
    if not sounding:
        return recording.label(Result(status="no_speech"))
    too_short = AsrError(f"{name}: the audio is too short to hold the transcript's words")
    # Counted first, as the graph of a book would take long to make.
    if STATES_PER_PHONE * (len(words) - 1) > sum(len(each.vectors) for each in sounding):
        raise too_short
    bounds: Sequence[int] | None = [0, len(words)]
    if len(sounding) > 1:
        scores = (with_garbage(engine.score(each.vectors).states) for each in sounding)
        bounds = share_out(words, scores, vocabulary.pronunciations, model.plain.acoustic)
    if bounds is None:
        raise too_short
    parts = []
    for segment, (first, end) in zip(sounding, pairwise(bounds), strict=True):
        (trace,) = run(Aligner(engine, words[first:end], measures), [segment])
        if not trace.verdicts:
            raise too_short
        parts.append(trace.result)
    return recording.label(joined(parts, model))


def force(
    engine: Engine, vectors: Floats, words: Sequence[str], *, complete: bool = False
) -> Decoding | None:
    """The best path through just these words; None if they do not fit.

    With `complete`, they are taken to be all that was said, however unlike the model it sounds.
    """
    alter = without_filler if complete else with_garbage
    return _forced(engine, engine.score(vectors), words, alter)


def _forced(
    engine: Engine, scores: Scores, words: Sequence[str], alter: Callable[[Floats], Floats]
) -> Decoding | None:
    """The search runs on altered scores, while the measures read the true ones."""
    acoustic = engine.system.acoustic
    pronunciations = engine.model.vocabulary.pronunciations
    graph = compile_network(sequence_of(words), pronunciations, acoustic.tying, ALIGNMENT_WEIGHTS)
    decoding = engine.search(scores._replace(states=alter(scores.states)), graph.timed(acoustic))
    return decoding and replace(decoding, log_likelihoods=scores.states)


def _light(segment: Segment) -> Segment:
    """Without the samples and spectra, of which an hour's would fill memory."""
    nothing = np.zeros(0, np.float32)
    return replace(segment, piece=segment.piece._replace(samples=nothing), energies=nothing)
