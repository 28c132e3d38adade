"""The network's output layer over the tied states, as a second opinion beside the Gaussians.

By Bayes' rule, a state's posterior over its prior is its likelihood, but for a constant in each
frame (the hybrid method of Bourlard and Morgan 1994). The two log likelihoods are added, by weight.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asr.acoustic.tying import FILLER
from asr.runtime.arrays import Floats, Ints
from asr.runtime.products import product
from jitcache.kernels import kernel


@dataclass(frozen=True, eq=False)
class StateLayer:
    """(bottleneck features, states) weights and a (states,) bias, which give log likelihoods."""

    matrix: Floats
    bias: Floats
    gaussian_weight: float
    network_weight: float

    def outputs(self, features: Floats) -> Floats:
        """(frames, states) log likelihoods, but for a constant in each frame."""
        outputs = product(features, self.matrix)
        outputs += self.bias
        return outputs

    def gaps(self, features: Floats, states: Ints, best: Floats) -> Floats:
        """(frames,) how far the output of each frame's state is behind the `best`."""
        own = np.einsum("ij,ij->i", features, self._weights_by_state[states]) + self.bias[states]
        return np.asarray(np.minimum(own - best, 0))

    def combine(self, scores: Floats, features: Floats, *, private: int) -> Floats:
        """Change the Gaussians' (frames, states) `scores`, given the frames' bottleneck features.

        Each frame's best score stays as it was, and so on the scale of the background model's.
        The filler's never falls, since the network takes some noises for speech.

        Returns the (frames,) best of the network's own outputs, but for the `private` states'.
        """
        filler, outputs = scores[:, FILLER].copy(), product(features, self.matrix)
        weights = np.float32(self.gaussian_weight), np.float32(self.network_weight)
        _combine(scores, outputs, self.bias, *weights)
        scores[:, FILLER] = np.maximum(scores[:, FILLER], filler)
        return np.asarray(outputs[:, : len(self.bias) - private].max(axis=1))

    @cached_property
    def _weights_by_state(self) -> Floats:
        return np.ascontiguousarray(self.matrix.T)


@kernel
def _combine(
    scores: Floats, outputs: Floats, bias: Floats, gaussian: np.float32, network: np.float32
) -> None:
    """The `outputs` get their bias on the way."""
    for frame in range(len(scores)):
        row, own = scores[frame], outputs[frame]
        # The maximum of whole numbers vectorises. They count 256ths.
        before = after = np.int32(-(2**30))
        for state in range(len(row)):
            before = max(before, np.int32(max(row[state], np.float32(-1e6)) * np.float32(256)))
            own[state] += bias[state]
            row[state] = gaussian * row[state] + network * own[state]
            after = max(after, np.int32(max(row[state], np.float32(-1e6)) * np.float32(256)))
        shift = np.float32(before - after) / np.float32(256)
        for state in range(len(row)):
            row[state] += shift
