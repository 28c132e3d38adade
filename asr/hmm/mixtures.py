"""Mixtures of diagonal Gaussians, scored as one matrix product.

The log of a weighted Gaussian is linear in [x, x*x, 1]:

    log w N(x) = sum(x mean/var) - sum(x*x / (2 var)) + log w - sum(mean^2/var + log(2 pi var)) / 2
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asr.hmm.fast_math import fast_log_add
from asr.runtime.arrays import Floats, Ints
from asr.runtime.products import TILE_WIDTH, multiply
from jitcache.kernels import inner_kernel, kernel

# A block of this many Gaussians by this many frames stays in the processor's cache.
_BLOCK_GAUSSIANS = 96
_BLOCK_FRAMES = 160


@dataclass(frozen=True, eq=False)
class Mixtures:
    """One mixture for each state, with as many components as its data supports.

    Attributes:
        first: (states + 1,) state s owns the Gaussians first[s] to first[s + 1].
        weights: (gaussians,) summing to one within each state.
        means, variances: (gaussians, dimensions).
    """

    first: Ints
    weights: Floats
    means: Floats
    variances: Floats

    @property
    def states(self) -> int:
        return len(self.first) - 1

    @cached_property
    def owner(self) -> Ints:
        """(gaussians,) the state of each Gaussian."""
        return np.repeat(np.arange(self.states), np.diff(self.first))

    @cached_property
    def coefficients(self) -> Floats:
        """(gaussians, 2 * dimensions + 1) float32 factors of [x, x*x, 1]."""
        means, variances = self.means.astype(np.float64), self.variances.astype(np.float64)
        spread = (means**2 / variances + np.log(2 * np.pi * variances)).sum(axis=1)
        columns = [means / variances, -0.5 / variances, np.log(self.weights) - 0.5 * spread]
        return np.ascontiguousarray(np.column_stack(columns), dtype=np.float32)

    def score(self, features: Floats, states: Ints | None = None) -> Floats:
        """(frames, states) log likelihoods of (frames, dimensions) features, in float32.

        With `states`, only those are scored, a column each.
        """
        first, coefficients = self.first, self.coefficients
        if states is not None:
            first, coefficients = _select(first, coefficients, states)
        scores = np.empty((len(features), len(first) - 1), dtype=np.float32)
        features = np.ascontiguousarray(features, dtype=np.float32)
        # Frames run along the rows, padded to whole tiles, so that every loop vectorises.
        blocks = max(-(-len(features) // _BLOCK_FRAMES), 1)
        width = (len(features) // (blocks * TILE_WIDTH) + 1) * TILE_WIDTH
        expanded = np.zeros((coefficients.shape[1], width), np.float32)
        gaussians = np.empty((self._most_in_a_block + 1, width), np.float32)
        _score(first, coefficients, features, expanded, gaussians, scores)
        return scores

    @cached_property
    def _most_in_a_block(self) -> int:
        return max(_BLOCK_GAUSSIANS, int(np.diff(self.first).max()))


@kernel
def _select(first: Ints, coefficients: Floats, states: Ints) -> tuple[Ints, Floats]:
    chosen = np.zeros(len(states) + 1, dtype=np.int64)
    for index, state in enumerate(states):
        chosen[index + 1] = chosen[index] + first[state + 1] - first[state]
    rows = np.empty((chosen[-1], coefficients.shape[1]), dtype=np.float32)
    for index, state in enumerate(states):
        for component in range(first[state + 1] - first[state]):
            row, original = rows[chosen[index] + component], coefficients[first[state] + component]
            for column in range(len(row)):
                row[column] = original[column]
    return chosen, rows


@kernel
def _score(
    first: Ints,
    coefficients: Floats,
    features: Floats,
    expanded: Floats,
    gaussians: Floats,
    scores: Floats,
) -> None:
    """`expanded` and `gaussians` hold one block; the last row of `gaussians` is scratch."""
    frames, dimensions = features.shape
    states, width, total = len(first) - 1, expanded.shape[1], gaussians[-1]
    for start in range(0, frames, width):
        count = min(width, frames - start)
        for frame in range(count):
            for dimension in range(dimensions):
                x = features[start + frame, dimension]
                expanded[dimension, frame], expanded[dimensions + dimension, frame] = x, x * x
            expanded[2 * dimensions, frame] = 1
        low = 0
        while low < states:
            high = low + 1
            while high < states and first[high + 1] - first[low] <= _BLOCK_GAUSSIANS:
                high += 1
            multiply(coefficients[first[low] : first[high]], expanded, gaussians)
            for state in range(low, high):
                begin, end = first[state] - first[low], first[state + 1] - first[low]
                _log_sum_exp(gaussians[begin:end], total)
                for frame in range(count):
                    scores[start + frame, state] = total[frame]
            low = high


@inner_kernel
def _log_sum_exp(components: Floats, total: Floats) -> None:
    """Sum (components, frames) log likelihoods into the (frames,) `total`."""
    for frame in range(len(total)):
        total[frame] = components[0, frame]
    for component in range(1, len(components)):
        for frame in range(len(total)):
            total[frame] = fast_log_add(total[frame], components[component, frame])
