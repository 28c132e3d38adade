"""Every word measure by name. Higher is always more confident."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal, Protocol

import numpy as np

from confidence import chen, cho, ketabdar, pinto, van_leeuwen
from confidence.arrays import Floats, Ints
from confidence.evidence import Evidence, along, runs, span_means, worst_stretches
from confidence.posteriors import Standings, standings, state_posteriors
from confidence.sounds import PAUSE, StateSounds

_STRETCH_FRAMES, _FIT_FRAMES = 10, 15
_NEARBY_FRAMES = 50
_SURE_LEAD = 6.0  # of general speech over both pauses, in log likelihood


@dataclass(frozen=True, eq=False)
class Norms:
    """What the measures have learnt about one acoustic model.

    Attributes:
        acoustic_weight: Of Pinto's hybrid.
        unexpected_bits: The smoothed divergence above which a stretch is unexpected.
        sounds: What a classifier of general speech hears in each state, if there is one.
    """

    likelihoods: pinto.LikelihoodDistributions
    durations: pinto.DurationDistributions
    phones: van_leeuwen.PhoneCalibration
    acoustic_weight: float = 0.8
    unexpected_bits: float = 10.0
    sounds: StateSounds | None = field(default=None, metadata={"since": 2})


class FullEvidence(Evidence, Protocol):
    """Evidence from a recognizer that may also know general speech."""

    @property
    def heard(self) -> Floats | None:
        """(frames, sounds) posteriors from the classifier of `Norms.sounds`."""

    @property
    def talk(self) -> Floats | None:
        """(frames,) log likelihoods of speech of any kind, on the scale of the states'."""

    @property
    def set_lengths(self) -> Floats:
        """(words,) how many words a phrase or a grammar binds each to, counting itself."""


class Measurements:
    """The measures of one recording. What several of them need is computed once.

    `known` holds any that the caller can judge better, having heard more than the evidence has.
    """

    def __init__(self, evidence: FullEvidence, norms: Norms, **known: Floats) -> None:
        self.evidence, self.norms = evidence, norms
        self.alignment = evidence.alignment
        self._values = known

    def __getitem__(self, name: str) -> Floats:
        """(words,) values of one of MEASURES."""
        if name not in self._values:
            self._values[name] = MEASURES[name](self) if len(self.alignment.words) else np.zeros(0)
        return self._values[name]

    @cached_property
    def standings(self) -> Standings:
        evidence = self.evidence
        return standings(evidence.log_likelihoods, self.alignment.states, evidence.inventory)

    @cached_property
    def sensory(self) -> tuple[Floats, Ints]:
        """Out-of-context posteriors, and the column of each frame's aligned phone."""
        own, heard, sounds = (
            self.evidence.sensory_posteriors,
            self.evidence.heard,
            self.norms.sounds,
        )
        if own is None and heard is not None and sounds is not None:
            agreement = sounds.agreement(heard, self.alignment.states)
            return agreement[:, None], np.zeros(len(heard), int)
        return self.standings.phone_posteriors if own is None else own, self.frame_phones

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
    def word_graph(self) -> chen.WordGraph:
        return chen.WordGraph(self.evidence.arcs)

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
    def phone_log_likelihoods(self) -> Floats:
        """(phones of the alignment, phones) van Leeuwen's mean, before calibration."""
        prior = self.evidence.inventory.phone_prior
        frames = van_leeuwen.frame_log_likelihoods(self.standings.phone_posteriors, prior)
        return van_leeuwen.phone_log_likelihoods(frames, self.alignment.phone_spans)

    @cached_property
    def phone_ratios(self) -> Floats:
        """(phones of the alignment,) calibrated log likelihood ratios of each being itself."""
        calibrated = self.norms.phones.apply(self.phone_log_likelihoods)
        return van_leeuwen.log_likelihood_ratio(calibrated, self.alignment.phones)

    @cached_property
    def frame_margin(self) -> Floats:
        """(frames,) Cho's confidence against competing models."""
        evidence = self.evidence
        return cho.frame_confidence(
            evidence.log_likelihoods, self.alignment.states, evidence.inventory
        )

    @cached_property
    def hearing(self) -> tuple[StateSounds, Floats]:
        """For the measures that need a classifier of sounds."""
        assert self.norms.sounds is not None
        assert self.evidence.heard is not None
        return self.norms.sounds, self.evidence.heard

    @cached_property
    def stray_speech(self) -> Floats:
        """(frames,) the probability of speech outside the words."""
        evidence, pauses = self.evidence, self.evidence.inventory.pauses
        if evidence.heard is not None:
            speech = 1 - evidence.heard[:, PAUSE]
        else:
            assert evidence.talk is not None
            lead = evidence.talk - evidence.log_likelihoods[:, :pauses].max(axis=1)
            speech = (lead / _SURE_LEAD).clip(0, 1)
        return np.asarray(speech * (self.frame_phones < pauses))

    @cached_property
    def stays(self) -> Ints:
        """(stays, 2) the spans spent in one state."""
        return runs(self.alignment.states)

    @cached_property
    def word_stays(self) -> Ints:
        """(words, 2) each word's span within `stays`."""
        return np.searchsorted(self.stays[:, 0], self.alignment.word_spans)

    def over_states(self, values: Floats) -> Floats:
        """The mean over each word's states of their frames' mean.

        A wrong word lingers in the states that fit and hurries through the rest, so a plain mean
        over frames would hide its misfit.
        """
        return span_means(span_means(values, self.stays), self.word_stays)

    def over_frames(self, values: Floats) -> Floats:
        return span_means(values, self.alignment.word_spans)

    def over_phones(self, confidences: Floats) -> Floats:
        return pinto.geometric_mean(confidences, self.alignment.word_phones)


def _state_posterior(m: Measurements) -> Floats:
    """The aligned state's log posterior, less its log prior."""
    states, inventory = m.alignment.states, m.evidence.inventory
    posteriors = state_posteriors(m.evidence.log_likelihoods, inventory)
    ratio = along(posteriors, states) / inventory.prior[states]
    return m.over_states(np.log(ratio))


def _state_rank(m: Measurements) -> Floats:
    """Minus the log of the aligned state's rank, which no scale of likelihoods affects."""
    return -m.over_states(np.log(m.standings.rank))


def _worst_gap(m: Measurements) -> Floats:
    """The gap over the worst tenth of a second in or beside a word; a longer word sticks out."""
    spans = m.alignment.word_spans + np.array([-_STRETCH_FRAMES, _STRETCH_FRAMES])
    return worst_stretches(m.standings.gap, spans, frames=_STRETCH_FRAMES)


def _worst_fit(m: Measurements) -> Floats:
    """Roughly, the share of frames that the aligned state wins in a word's worst stretch."""
    return worst_stretches(np.exp(m.standings.gap / 2), m.alignment.word_spans, frames=_FIT_FRAMES)


def _talk_ratio(m: Measurements) -> Floats:
    """The log likelihood ratio a frame, of the word's states to speech of any kind."""
    assert m.evidence.talk is not None
    return m.over_frames(m.standings.score - m.evidence.talk)


def _sound_match(m: Measurements) -> Floats:
    sounds, heard = m.hearing
    return -m.over_states(sounds.divergence(heard, m.alignment.states))


def _worst_sound(m: Measurements) -> Floats:
    sounds, heard = m.hearing
    overlaps = sounds.overlap(heard, m.alignment.states)
    return worst_stretches(overlaps, m.alignment.word_spans, frames=_STRETCH_FRAMES)


def _isolation(m: Measurements) -> Floats:
    """Minus the share of the half second on each side that is speech, but no word."""
    spans = m.alignment.word_spans + np.array([-_NEARBY_FRAMES, _NEARBY_FRAMES])
    frames = np.minimum(spans[:, 1], len(m.stray_speech)) - np.maximum(spans[:, 0], 0)
    return np.asarray(span_means(m.stray_speech, spans) * frames / (-2 * _NEARBY_FRAMES))


def _lingering(m: Measurements) -> Floats:
    """Minus the mean of one over each stay's frames: a wrong word rushes through its states."""
    return -span_means(1 / (m.stays[:, 1] - m.stays[:, 0]), m.word_stays)


def _speech(m: Measurements) -> Floats:
    """The mean log odds that a word's frames are speech and not a pause."""
    pause = m.standings.phone_posteriors[:, : m.evidence.inventory.pauses].sum(axis=1)
    return m.over_frames(np.log((1.0001 - pause) / (pause + 1e-4)))


def _completeness(m: Measurements) -> Floats:
    """The share of each word's states that the recording holds."""
    return np.array([1.0] * (len(m.alignment.words) - 1) + [1 - m.alignment.cut_off])


def _duration(centre: Literal["mean", "mode"], m: Measurements) -> Floats:
    confidence = m.norms.durations.confidence(m.alignment.phones, m.phone_durations, centre=centre)
    return m.over_phones(confidence)


def _hybrid(m: Measurements) -> Floats:
    # Geometric means commute, so the words' values can be combined in place of the phones'.
    return pinto.hybrid(m["state"], m["duration"], acoustic_weight=m.norms.acoustic_weight)


def _word_graph(kind: chen.Kind, m: Measurements) -> Floats:
    return m.word_graph.confidence(kind, m.alignment.words, m.alignment.word_spans)


def _neighbours(m: Measurements) -> Floats:
    """The lower C_max of the words on either side. An error seldom stops at a word's edge."""
    posteriors = [1.0, *m["c_max"].tolist(), 1.0]
    return np.minimum(posteriors[:-2], posteriors[2:])


def _entropy(kind: chen.Kind, m: Measurements) -> Floats:
    return m.word_graph.entropy_weighted(kind, m.alignment.words, m.alignment.word_spans)


MEASURES: dict[str, Callable[[Measurements], Floats]] = {
    "state_posterior": _state_posterior,
    "state_gap": lambda m: m.over_states(m.standings.gap),
    "state_rank": _state_rank,
    "worst_gap": _worst_gap,
    "worst_fit": _worst_fit,
    "lingering": _lingering,
    "speech": _speech,
    "completeness": _completeness,
    "frames": lambda m: m.alignment.word_spans @ np.array([-1.0, 1.0]),
    "likelihood": lambda m: pinto.normalised_log_likelihood(
        m.evidence.log_likelihoods, m.alignment
    ),
    "state": lambda m: m.over_phones(m.phone_acoustic_confidence),
    "duration": partial(_duration, "mean"),
    "duration_mode": partial(_duration, "mode"),
    "hybrid": _hybrid,
    **{f"c_{kind}": partial(_word_graph, kind) for kind in chen.KINDS},
    **{f"entropy_{kind}": partial(_entropy, kind) for kind in chen.KINDS},
    "neighbours": _neighbours,
    "set_length": lambda m: m.evidence.set_lengths,
    "kl": lambda m: -m.over_frames(m.divergence),
    "npcm_phone": lambda m: ketabdar.phone_npcm(*m.sensory, m.alignment),
    "npcm_frame": lambda m: ketabdar.frame_npcm(*m.sensory, m.alignment),
    "phone": lambda m: span_means(m.phone_ratios, m.alignment.word_phones),
    "worst_phone": lambda m: np.minimum.reduceat(m.phone_ratios, m.alignment.word_phones[:, 0]),
    "segmental": lambda m: m.over_frames(m.frame_margin),
}
_NEED_TALK: dict[str, Callable[[Measurements], Floats]] = {
    "talk_ratio": _talk_ratio,
    "isolation": _isolation,
}
_NEED_SOUNDS: dict[str, Callable[[Measurements], Floats]] = {
    "sound_match": _sound_match,
    "worst_sound": _worst_sound,
    "voice": lambda m: m.over_frames(np.log(1.001 - m.hearing[1][:, PAUSE])),
}
MEASURES |= _NEED_TALK | _NEED_SOUNDS


def available(names: Iterable[str], norms: Norms, knows_talk: bool) -> tuple[str, ...]:
    """Those of the measures that a model has what it takes to compute."""
    return tuple(
        name
        for name in names
        if (knows_talk or name not in _NEED_TALK) and (norms.sounds or name not in _NEED_SOUNDS)
    )
