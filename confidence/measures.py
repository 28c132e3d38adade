"""Every word measure by name. Higher is always more confident."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Literal, Protocol

import numpy as np

from confidence import chen, cho, ketabdar, pinto
from confidence.arrays import Floats, Ints
from confidence.evidence import Evidence
from confidence.frame_measures import (
    FRAME_MEASURES,
    NEED_SOUNDS,
    NEED_TALK,
    FrameEvidence,
    FrameMeasurements,
)
from confidence.norms import Norms
from confidence.posteriors import state_posteriors
from confidence.sentence_model import missing_word

_LITTLE_SECONDS = 0.05
_LEAST_DOUBT = 1e-9  # a word graph holds no rival that is less likely
_BESIDE_FRAMES, _MOST_LEAD = 30, 600.0
_LITTLE_MISFIT = 10.0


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

    def lead_over_a_hesitation(self, word: int, frames: slice) -> float:
        """How much better the path explains some frames around a word than "ah" or "um" does."""

    @property
    def rivals(self) -> Floats:
        """(3, words) the log odds of a common word in each one's place, of one beside it, and of
        no word there. Only a recognizer with a dictionary has them."""

    @property
    def sentences(self) -> list[slice]:
        """Which words make up each sentence."""

    @property
    def frame_seconds(self) -> float: ...

    @property
    def background(self) -> Floats | None:
        """(frames,) the probability of a fainter voice alone, which `heard` counts as a pause."""


class Measurements(FrameMeasurements):
    """The measures of one recording, with those that need its search or its language."""

    evidence: FullEvidence

    def __init__(self, evidence: FullEvidence, norms: Norms) -> None:
        super().__init__(evidence, norms)
        self._values: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        """(words,) values of one of MEASURES."""
        if name not in self._values:
            self._values[name] = MEASURES[name](self) if len(self.alignment.words) else np.zeros(0)
        return self._values[name]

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
        evidence, heard = self.evidence, self.evidence.sensory_posteriors
        if heard is None and evidence.heard is not None and self.norms.sounds is not None:
            context = self.norms.sounds.in_context(evidence, evidence.heard)
            return ketabdar.smooth(ketabdar.divergence(evidence.heard, context))
        if heard is None:
            # Flattened posteriors would diverge from the grammar's sharp ones everywhere.
            sharp = state_posteriors(evidence.log_likelihoods, evidence.inventory, scale=1.0)
            heard = sharp @ evidence.inventory.membership
        context = ketabdar.in_context_posteriors(evidence, heard)
        return ketabdar.smooth(ketabdar.divergence(heard, context))

    @cached_property
    def frame_margin(self) -> Floats:
        """(frames,) Cho's confidence against competing models."""
        evidence = self.evidence
        return cho.frame_confidence(
            evidence.log_likelihoods, self.alignment.states, evidence.inventory
        )


def _completeness(m: Measurements) -> Floats:
    """The share of each word's states that the recording holds."""
    return np.array([1.0] * (len(m.alignment.words) - 1) + [1 - m.alignment.cut_off])


def _hybrid(m: Measurements) -> Floats:
    # Geometric means commute, so the words' values can be combined in place of the phones'.
    return pinto.hybrid(m["state"], m["duration"], acoustic_weight=m.norms.acoustic_weight)


def _word_graph(kind: chen.Kind, m: Measurements) -> Floats:
    posteriors = m.word_graph.confidence(kind, m.evidence.meanings, m.alignment.word_spans)
    return m.evidence.with_other_wordings(posteriors)


def _margin(m: Measurements) -> Floats:
    """The log odds of C_max. A rival that is far behind still tells that the word is not clear."""
    posteriors = np.clip(m["c_max"], _LEAST_DOUBT, 1 - _LEAST_DOUBT)
    return np.asarray(np.log(posteriors / (1 - posteriors)))


def _words_before(m: Measurements) -> Floats:
    return np.concatenate([np.arange(float(s.stop - s.start)) for s in m.evidence.sentences])


def _words_after(m: Measurements) -> Floats:
    return np.concatenate([np.arange(float(s.stop - s.start))[::-1] for s in m.evidence.sentences])


def _articulation(m: Measurements) -> Floats:
    """The lead of a word that is said alone over a hesitation; any other word gets the most."""
    leads = np.full(len(m.alignment.words), _MOST_LEAD)
    for word in np.flatnonzero(m["alone"]).tolist():
        leads[word] = m.evidence.lead_over_a_hesitation(word, m.with_its_pauses(word))
    return np.asarray(leads.clip(-_MOST_LEAD, _MOST_LEAD))


def _outer_sound(side: Literal["first", "last"], m: Measurements) -> Floats:
    """Minus the log of the misfit of a sentence's first or last phone and the pause beside it.

    The "un" of "unlock" lies there when "lock" is decoded. Each frame counts by its power, relative
    to the word's peak, so a fainter voice counts for little. Words inside a sentence get 0.
    """
    alignment, levels, misfits = m.alignment, m.evidence.levels, np.zeros(len(m.alignment.words))
    assert levels is not None
    for sentence in m.evidence.sentences:
        word = sentence.start if side == "first" else sentence.stop - 1
        around, phones = m.with_its_pauses(word), slice(*alignment.word_phones[word])
        edges = alignment.phone_spans[phones].ravel().tolist()
        frames = slice(around.start, edges[1]) if side == "first" else slice(edges[-2], around.stop)
        relative = np.minimum(levels[frames] - levels[edges[0] : edges[-1]].max(), 0)
        misfits[word] = -m.standings.gap[frames] @ 10 ** (relative / 10)
    return np.asarray(-np.log1p(misfits / _LITTLE_MISFIT))


def _neighbours(m: Measurements) -> Floats:
    """The lower C_max of the words on either side. An error seldom stops at a word's edge."""
    posteriors = [1.0, *m["c_max"].tolist(), 1.0]
    return np.minimum(posteriors[:-2], posteriors[2:])


def _company(m: Measurements) -> Floats:
    """The mean `state_gap` of each word's phrase, or sentence of a grammar; or else its own."""
    gaps = m["state_gap"].copy()
    for sentence in m.evidence.sentences:
        if m["set_length"][sentence.start] > 1:
            gaps[sentence] = np.average(gaps[sentence], weights=m["frames"][sentence])
    return gaps


def _of_the_others(name: str, m: Measurements) -> Floats:
    """A measure's mean over the other words of each word's sentence; 0 for a word alone.

    A learner's right word fits as badly as a reader's wrong one. But so do the words around it.
    """
    means = np.zeros(len(m.alignment.words))
    for sentence in m.evidence.sentences:
        values, frames = m[name][sentence], m["frames"][sentence]
        means[sentence] = (values @ frames - values * frames) / np.maximum(frames.sum() - frames, 1)
    return means


def _crowd(m: Measurements) -> Floats:
    """The log of the seconds in which a fainter voice is heard, which excuses stray speech."""
    background = m.evidence.background
    seconds = 0.0 if background is None else float(background.sum()) * m.evidence.frame_seconds
    return np.full(len(m.alignment.words), np.log1p(seconds / _LITTLE_SECONDS))


def _entropy(kind: chen.Kind, m: Measurements) -> Floats:
    weighted = m.word_graph.entropy_weighted(kind, m.evidence.meanings, m.alignment.word_spans)
    return m.evidence.with_other_wordings(weighted)


MEASURES: dict[str, Callable[[Measurements], Floats]] = {
    **FRAME_MEASURES,
    "completeness": _completeness,
    "hybrid": _hybrid,
    **{f"c_{kind}": partial(_word_graph, kind) for kind in chen.KINDS},
    **{f"entropy_{kind}": partial(_entropy, kind) for kind in chen.KINDS},
    "neighbours": _neighbours,
    "set_length": lambda m: m.evidence.set_lengths,
    "margin": _margin,
    "words_before": _words_before,
    "words_after": _words_after,
    "alone": lambda m: (m["words_before"] + m["words_after"] == 0).astype(float),
    "articulation": _articulation,
    "first_sound": partial(_outer_sound, "first"),
    "last_sound": partial(_outer_sound, "last"),
    "company": _company,
    "swap_margin": lambda m: -m.evidence.rivals[0],
    "insertion_margin": lambda m: -m.evidence.rivals[1],
    "deletion_margin": lambda m: -m.evidence.rivals[2],
    "others_gap": partial(_of_the_others, "state_gap"),
    "others_margin": partial(_of_the_others, "swap_margin"),
    "crowd": _crowd,
    "stillness": lambda m: -m["crowd"],  # another voice may hide a telling sound
    "kl": lambda m: -m.over_frames(m.divergence),
    "segmental": lambda m: m.over_frames(m.frame_margin),
}
NEED_DICTIONARY = {"swap_margin", "insertion_margin", "deletion_margin", "others_margin"}


def available(
    names: Iterable[str], norms: Norms, knows_talk: bool, *, has_dictionary: bool = False
) -> tuple[str, ...]:
    """Return those of the named measures that this model can compute."""
    needs = (NEED_TALK, knows_talk), (NEED_SOUNDS, norms.sounds), (NEED_DICTIONARY, has_dictionary)
    lacking = {name for some, is_met in needs if not is_met for name in some}
    return tuple(name for name in names if name not in lacking)
