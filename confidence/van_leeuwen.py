"""Van Leeuwen and van Doremalen (2016): phone likelihoods, and their calibration."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import along, span_means
from confidence.metrics import equal_error_rate

Combination = Literal["sum", "mean", "log_duration"]
COMBINATIONS: tuple[Combination, ...] = ("sum", "mean", "log_duration")


def frame_log_likelihoods(posteriors: Floats, prior: Floats) -> Floats:
    """(frames, phones) equation 6. Its denominator is the phone's prior, misprinted as p(i)."""
    return np.log(np.maximum(posteriors, 1e-12) / prior)


def phone_log_likelihoods(frames: Floats, spans: Ints, combination: Combination = "mean") -> Floats:
    """(segments, phones) section 2.4.

    The log duration of one frame is 0, which would erase it, so it counts as two.
    """
    durations = spans[:, 1:] - spans[:, :1]
    means = span_means(frames, spans)
    if combination == "mean":
        return means
    return means * (durations if combination == "sum" else np.log(np.maximum(durations, 2)))


def log_posteriors(log_likelihoods: Floats) -> Floats:
    """(segments, phones) equation 2, with a flat prior."""
    shifted = log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True)))


def cross_entropy(log_likelihoods: Floats, phones: Ints) -> float:
    """Equation 3, in nats. Every phone that occurs counts equally."""
    return -float(_equalising_weights(phones) @ along(log_posteriors(log_likelihoods), phones))


@dataclass(frozen=True, eq=False)
class PhoneCalibration:
    """Equation 4: a scale, and (phones,) offsets."""

    scale: float
    offsets: Floats

    @classmethod
    def fit(
        cls, log_likelihoods: Floats, phones: Ints, *, shrinkage: float = 1.0
    ) -> "PhoneCalibration":
        """Minimise the cross entropy. Shrinkage towards no change keeps rare phones finite."""
        from scipy.optimize import minimize  # slow to import, and decoding does not need it

        weights = _equalising_weights(phones) * len(phones)
        centred = log_likelihoods - log_likelihoods.mean(axis=1, keepdims=True)
        unchanged = np.append(1.0, np.zeros(centred.shape[1]))

        def loss(parameters: Floats) -> tuple[float, Floats]:
            logs = log_posteriors(parameters[0] * centred + parameters[1:])
            error = np.exp(logs)
            error[np.arange(len(phones)), phones] -= 1
            error *= weights[:, None]
            change = parameters - unchanged
            value = -weights @ along(logs, phones) + shrinkage * change @ change / 2
            gradient = np.append((error * centred).sum(), error.sum(axis=0))
            return float(value), gradient + shrinkage * change

        best = minimize(loss, unchanged, jac=True, method="L-BFGS-B").x
        return cls(float(best[0]), best[1:])

    def apply(self, log_likelihoods: Floats) -> Floats:
        return self.scale * log_likelihoods + self.offsets


def log_likelihood_ratio(log_likelihoods: Floats, phones: Ints) -> Floats:
    """(segments,) each given phone against the average of the others."""
    others = log_likelihoods.copy()
    others[np.arange(len(phones)), phones] = -np.inf
    peak = others.max(axis=1)
    average = peak + np.log(np.exp(others - peak[:, None]).sum(axis=1) / (others.shape[1] - 1))
    return np.asarray(along(log_likelihoods, phones) - average)


def pairwise_eer(log_likelihoods: Floats, phones: Ints) -> Floats:
    """(phones, phones) section 3.5: how well each pair is told apart. NaN without examples."""
    count = log_likelihoods.shape[1]
    matrix = np.full((count, count), np.nan)
    present = np.unique(phones)
    for index, one in enumerate(present):
        for other in present[:index]:
            pair = (phones == one) | (phones == other)
            ratio = log_likelihoods[pair, one] - log_likelihoods[pair, other]
            matrix[one, other] = matrix[other, one] = equal_error_rate(ratio, phones[pair] == one)
    return matrix


def _equalising_weights(phones: Ints) -> Floats:
    counts = np.bincount(phones)
    return np.asarray(1 / (counts[phones] * np.count_nonzero(counts)))
