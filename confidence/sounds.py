"""Measures from a classifier of speech sounds that knows nothing of the vocabulary.

A model of ten words has no idea what an eleventh sounds like, so its own posteriors must crown one
of the ten. A classifier trained on general speech is under no such pressure. Its sounds are not
the recognizer's states, and may be of another language, so each state is described by what the
classifier usually hears in it (as in the KL-HMM of Aradilla, Bourlard and Magimai-Doss 2008).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import Evidence

PAUSE = 0  # the classifier's class for anything but speech
_FLOOR = 1e-4


@dataclass(frozen=True, eq=False)
class StateSounds:
    """(states, sounds) the classifier's mean posteriors over each state's training frames."""

    usual: Floats

    @classmethod
    def fit(cls, sums: Floats) -> "StateSounds":
        """From each state's summed posteriors. A rare state leans on the mean of all."""
        smoothed = sums + sums.sum(axis=0) / sums.sum() + 1e-9
        return cls((smoothed / smoothed.sum(axis=1, keepdims=True)).astype(np.float32))

    def divergence(self, posteriors: Floats, states: Ints) -> Floats:
        """(frames,) in nats, of what each frame sounds like from what its state usually does."""
        return np.asarray(
            np.einsum("ij,ij->i", posteriors, np.log(posteriors + 1e-9) - self._logs[states])
        )

    def agreement(self, posteriors: Floats, states: Ints) -> Floats:
        """(frames,) sum over sounds of P(sound given frame) * P(sound given its state)."""
        return np.asarray(np.einsum("ij,ij->i", posteriors, self.usual[states]))

    def log_ratio(self, posteriors: Floats, states: Ints, state_prior: Floats) -> Floats:
        """(frames,) how much likelier each frame is in its state than in any state."""
        scaled = self.agreement(posteriors / (state_prior @ self.usual + 1e-9), states)
        return np.asarray(np.log(scaled + 10 * _FLOOR))

    def overlap(self, posteriors: Floats, states: Ints) -> Floats:
        """(frames,) Bhattacharyya's coefficient: 1 where a frame sounds just as its state does."""
        return np.asarray(np.einsum("ij,ij->i", np.sqrt(posteriors), self._roots[states]))

    def in_context(self, evidence: Evidence, posteriors: Floats) -> Floats:
        """(frames, sounds) Ketabdar's in-context posteriors: what the language expects to hear."""
        prior = evidence.inventory.prior @ self.usual
        scaled_likelihoods = (posteriors / prior) @ self.usual.T
        return np.asarray(evidence.in_context(np.log(scaled_likelihoods + _FLOOR)) @ self.usual)

    @cached_property
    def _logs(self) -> Floats:
        return np.asarray(np.log(self.usual + _FLOOR))

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self.usual)
