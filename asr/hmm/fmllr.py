"""fMLLR: the affine transform of features that makes one speaker most likely (Gales 1998).

With xi = [x, 1], row i of the transform W = [A b] maximises

    frames * log |det A| + sum_i (w_i . k_i - w_i G_i w_i / 2)
"""

from typing import NamedTuple

import numpy as np

from asr.hmm.estimation import Occupancy, expand, share_among_components
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import kernel

LEAST_FRAMES = 30
_LEAST_FRAMES_FOR_FULL = 150
_PRIOR_FRAMES = 80.0
_SWEEPS = 15
_BLOCK_FRAMES = 256


class FmllrStatistics(NamedTuple):
    """The frame count, (dimensions, dimensions + 1) k, and G with one more such axis."""

    frames: float
    k: Floats
    g: Floats

    def plus(self, other: "FmllrStatistics", weight: float = 1.0) -> "FmllrStatistics":
        frames, k, g = other
        return FmllrStatistics(
            self.frames + weight * frames, self.k + weight * k, self.g + weight * g
        )


def gather(
    mixtures: Mixtures, features: Floats, occupancy: Occupancy, seen_as: Floats
) -> FmllrStatistics:
    """Statistics of `features`; components are chosen by `seen_as`, their current transform."""
    frames, dimensions = features.shape
    factors = np.zeros((frames, 2 * dimensions + 1), dtype=np.float32)
    _expected_coefficients(mixtures.first, mixtures.coefficients, seen_as, occupancy, factors)
    used = np.flatnonzero(factors[:, dimensions])
    extended = np.column_stack([features[used], np.ones(len(used), np.float32)])
    scaled_means, precisions = factors[used, :dimensions], -2 * factors[used, dimensions:-1]
    g = np.zeros((dimensions, (dimensions + 1) ** 2))
    for start in range(0, len(used), _BLOCK_FRAMES):
        block = slice(start, start + _BLOCK_FRAMES)
        g += precisions[block].T @ _outer_products(extended[block])
    k = (scaled_means.T @ extended).astype(np.float64)
    return FmllrStatistics(float(occupancy.weight.sum()), k, g.reshape(k.shape + k.shape[1:]))


def typical_statistics(mixtures: Mixtures, state_weights: Floats) -> FmllrStatistics:
    """The expected statistics of one frame drawn from the model itself.

    The transform that fits them best is the identity, so they serve as a prior.
    """
    weights = mixtures.weights * (state_weights / state_weights.sum())[mixtures.owner]
    extended = np.column_stack([mixtures.means, np.ones(len(weights))])
    precisions = weights[:, None] / mixtures.variances
    g = np.stack([extended.T @ (extended * column[:, None]) for column in precisions.T])
    diagonal = np.arange(mixtures.means.shape[1])
    g[:, diagonal, diagonal] += precisions.T @ mixtures.variances
    return FmllrStatistics(1.0, (precisions * mixtures.means).T @ extended, g)


def estimate(statistics: FmllrStatistics, typical: FmllrStatistics) -> Floats:
    """The (dimensions, dimensions + 1) transform: full, diagonal or none, as the data allows.

    Typical frames are mixed in, which draws a transform from little data towards none.
    """
    dimensions = len(statistics.k)
    transform = np.eye(dimensions, dimensions + 1)
    frames, k, g = statistics.plus(typical, _PRIOR_FRAMES)
    if statistics.frames >= _LEAST_FRAMES_FOR_FULL:
        _update_rows(frames, k, np.linalg.inv(g), transform)
    elif statistics.frames >= LEAST_FRAMES:
        # Each row may use its own dimension and the offset only.
        inverse = np.zeros_like(g)
        for row in range(dimensions):
            free = np.ix_([row, dimensions], [row, dimensions])
            inverse[row][free] = np.linalg.inv(g[row][free])
        _update_rows(frames, k, inverse, transform)
    return transform.astype(np.float32)


@kernel
def _expected_coefficients(
    first: Ints, coefficients: Floats, features: Floats, occupancy: Occupancy, factors: Floats
) -> None:
    """Average each frame's Gaussians: their coefficients hold mean / var and -1 / (2 var)."""
    frames, states, weights = occupancy
    expanded = np.zeros(coefficients.shape[1], dtype=np.float32)
    shares = np.zeros(len(coefficients), dtype=np.float32)
    for entry in range(len(frames)):
        expand(features[frames[entry]], expanded)
        low, high = first[states[entry]], first[states[entry] + 1]
        share_among_components(coefficients[low:high], expanded, shares)
        row = factors[frames[entry]]
        for component in range(high - low):
            weight, gaussian = weights[entry] * shares[component], coefficients[low + component]
            for column in range(len(row)):
                row[column] += weight * gaussian[column]


@kernel
def _outer_products(vectors: Floats) -> Floats:
    count, size = vectors.shape
    products = np.empty((count, size, size), dtype=np.float32)
    for index in range(count):
        for row in range(size):
            for column in range(size):
                products[index, row, column] = vectors[index, row] * vectors[index, column]
    return products.reshape(count, size * size)


@kernel
def _update_rows(frames: float, k: Floats, g_inverse: Floats, transform: Floats) -> None:
    """Optimise a transform that starts as the identity, one row at a time."""
    size = len(transform)
    # Row i of `cofactors` is column i of the inverse of A, with a zero for the offset.
    cofactors = transform.copy()
    for _ in range(_SWEEPS):
        for i in range(size):
            along, towards = np.dot(g_inverse[i], cofactors[i]), np.dot(g_inverse[i], k[i])
            a, b = np.dot(along, cofactors[i]), np.dot(along, k[i])
            step = (np.sqrt(b * b + 4 * a * frames) - b) / (2 * a)
            for column in range(size + 1):
                transform[i, column] = step * along[column] + towards[column]
            # Keep the inverse up to date (Sherman and Morrison).
            overlap = np.dot(cofactors, transform[i])
            for column in range(size):
                cofactors[i, column] /= overlap[i]
            for row in range(size):
                if row != i:
                    for column in range(size):
                        cofactors[row, column] -= overlap[row] * cofactors[i, column]
