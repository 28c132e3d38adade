"""Re-estimating mixtures: gather statistics, update, split (Rabiner 1989, equations 52 to 54)."""

from typing import NamedTuple

import numpy as np

from asr.hmm.fast_math import fast_exp
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import inner_kernel, kernel

_LEAST_POSTERIOR = 1e-4
_LEAST_FRAMES_TO_UPDATE = 2.0
_LEAST_WEIGHT = 1e-5
_SPLIT_DEVIATIONS = 0.2


class Occupancy(NamedTuple):
    """Sparse state posteriors: frame[i] belongs to state[i] with probability weight[i]."""

    frame: Ints
    state: Ints
    weight: Floats


class Moments(NamedTuple):
    """Per Gaussian: the (gaussians,) count, and (gaussians, dimensions) sums of x and x*x."""

    counts: Floats
    sums: Floats
    squares: Floats

    @classmethod
    def of(cls, statistics: Floats) -> "Moments":
        """Name the parts of an array that `accumulate` has filled."""
        dimensions = statistics.shape[1] // 2
        return cls(statistics[:, -1], statistics[:, :dimensions], statistics[:, dimensions:-1])


def hard_occupancy(states: Ints) -> Occupancy:
    """The occupancy of a (frames,) alignment; frames marked negative are left out."""
    frames = np.flatnonzero(states >= 0)
    return Occupancy(frames, states[frames].astype(np.int64), np.ones(len(frames), np.float32))


@kernel
def sparse_occupancy(posteriors: Floats, states: Ints) -> Occupancy:
    """The entries that matter of (frames, columns) posteriors; column c is states[c]."""
    count = 0
    for value in posteriors.ravel():
        count += int(value > _LEAST_POSTERIOR)
    frames, owners = np.empty(count, np.int64), np.empty(count, np.int64)
    weights = np.empty(count, np.float32)
    entry = 0
    for frame in range(len(posteriors)):
        for column in range(len(states)):
            if posteriors[frame, column] > _LEAST_POSTERIOR:
                frames[entry], owners[entry] = frame, states[column]
                weights[entry] = posteriors[frame, column]
                entry += 1
    return Occupancy(frames, owners, weights)


def sums_by(labels: Ints, rows: Floats, count: int) -> Floats:
    """(count, columns) the sum of the rows that bear each label; negative ones are left out."""
    sums = np.zeros((count, rows.shape[1]))
    _add_rows(labels.astype(np.int64), np.ascontiguousarray(rows, np.float32), sums)
    return sums


@kernel
def _add_rows(labels: Ints, rows: Floats, sums: Floats) -> None:
    for row in range(len(rows)):
        if labels[row] >= 0:
            total = sums[labels[row]]
            for column in range(len(total)):
                total[column] += rows[row, column]


def empty_statistics(mixtures: Mixtures) -> Floats:
    """(gaussians, 2 * dimensions + 1) zeros, to hold weighted sums of [x, x*x, 1]."""
    return np.zeros(mixtures.coefficients.shape)


def accumulate(
    mixtures: Mixtures, features: Floats, occupancy: Occupancy, statistics: Floats
) -> None:
    """Share each frame among its states' components, and add it to `statistics`."""
    _accumulate(mixtures.first, mixtures.coefficients, features, occupancy, statistics)


def update(mixtures: Mixtures, statistics: Floats, *, variance_floor: Floats | float) -> Mixtures:
    """The maximum-likelihood mixtures. What nothing visited keeps its old parameters."""
    count, sums, squares = Moments.of(statistics)
    seen = (count >= _LEAST_FRAMES_TO_UPDATE)[:, None]
    divisor = np.maximum(count, _LEAST_FRAMES_TO_UPDATE)[:, None]
    means = np.where(seen, sums / divisor, mixtures.means)
    variances = np.where(seen, squares / divisor - means**2, mixtures.variances)
    owner = mixtures.owner
    state_count = np.bincount(owner, count)[owner]
    weights = np.where(state_count > 0, count / np.maximum(state_count, 1e-30), mixtures.weights)
    weights = np.maximum(weights, _LEAST_WEIGHT)
    weights /= np.bincount(owner, weights)[owner]
    return Mixtures(mixtures.first, weights, means, np.maximum(variances, variance_floor))


def split(mixtures: Mixtures, sizes: Ints, rng: np.random.Generator) -> Mixtures:
    """Grow each state towards its (states,) size, at most doubling it.

    The heaviest components are split, each into two halves nudged apart.
    """
    owner, present = mixtures.owner, np.diff(mixtures.first)
    heaviest_first = np.lexsort((-mixtures.weights, owner))
    rank = np.arange(len(owner)) - mixtures.first[owner]
    parents = heaviest_first[rank < (sizes - present)[owner]]
    deviations = np.sqrt(mixtures.variances[parents])
    nudge = _SPLIT_DEVIATIONS * deviations * rng.choice([-1.0, 1.0], size=deviations.shape)
    weights, means = mixtures.weights.copy(), mixtures.means.copy()
    weights[parents] /= 2
    means[parents] += nudge
    owners = np.concatenate([owner, owner[parents]])
    order = np.argsort(owners, kind="stable")
    return Mixtures(
        first=np.searchsorted(owners[order], np.arange(mixtures.states + 1)),
        weights=np.concatenate([weights, weights[parents]])[order],
        means=np.concatenate([means, mixtures.means[parents] - nudge])[order],
        variances=np.concatenate([mixtures.variances, mixtures.variances[parents]])[order],
    )


@inner_kernel
def share_among_components(coefficients: Floats, expanded: Floats, shares: Floats) -> None:
    """Fill `shares` with the posteriors of one state's components, given [x, x*x, 1]."""
    if len(coefficients) == 1:
        shares[0] = 1
        return
    peak = np.float32(-np.inf)
    for component in range(len(coefficients)):
        score = np.float32(0)
        for column in range(len(expanded)):
            score += coefficients[component, column] * expanded[column]
        shares[component] = score
        peak = max(peak, score)
    total = np.float32(0)
    for component in range(len(coefficients)):
        shares[component] = fast_exp(shares[component] - peak)
        total += shares[component]
    for component in range(len(coefficients)):
        shares[component] /= total


@inner_kernel
def expand(x: Floats, expanded: Floats) -> None:
    """Write [x, x*x, 1] into `expanded`."""
    for dimension in range(len(x)):
        expanded[dimension] = x[dimension]
        expanded[len(x) + dimension] = x[dimension] * x[dimension]
    expanded[2 * len(x)] = 1


@kernel
def _accumulate(
    first: Ints, coefficients: Floats, features: Floats, occupancy: Occupancy, statistics: Floats
) -> None:
    frames, states, weights = occupancy
    expanded = np.zeros(coefficients.shape[1], dtype=np.float32)
    shares = np.zeros(len(coefficients), dtype=np.float32)
    for entry in range(len(frames)):
        if entry == 0 or frames[entry] != frames[entry - 1]:
            expand(features[frames[entry]], expanded)
        low, high = first[states[entry]], first[states[entry] + 1]
        share_among_components(coefficients[low:high], expanded, shares)
        for component in range(high - low):
            weight = np.float64(weights[entry] * shares[component])
            if weight > _LEAST_POSTERIOR:
                row = statistics[low + component]
                for column in range(len(expanded)):
                    row[column] += weight * expanded[column]
