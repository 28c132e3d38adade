"""The word measures that need the word graph, the language or the rest of the sentence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from confidence import chen, pinto
from confidence.arrays import Floats
from jitcache.kernels import brief_kernel

if TYPE_CHECKING:  # these measures ask it for others, by name
    from confidence.measurements import Measurements

_LITTLE_SECONDS = 0.05
_LEAST_DOUBT = 1e-9  # a word graph holds no rival that is less likely
_QUIET_SHARE = 0.15
_MOST_LEAD, _LITTLE_MISFIT = 600.0, 10.0


def completeness(m: Measurements) -> Floats:
    """The share of each word's states that the recording holds."""
    return np.array([1.0] * (len(m.alignment.words) - 1) + [1 - m.alignment.cut_off])


def hybrid(m: Measurements) -> Floats:
    # Geometric means commute, so the words' values can be combined in place of the phones'.
    return pinto.hybrid(m["state"], m["duration"], acoustic_weight=m.norms.acoustic_weight)


def word_graph(kind: chen.Kind, m: Measurements) -> Floats:
    posteriors = m.word_graph.confidence(kind, m.evidence.meanings, m.alignment.word_spans)
    return m.evidence.with_other_wordings(posteriors)


def margin(m: Measurements) -> Floats:
    """The log odds of C_max. A rival that is far behind still tells that the word is not clear."""
    return _log_odds(m["c_max"])


def lead(m: Measurements) -> Floats:
    """Its lead over another word in its place, from the trellis, which loses no rival."""
    leads = m.evidence.leads(-np.log(_LEAST_DOUBT))
    return _log_odds(m.evidence.with_other_wordings(1 / (1 + np.exp(-leads))))


def _log_odds(posteriors: Floats) -> Floats:
    posteriors = np.minimum(np.maximum(posteriors, _LEAST_DOUBT), 1 - _LEAST_DOUBT)
    return np.asarray(np.log(posteriors / (1 - posteriors)))


def alone(m: Measurements) -> Floats:
    lengths = [each.stop - each.start for each in m.evidence.sentences]
    return np.array([float(length == 1) for length in lengths for _ in range(length)])


def words_before(m: Measurements) -> Floats:
    return np.concatenate([np.arange(float(s.stop - s.start)) for s in m.evidence.sentences])


def words_after(m: Measurements) -> Floats:
    return np.concatenate([np.arange(float(s.stop - s.start))[::-1] for s in m.evidence.sentences])


def articulation(m: Measurements) -> Floats:
    """The lead of a word that is said alone over a hesitation; any other word gets the most."""
    leads = np.full(len(m.alignment.words), _MOST_LEAD)
    for word in np.flatnonzero(m["alone"]).tolist():
        leads[word] = m.evidence.lead_over_a_hesitation(word, m.with_its_pauses(word))
    return np.asarray(np.minimum(np.maximum(leads, -_MOST_LEAD), _MOST_LEAD))


def swap_margin(m: Measurements) -> Floats:
    """The search for rivals is dear, and the other measures know a lone unknown word without it."""
    return np.zeros(len(m["alone"])) if m["alone"].all() else -m.evidence.rivals * (1 - m["alone"])


def outer_sound(side: Literal["first", "last"], m: Measurements) -> Floats:
    """Minus the log of the misfit of a sentence's first or last phone and the pause beside it.

    The "un" of "unlock" lies there when "lock" is decoded. Each frame counts by its power, relative
    to the word's peak, so a fainter voice counts for little. Words inside a sentence get 0.
    """
    alignment, levels, misfits = m.alignment, m.evidence.levels, np.zeros(len(m.alignment.words))
    gaps = m.standings.gap
    assert levels is not None
    for sentence in m.evidence.sentences:
        word = sentence.start if side == "first" else sentence.stop - 1
        around, phones = m.with_its_pauses(word), slice(*alignment.word_phones[word])
        edges = alignment.phone_spans[phones].ravel().tolist()
        frames = slice(around.start, edges[1]) if side == "first" else slice(edges[-2], around.stop)
        misfits[word] = _weighed_by_power(
            gaps[frames], levels[frames], levels[edges[0] : edges[-1]]
        )
    return np.asarray(-np.log1p(misfits / _LITTLE_MISFIT))


@brief_kernel
def _weighed_by_power(gaps: Floats, levels: Floats, of_the_word: Floats) -> float:
    peak, misfit = of_the_word[0], 0.0
    for level in of_the_word:
        peak = max(peak, level)
    for frame in range(len(gaps)):
        misfit -= gaps[frame] * np.exp(min(levels[frame] - peak, 0) * np.log(10) / 10)
    return misfit


def neighbours(m: Measurements) -> Floats:
    """The lower C_max of the words on either side. An error seldom stops at a word's edge."""
    posteriors = [1.0, *m["c_max"].tolist(), 1.0]
    return np.minimum(posteriors[:-2], posteriors[2:])


def company(m: Measurements) -> Floats:
    """The mean `state_gap` of each word's phrase, or sentence of a grammar; or else its own."""
    gaps = m["state_gap"].copy()
    for sentence in m.evidence.sentences:
        if m["set_length"][sentence.start] > 1:
            gaps[sentence] = np.average(gaps[sentence], weights=m["frames"][sentence])
    return gaps


def of_the_others(name: str, m: Measurements) -> Floats:
    """A measure's mean over the other words of each word's sentence; 0 for a word alone.

    A learner's right word fits as badly as a reader's wrong one. But so do the words around it.
    """
    means = np.zeros(len(m.alignment.words))
    for sentence in m.evidence.sentences:
        if sentence.stop - sentence.start > 1:
            values, frames = m[name][sentence], m["frames"][sentence]
            means[sentence] = (values @ frames - values * frames) / (frames.sum() - frames)
    return means


def crowd(m: Measurements) -> Floats:
    """The log of the seconds in which a fainter voice is heard, which excuses stray speech."""
    background = m.evidence.background
    seconds = 0.0 if background is None else float(background.sum()) * m.evidence.frame_seconds
    return np.full(len(m.alignment.words), np.log1p(seconds / _LITTLE_SECONDS))


def masking(m: Measurements) -> Floats:
    """How much of each word the network takes for a fainter voice."""
    background = m.evidence.background
    return np.zeros(len(m.alignment.words)) if background is None else m.over_frames(background)


def clearance(m: Measurements) -> Floats:
    """The decibels from the quiet frames up to each word's loudest. Noise excuses a poor fit."""
    levels = m.evidence.levels
    assert levels is not None
    floor = np.partition(levels, quiet := int(_QUIET_SHARE * len(levels)))[quiet]
    return np.array([levels[a:b].max() - floor for a, b in m.alignment.word_spans.tolist()], float)


def stretch(m: Measurements) -> Floats:
    """The log of each word's length over what its phones take, at its sentence's pace."""
    usual = np.maximum(m.norms.durations.mean[m.alignment.phones], 1.0)
    usual, frames = np.add.reduceat(usual, m.alignment.word_phones[:, 0]), m["frames"]
    for sentence in m.evidence.sentences:
        usual[sentence] *= frames[sentence].sum() / usual[sentence].sum()
    return np.asarray(np.log(frames / usual))


def entropy(kind: chen.Kind, m: Measurements) -> Floats:
    weighted = m.word_graph.entropy_weighted(kind, m.evidence.meanings, m.alignment.word_spans)
    return m.evidence.with_other_wordings(weighted)
