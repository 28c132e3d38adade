"""The confidence's level on one user's recordings (Platt's scaling).

    log odds = slope * the model's log odds + shift

It never changes which of two results is the surer. So the recordings that it was fitted on can
still prove a bound on the errors above a threshold.
"""

from dataclasses import dataclass

import numpy as np

from confidence.arrays import Bools, Floats

_NEAREST = 1e-12  # to 0 and 1
_DEVIATIONS = np.array([0.4, 1.5])  # of the Gaussian prior on the slope's log, and on the shift


@dataclass(frozen=True)
class Level:
    slope: float = 1.0
    shift: float = 0.0

    def __call__(self, confidence: float) -> float:
        if confidence <= 0:
            return 0.0
        return float(np.exp(-np.logaddexp(0, -self.slope * _log_odds(confidence) - self.shift)))

    @classmethod
    def fit(cls, confidences: Floats, right: Bools) -> "Level":
        """The likeliest. With few results, little changes."""
        from scipy.optimize import minimize  # slow to import

        log_odds, signs = _log_odds(confidences), np.where(right, 1.0, -1.0)

        def loss(parameters: Floats) -> float:
            margins = signs * (np.exp(parameters[0]) * log_odds + parameters[1])
            return float(
                np.logaddexp(0, -margins).sum() + ((parameters / _DEVIATIONS) ** 2).sum() / 2
            )

        log_slope, shift = minimize(loss, np.zeros(2), bounds=[(-2, 0.7), (-10, 10)]).x.tolist()
        return cls(float(np.exp(log_slope)), shift)

    def before(self, confidence: float) -> float:
        """The confidence that becomes this one."""
        return Level(1 / self.slope, -self.shift / self.slope)(confidence)


def _log_odds(probability: float | Floats) -> Floats:
    probability = np.clip(probability, _NEAREST, 1 - _NEAREST)
    return np.asarray(np.log(probability / (1 - probability)))
