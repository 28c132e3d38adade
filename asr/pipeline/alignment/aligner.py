"""Aligning as a task of the pipeline: the graph of a passage, and whether each word was said."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from asr.acoustic.tying import FILLER
from asr.pipeline.alignment.costs import COSTS, Costs
from asr.pipeline.alignment.held import lenient_where_held, spectral_change
from asr.pipeline.alignment.passage import Entry, Passage, passage_of
from asr.pipeline.alignment.pronunciation import Marks, marks_of
from asr.pipeline.assembly import TRANSCRIPT_ERROR_RATE, Assembler, as_one_word, concluded
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.pipeline.results import Result, Word
from asr.pipeline.scoring import Scores
from asr.pipeline.segments import Segment
from asr.pipeline.steps import Task
from asr.pipeline.trace import Found, Trace, Verdict
from asr.runtime.arrays import Floats, Ints
from asr.search.alignment import with_garbage
from confidence.evidence import runs
from confidence.measurements import Measurements
from confidence.sounds import PAUSE

_LEAST_SPEECH = 0.1  # the share of a stretch in which the network hears any
_LEAST_UNTRANSCRIBED_FRAMES = 12


@dataclass(frozen=True)
class AlignOptions:
    """`measures` are the raw ones to add to each word. `watch` is shown every search.

    `pronunciation` marks every attempt at a word; `marks` only those that are found without that.
    """

    measures: Sequence[str] = ()
    pronunciation: bool = False
    costs: Costs = COSTS
    marks: bool = False
    watch: Callable[[Trace], None] | None = None


@dataclass(frozen=True)
class Aligner(Task):
    """Its result has a word for each of the `entries` that was said."""

    engine: Engine
    entries: Sequence[Entry]
    options: AlignOptions

    def search(self, segment: Segment, scores: Scores) -> list[Found]:
        costs, change = self.options.costs, spectral_change(segment.energies)
        lenient = lenient_where_held(scores.states, change, usual_change=costs.usual_change)
        searched = scores._replace(states=with_garbage(lenient, costs.garbage_gap))
        if (decoding := self.engine.search(searched, self._passage.graph)) is None:
            return []
        # The search ran on changed scores, while the measures are to read the true ones.
        return [Found(segment, replace(decoding, log_likelihoods=scores.states))]

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(self.engine.system.fusion.mistranscribed.weights)

    def judge(self, found: Sequence[Found], measurements: Sequence[Measurements]) -> list[Verdict]:
        return [
            Verdict(each, m, self._said(each.decoding, m))
            for each, m in zip(found, measurements, strict=True)
        ]

    def result(self, segment: Segment, verdicts: Sequence[Verdict]) -> Result:
        if not verdicts:
            return Result(status="no_speech")
        (verdict,), model = verdicts, self.engine.model
        assembler, decoding = Assembler(model, verdict), verdict.found.decoding
        measures = {name: assembler.measurements[name] for name in self.options.measures}
        spoken = assembler.words(decoding.words, measures=measures, phones=True)
        owners, mark = self.entries_of(decoding), None
        if (self.options.pronunciation or self.options.marks) and spoken:
            marks = marks_of(model.marker, verdict.measurements, segment.vectors)
            spoken, mark = _with_marks(spoken, marks, model.vocabulary.phones), marks.sentence
        words = [
            as_one_word(
                self.entries[owners[first]].word,
                spoken[first:end],
                float(verdict.confidences[first:end].prod()),
                model.threshold,
            )
            for first, end in runs(owners).tolist()
        ]
        is_filler = verdict.measurements.alignment.states == FILLER
        if model.front_end.speech_like and decoding.network_posteriors is not None:
            # A model of short clips knows no long pause, and may give one to the filler.
            speech = 1 - decoding.network_posteriors[:, PAUSE]
            for start, end in runs(is_filler.astype(int)).tolist():
                is_filler[start:end] &= speech[start:end].mean() > _LEAST_SPEECH
        return concluded(
            words,
            float(verdict.confidences.prod()),
            model.threshold,
            unexpected=assembler.stretches(is_filler, least_frames=_LEAST_UNTRANSCRIBED_FRAMES),
            pronunciation=mark,
        )

    def entries_of(self, decoding: Decoding) -> Ints:
        """(words,) the entry that each word along the path is part of."""
        path, starts = decoding.hypothesis.path, decoding.alignment.word_spans[:, 0]
        return np.asarray(self._passage.entry_before[decoding.graph.node[path.states[starts]]])

    def _said(self, decoding: Decoding, measurements: Measurements) -> Floats:
        """The words of a numeral share one token's chance of being wrong."""
        owners = self.entries_of(decoding)
        rates = TRANSCRIPT_ERROR_RATE / np.bincount(owners)[owners]
        return self.engine.system.fusion.aligned_words(measurements, error_rate=rates)

    @cached_property
    def _passage(self) -> Passage:
        # Every phone is to be marked, so a last word may not lose its end.
        return passage_of(
            self.entries, self.engine.model, self.options.costs, whole=self.options.pronunciation
        )


def _with_marks(words: Sequence[Word], marks: Marks, names: Sequence[str]) -> tuple[Word, ...]:
    of_phones = zip(marks.phones.tolist(), marks.heard.tolist(), strict=True)
    return tuple(
        replace(
            word,
            pronunciation=of_word,
            phones=tuple(
                replace(phone, pronunciation=mark, heard=names[heard])
                for phone, (mark, heard) in zip(word.phones, of_phones, strict=False)
            ),
        )
        for word, of_word in zip(words, marks.words.tolist(), strict=True)
    )
