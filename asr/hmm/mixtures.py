"""Mixtures of diagonal Gaussians, scored as one matrix product.

The log of a weighted Gaussian is linear in [x, x*x, 1]:

    log w N(x) = sum(x mean/var) - sum(x*x / (2 var)) + log w - sum(mean^2/var + log(2 pi var)) / 2
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from asr.hmm.fast_math import fast_log_add
from asr.runtime.arrays import Floats, Ints
from asr.runtime.products import MULTIPLIES_PAIRS, TILE_WIDTH, multiply
from asr.runtime.quantised import rounded_rows
from jitcache.kernels import inner_kernel, kernel

# A block of this many Gaussians by this many frames stays in the processor's cache.
_BLOCK_GAUSSIANS = 96
_BLOCK_FRAMES = 160

_Rows = tuple[Floats | Ints, Floats]  # a table, and what 1 is worth in each of its rows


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
        return self._scores(first, _unrounded(coefficients), _unrounded(expanded(features)))

    def score_roughly(self, features: Floats) -> Floats:
        """The same in 16-bit arithmetic, where that is faster. It is out by about 0.003."""
        if not MULTIPLIES_PAIRS:
            return self.score(features)
        coefficients, factors = self._rounded
        return self._scores(self.first, coefficients, rounded_rows(expanded(features) * factors))

    @cached_property
    def _rounded(self) -> tuple[_Rows, Floats]:
        """The rounded coefficients, and a factor that each column has handed over to the frames.

        Rounding loses least if every column is as large in the coefficients as in the frames.
        """
        typical = np.linalg.norm(expanded(np.sqrt(self.means**2 + self.variances)), axis=0)
        factors = np.sqrt(np.linalg.norm(self.coefficients, axis=0) / typical + 1e-12)
        return rounded_rows(self.coefficients / factors), factors

    def _scores(self, first: Ints, coefficients: _Rows, frames: _Rows) -> Floats:
        count, columns = frames[0].shape
        scores = np.empty((count, len(first) - 1), dtype=np.float32)
        # Frames run along the rows, padded to whole tiles, so that every loop vectorises.
        blocks = max(-(-count // _BLOCK_FRAMES), 1)
        width = (count // (blocks * TILE_WIDTH) + 1) * TILE_WIDTH
        block = np.zeros((columns, width), frames[0].dtype)
        gaussians = np.empty((self._most_in_a_block, width), frames[0].dtype)
        _score(first, *coefficients, *frames, block, gaussians, scores)
        return scores

    @cached_property
    def _most_in_a_block(self) -> int:
        return max(_BLOCK_GAUSSIANS, int(np.diff(self.first).max()))


def expanded(features: Floats) -> Floats:
    """[x, x*x, 1] for each frame x."""
    x = features.astype(np.float32, copy=False)
    return np.concatenate([x, x * x, np.ones((len(x), 1), np.float32)], axis=1)


def _unrounded(rows: Floats) -> _Rows:
    return np.ascontiguousarray(rows), np.ones(len(rows), np.float32)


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
    coefficients: Any,
    gaussian_units: Floats,
    frames: Any,
    frame_units: Floats,
    block: Any,
    gaussians: Any,
    scores: Floats,
) -> None:
    """The tables are float32, or whole numbers. `block` and `gaussians` hold a block of frames."""
    states, width = len(first) - 1, block.shape[1]
    units, total = np.zeros(width, np.float32), np.empty(width, np.float32)
    for start in range(0, len(frames), width):
        count = min(width, len(frames) - start)
        for frame in range(count):
            units[frame] = frame_units[start + frame]
            for column in range(len(block)):
                block[column, frame] = frames[start + frame, column]
        low = 0
        while low < states:
            high = low + 1
            while high < states and first[high + 1] - first[low] <= _BLOCK_GAUSSIANS:
                high += 1
            multiply(coefficients[first[low] : first[high]], block, gaussians)
            for state in range(low, high):
                begin, end = first[state] - first[low], first[state + 1] - first[low]
                _log_sum_exp(gaussians[begin:end], gaussian_units[first[state] :], units, total)
                for frame in range(count):
                    scores[start + frame, state] = total[frame]
            low = high


@inner_kernel
def _log_sum_exp(components: Floats, own_units: Floats, units: Floats, total: Floats) -> None:
    """Sum (components, frames) log likelihoods, each times its two units, into `total`."""
    for frame in range(len(total)):
        total[frame] = np.float32(components[0, frame]) * own_units[0] * units[frame]
    for component in range(1, len(components)):
        row, unit = components[component], own_units[component]
        for frame in range(len(total)):
            total[frame] = fast_log_add(total[frame], np.float32(row[frame]) * unit * units[frame])
