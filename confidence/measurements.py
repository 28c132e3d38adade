"""The measures of one decoded recording, each computed when it is first asked for."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Protocol

import numpy as np

from confidence import chen, cho, ketabdar
from confidence.arrays import Floats, Ints
from confidence.evidence import Evidence
from confidence.frame_measures import FrameEvidence, FrameMeasurements
from confidence.measures import MEASURES, SCALES
from confidence.norms import Norms
from confidence.posteriors import state_posteriors
from confidence.sentence_model import missing_word

_BESIDE_FRAMES = 30


class FullEvidence(Evidence, FrameEvidence, Protocol):
    """All that our own recognizer can tell."""

    @property
    def set_lengths(self) -> Floats:
        """(words,) the length of each word's phrase or grammar sentence; 1 for a free word."""

    @property
    def words(self) -> tuple[str, ...]: ...

    @property
    def meanings(self) -> Ints:
        """(words,) their identities in `arcs`."""

    def with_other_wordings(self, posteriors: Floats) -> Floats:
        """Raise the (words,) posteriors by those of rivals that mean the same."""

    @property
    def network_gaps(self) -> Floats:
        """(frames,) how far the aligned state is behind the best, by a network's outputs alone."""

    def leads(self, most: float) -> Floats:
        """(words,) the log odds of the path against the best with another word, up to `most`."""

    def lead_over_a_hesitation(self, word: int, frames: slice) -> float:
        """How much better the path explains some frames around a word than "ah" or "um" does."""

    @property
    def rivals(self) -> Floats:
        """(words,) the log odds of a common word in each one's place, given a dictionary."""

    @property
    def sentences(self) -> list[slice]:
        """Which words make up each sentence."""

    @property
    def frame_seconds(self) -> float: ...

    @property
    def background(self) -> Floats | None:
        """(frames,) the probability of a fainter voice alone, which otherwise counts as a pause."""


class Measurements(FrameMeasurements):
    """The measures of one decoded piece of sound: `m["state"]` has a value for each word.

    Attributes:
        alignment: The best path's states, and the spans of its phones and words.
        evidence: Its `log_likelihoods`, its `words`, the word graph's `arcs`, and more.
    """

    evidence: FullEvidence

    def __init__(self, evidence: FullEvidence, norms: Norms) -> None:
        super().__init__(evidence, norms)
        self._values: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        """(words,) values of one of MEASURES."""
        if name not in self._values:
            has_words = len(self.alignment.words) > 0
            self._values[name] = MEASURES[name].function(self) if has_words else np.zeros(0)
        return self._values[name]

    def copy(self) -> "Measurements":
        """One whose measures can be changed in place, with no harm to these."""
        twin = copy.copy(self)
        twin._values = {name: values.copy() for name, values in self._values.items()}
        return twin

    def keep(self, values: Mapping[str, Floats]) -> None:
        """Store measures that were computed elsewhere. Those already stored are not replaced."""
        self._values = {**values, **self._values}

    @cached_property
    def word_graph(self) -> chen.WordGraph:
        return chen.WordGraph(self.evidence.arcs)

    def missing_word(self, sentence: slice) -> float:
        """The word graph's probability that this run of words lacks one."""
        spans = self.alignment.word_spans[sentence]
        missing = missing_word(self.evidence.arcs, spans[0, 0], spans[-1, 1], len(spans))
        # An "and" or a "the" that changes no meaning is not missed.
        whole = self.evidence.with_other_wordings(np.full(len(self.alignment.words), 1 - missing))
        return min(missing, 1 - float(whole[sentence].max()))

    def with_its_pauses(self, word: int) -> slice:
        """The frames of a word, and some of the pause on each side."""
        edges = [0, *self.alignment.word_spans.ravel().tolist(), len(self.alignment.states)]
        before, start, end, after = edges[2 * word : 2 * word + 4]
        return slice(max(start - _BESIDE_FRAMES, before), min(end + _BESIDE_FRAMES, after))

    @cached_property
    def stray_voices(self) -> Floats:
        """(frames,) the probability of speech outside the words, by any voice."""
        if (background := self.evidence.background) is None:
            return self.stray_speech
        return self.stray_speech + background * (self.frame_phones < self.evidence.inventory.pauses)

    @cached_property
    def divergence(self) -> Floats:
        """(frames,) Ketabdar's smoothed curve."""
        evidence, posteriors = self.evidence, self.evidence.sensory_posteriors
        if (
            posteriors is None
            and evidence.network_posteriors is not None
            and self.norms.sounds is not None
        ):
            context = self.norms.sounds.in_context(evidence, evidence.network_posteriors)
            return ketabdar.smooth(ketabdar.divergence(evidence.network_posteriors, context))
        if posteriors is None:
            # Flattened posteriors would diverge from the grammar's sharp ones everywhere.
            sharp = state_posteriors(evidence.log_likelihoods, evidence.inventory, scale=1.0)
            posteriors = sharp @ evidence.inventory.membership
        context = ketabdar.in_context_posteriors(evidence, posteriors)
        return ketabdar.smooth(ketabdar.divergence(posteriors, context))

    @cached_property
    def frame_margin(self) -> Floats:
        """(frames,) Cho's confidence against competing models."""
        evidence = self.evidence
        return cho.frame_confidence(
            evidence.log_likelihoods, self.alignment.states, evidence.inventory
        )


def inputs_of(
    measurements: Measurements | Mapping[str, Floats], names: tuple[str, ...]
) -> dict[str, Floats]:
    """The named measures, each on its scale for a fit."""
    return {name: SCALES[name](measurements[name]) for name in names}
