"""The word measures that need only the frames in and around each word."""

from collections.abc import Callable
from functools import cached_property, reduce
from typing import Literal, Protocol

import numpy as np

from confidence import pinto, van_leeuwen
from confidence.arrays import Bools, Floats, Ints
from confidence.evidence import Alignment, Inventory, along, runs, span_means, worst_stretches
from confidence.norms import Norms
from confidence.posteriors import (
    Posteriors,
    Standings,
    lead_of_a_free_loop,
    posteriors_along,
    standings,
)
from confidence.sounds import PAUSE, StateSounds

REACH_FRAMES = 50  # no measure here looks further from its word
_STRETCH_FRAMES, _FIT_FRAMES, _EDGE_FRAMES = 10, 15, 15
_LOOP_MARGIN, _BESIDE_FRAMES = 5, 40
_SURE_LEAD = 6.0  # of the UBM over both pauses, in log likelihood


class FrameEvidence(Protocol):
    """The frames of `Evidence`, from a recognizer that may also have a UBM and a network."""

    @property
    def inventory(self) -> Inventory: ...

    @property
    def log_likelihoods(self) -> Floats: ...

    @property
    def alignment(self) -> Alignment: ...

    @property
    def sensory_posteriors(self) -> Floats | None: ...

    @property
    def network_posteriors(self) -> Floats | None:
        """(frames, sounds) posteriors from the classifier of `Norms.sounds`."""

    @property
    def ubm_log_likelihoods(self) -> Floats | None:
        """(frames,) log likelihoods of speech of any kind, on the scale of the states'."""

    @property
    def levels(self) -> Floats | None:
        """(frames,) in decibels. A recognizer has them if it has a network."""


class FrameMeasurements:
    """What several measures need, each computed once."""

    def __init__(self, evidence: FrameEvidence, norms: Norms) -> None:
        self.evidence, self.norms = evidence, norms
        self.alignment = evidence.alignment

    @cached_property
    def standings(self) -> Standings:
        evidence = self.evidence
        return standings(evidence.log_likelihoods, self.alignment.states, evidence.inventory)

    @cached_property
    def posteriors(self) -> Posteriors:
        scores, wanted = self.evidence.log_likelihoods, self.near_words(_LOOP_MARGIN)
        return posteriors_along(scores, self.alignment.states, self.evidence.inventory, wanted)

    def near_words(self, frames: int) -> Bools:
        """(frames,) in a word, or within so many frames of one."""
        near = np.zeros(len(self.alignment.states), bool)
        for start, end in self.alignment.word_spans.tolist():
            near[max(start - frames, 0) : end + frames] = True
        return near

    @cached_property
    def sensory(self) -> tuple[Floats, Ints]:
        """Out-of-context posteriors, and the column of each frame's aligned phone."""
        own, posteriors = self.evidence.sensory_posteriors, self.evidence.network_posteriors
        sounds = self.norms.sounds
        if own is None and posteriors is not None and sounds is not None:
            agreement = sounds.agreement(posteriors, self.alignment.states)
            return agreement[:, None], np.zeros(len(posteriors), int)
        return self.posteriors.phones if own is None else own, self.frame_phones

    @cached_property
    def frame_phones(self) -> Ints:
        return self.evidence.inventory.phone[self.alignment.states]

    @cached_property
    def frame_confidence(self) -> Floats:
        """(frames,) Pinto's state confidence."""
        return self.norms.likelihoods.frame_confidence(self.alignment.states, self.standings.score)

    @cached_property
    def phone_acoustic_confidence(self) -> Floats:
        return pinto.geometric_mean(self.frame_confidence, self.alignment.phone_spans)

    @cached_property
    def phone_durations(self) -> Ints:
        return self.alignment.phone_spans[:, 1] - self.alignment.phone_spans[:, 0]

    @cached_property
    def phone_log_likelihoods(self) -> Floats:
        """(phones of the alignment, phones) van Leeuwen's mean, before calibration."""
        prior = self.evidence.inventory.phone_prior
        frames = van_leeuwen.frame_log_likelihoods(self.posteriors.phones, prior)
        return van_leeuwen.phone_log_likelihoods(frames, self.alignment.phone_spans)

    @cached_property
    def phone_ratios(self) -> Floats:
        """(phones of the alignment,) calibrated log likelihood ratios of each being itself."""
        calibrated = self.norms.phones.apply(self.phone_log_likelihoods)
        return van_leeuwen.log_likelihood_ratio(calibrated, self.alignment.phones)

    @cached_property
    def network_evidence(self) -> tuple[StateSounds, Floats]:
        """What each state usually sounds like to the network, and what it hears in each frame."""
        assert self.norms.sounds is not None
        assert self.evidence.network_posteriors is not None
        return self.norms.sounds, self.evidence.network_posteriors

    @cached_property
    def stray_speech(self) -> Floats:
        """(frames,) the probability of speech outside the words."""
        evidence, pauses = self.evidence, self.evidence.inventory.pauses
        if evidence.network_posteriors is not None:
            speech = 1 - evidence.network_posteriors[:, PAUSE]
        else:
            assert evidence.ubm_log_likelihoods is not None
            # Column by column, as NumPy is slow to reduce short rows.
            lead = evidence.ubm_log_likelihoods - reduce(
                np.maximum, evidence.log_likelihoods.T[:pauses]
            )
            speech = np.minimum(np.maximum(lead / _SURE_LEAD, 0), 1)
        return np.asarray(speech * (self.frame_phones < pauses))

    @cached_property
    def stays(self) -> Ints:
        """(stays, 2) the spans spent in one state."""
        return runs(self.alignment.states)

    @cached_property
    def limits(self) -> Ints:
        """(words, 2) the span of each word's recording, beyond which nothing is looked at."""
        return np.tile([0, len(self.alignment.states)], (len(self.alignment.words), 1))

    @cached_property
    def word_stays(self) -> Ints:
        """(words, 2) each word's span within `stays`."""
        return np.searchsorted(self.stays[:, 0], self.alignment.word_spans)

    def widened(self, frames: int) -> Ints:
        """(words, 2) each word's span with so many frames on each side, within its `limits`."""
        spans = self.alignment.word_spans + np.array([-frames, frames])
        return np.asarray(np.minimum(np.maximum(spans, self.limits[:, :1]), self.limits[:, 1:]))

    def over_states(self, values: Floats) -> Floats:
        """The mean over each word's states of their frames' mean.

        A wrong word lingers in the states that fit and hurries through the rest, so a plain mean
        over frames would hide its misfit.
        """
        return span_means(span_means(values, self.stays), self.word_stays)

    def worst(self, values: Floats, spans: Ints, *, frames: int) -> Floats:
        return worst_stretches(values, spans, self.limits, frames=frames)

    def worst_near(self, values: Floats) -> Floats:
        """The worst 0.1 s in or beside each word: the rest of a longer word would lie there."""
        spans = self.alignment.word_spans + np.array([-_STRETCH_FRAMES, _STRETCH_FRAMES])
        return self.worst(values, spans, frames=_STRETCH_FRAMES)

    def over_frames(self, values: Floats) -> Floats:
        return span_means(values, self.alignment.word_spans)

    def over_phones(self, confidences: Floats) -> Floats:
        return pinto.geometric_mean(confidences, self.alignment.word_phones)


def state_posterior(m: FrameMeasurements) -> Floats:
    """The aligned state's log posterior, less its log prior."""
    return m.over_states(np.log(m.posteriors.own))


def state_rank(m: FrameMeasurements) -> Floats:
    """Minus the log of the aligned state's rank, which no scale of likelihoods affects."""
    return -m.over_states(np.log(m.standings.rank))


def worst_fit(m: FrameMeasurements) -> Floats:
    """Roughly, the share of frames that the aligned state wins in a word's worst stretch."""
    return m.worst(np.exp(m.standings.gap / 2), m.alignment.word_spans, frames=_FIT_FRAMES)


def talk_ratio(m: FrameMeasurements) -> Floats:
    """The log likelihood ratio a frame, of the word's states to speech of any kind."""
    assert m.evidence.ubm_log_likelihoods is not None
    return m.over_frames(m.standings.score - m.evidence.ubm_log_likelihoods)


def sound_match(m: FrameMeasurements) -> Floats:
    sounds, posteriors = m.network_evidence
    return -m.over_states(sounds.divergence(posteriors, m.alignment.states))


def worst_sound(m: FrameMeasurements) -> Floats:
    sounds, posteriors = m.network_evidence
    overlaps = sounds.overlap(posteriors, m.alignment.states)
    return m.worst(overlaps, m.alignment.word_spans, frames=_STRETCH_FRAMES)


def isolation(m: FrameMeasurements) -> Floats:
    """Minus the share of the half second on each side that is speech, but no word."""
    spans = m.widened(REACH_FRAMES)
    frames = spans[:, 1] - spans[:, 0]
    return np.asarray(span_means(m.stray_speech, spans) * frames / (-2 * REACH_FRAMES))


def joined(side: Literal["start", "end"], m: FrameMeasurements) -> Floats:
    """Minus the share of the 0.15 s beside the word that is speech joined on to it.

    The "un" of "unlock" is such speech for the word "lock".
    """
    starts, ends = m.alignment.word_spans.T[:, :, None]
    outwards = np.arange(_EDGE_FRAMES)
    frames = starts - 1 - outwards if side == "start" else ends + outwards
    inside = (frames >= m.limits[:, :1]) & (frames < m.limits[:, 1:])
    speech = m.stray_speech.take(frames, mode="clip") * inside
    return np.asarray(-np.minimum.accumulate(speech, axis=1).mean(axis=1))


def prominence(m: FrameMeasurements) -> Floats:
    """Minus the log of the energy beside a word that no word explains, relative to its own peak.

    Unlike `isolation`, it counts a faint voice for little, and the rest of a longer word for much.
    """
    levels, is_pause = m.evidence.levels, m.frame_phones < m.evidence.inventory.pauses
    assert levels is not None
    energies = np.empty(len(m.alignment.words))
    for word, ((start, end), (first, last)) in enumerate(
        zip(m.alignment.word_spans.tolist(), m.widened(_BESIDE_FRAMES).tolist(), strict=True)
    ):
        relative = levels[first:last][is_pause[first:last]] - levels[start:end].max()
        energies[word] = (10 ** (np.minimum(relative, 0) / 10)).sum()
    return np.asarray(-np.log1p(energies))


def faintest_phone(m: FrameMeasurements) -> Floats:
    """The log posterior of a word's least heard phone, in the frame where it is heard best."""
    posteriors = along(m.posteriors.phones, m.frame_phones).tolist()
    peaks = [max(posteriors[start:end]) for start, end in m.alignment.phone_spans.tolist()]
    return np.log(np.minimum.reduceat(peaks, m.alignment.word_phones[:, 0]) + 1e-4)


def difficulty(m: FrameMeasurements) -> Floats:
    """How far even the best state falls below what is usual in training, in deviations.

    A child or a far voice fits every state poorly, so its misfit says less against the word.
    """
    trained, prior = m.norms.likelihoods, m.evidence.inventory.prior
    best = m.over_frames(m.standings.score - m.standings.gap)
    return np.asarray((prior @ trained.mean - best) / (prior @ trained.deviation))


def phone_loop(m: FrameMeasurements) -> Floats:
    """How far a word's phones fall behind the best string of any phones, for each frame."""
    spans = m.widened(_LOOP_MARGIN)
    return -lead_of_a_free_loop(m.posteriors.phones, m.frame_phones, spans)


def weakest_sound(m: FrameMeasurements) -> Floats:
    """The network's mean log likelihood ratio for a word's weakest phone, to any sound."""
    sounds, posteriors = m.network_evidence
    ratios = sounds.log_ratio(posteriors, m.alignment.states, m.evidence.inventory.prior)
    by_phone = span_means(ratios, m.alignment.phone_spans)
    return np.minimum.reduceat(by_phone, m.alignment.word_phones[:, 0])


def lingering(m: FrameMeasurements) -> Floats:
    """Minus the mean of one over each stay's frames: a wrong word rushes through its states."""
    return -span_means(1 / (m.stays[:, 1] - m.stays[:, 0]), m.word_stays)


def speech(m: FrameMeasurements) -> Floats:
    """The mean log odds that a word's frames are speech and not a pause."""
    pause = m.posteriors.phones[:, : m.evidence.inventory.pauses].sum(axis=1)
    return m.over_frames(np.log((1.0001 - pause) / (pause + 1e-4)))


def npcm(mean: Callable[[Floats, Ints, Alignment], Floats], m: FrameMeasurements) -> Floats:
    return mean(*m.sensory, m.alignment)


def duration(centre: Literal["mean", "mode"], m: FrameMeasurements) -> Floats:
    confidence = m.norms.durations.confidence(m.alignment.phones, m.phone_durations, centre=centre)
    return m.over_phones(confidence)
