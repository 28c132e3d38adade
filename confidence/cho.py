"""Cho, Kim and Oh: segmental confidence weighting, for speech that is partly spoilt by noise."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import Evidence, Inventory, along, runs, span_means

EPSILON = 0.01


def frame_confidence(
    log_likelihoods: Floats, states: Ints, inventory: Inventory, *, gamma: float = 1.0
) -> Floats:
    """(frames,) equation 10: the aligned state against the same state of the other phones.

    The power 1 / gamma applies inside the logarithm. The paper's rivals are monophones; here each
    tied state in that position is one. A pause, having one state, is a rival in every position.
    """
    position, phone = inventory.position, inventory.phone
    comparable = (position == position[states, None]) | (phone < inventory.pauses)
    rivals = comparable & (phone != phone[states, None])
    scores = np.where(rivals, gamma * log_likelihoods, -np.inf)
    peak = scores.max(axis=1)
    mean = np.exp(scores - peak[:, None]).sum(axis=1) / rivals.sum(axis=1)
    return np.asarray(along(log_likelihoods, states) - (peak + np.log(mean)) / gamma)


def segment_confidence(frame_confidences: Floats, segments: Ints) -> Floats:
    """(frames,) equations 11 to 14: each frame takes the mean of its state or phone segment.

    The (segments, 2) spans must tile the recording.
    """
    return np.repeat(span_means(frame_confidences, segments), segments[:, 1] - segments[:, 0])


def hard_limit(confidence: Floats, *, mean: float, deviation: float) -> Floats:
    """Equation 15."""
    return np.where(confidence >= mean - deviation, 1 - EPSILON, EPSILON)


def threshold_logic(confidence: Floats, *, mean: float, deviation: float) -> Floats:
    """Equation 16, with the branch that it omits: epsilon below the lower threshold."""
    ramp = 1 + (confidence - (mean + deviation)) / max(2 * deviation, 1e-9)
    return np.asarray(np.clip(ramp, EPSILON, 1 - EPSILON))


def choose(evidence: Evidence, candidates: Sequence[tuple[str, ...]], weights: Floats) -> int:
    """Section 5: which of the N best wins when each frame counts by its (frames,) weight."""
    return int(np.argmax([evidence.rescore(candidate, weights) for candidate in candidates]))


def frame_weights(
    evidence: Evidence,
    *,
    level: Literal["state", "phone"] = "state",
    normalise: Callable[..., Floats] = threshold_logic,
) -> Floats:
    """(frames,) R_N(t) along the best path.

    The text does not say where mu and sigma come from. They are the utterance's own here, which
    needs no training and follows the microphone.
    """
    states, inventory = evidence.alignment.states, evidence.inventory
    segments = runs(states if level == "state" else inventory.phone[states])
    frames = frame_confidence(evidence.log_likelihoods, states, inventory)
    confidence = segment_confidence(frames, segments)
    return normalise(confidence, mean=float(confidence.mean()), deviation=float(confidence.std()))
