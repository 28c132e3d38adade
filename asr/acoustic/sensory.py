"""Ketabdar and Hermansky's own sensory channel: a small network from MRASTA features to phones."""

from dataclasses import dataclass

import numpy as np

from asr.frontend.mrasta import mrasta
from asr.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class SensoryNetwork:
    """One hidden layer of rectified units: (inputs, hidden) and (hidden, phones) weights."""

    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats
    output_bias: Floats

    def posteriors(self, cepstra: Floats) -> Floats:
        """(frames, phones)."""
        hidden = np.maximum(mrasta(cepstra) @ self.hidden_weights + self.hidden_bias, 0)
        scores = hidden @ self.output_weights + self.output_bias
        odds = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))
