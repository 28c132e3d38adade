"""What the states of a textbook HMM emit: symbols from a table, or vectors from Gaussians."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from asr.errors import AsrError
from asr.hmm.checks import check_sums_to_one, numbers, probabilities
from asr.hmm.sequences import as_frames
from asr.runtime.arrays import Floats, Ints

_LEAST_FRAMES = 2e-6  # a Gaussian with a smaller expected count stays as it was
_LEAST_WEIGHT = 1e-5
_log = logging.getLogger(__name__)


class _Unset(float):
    """Marks the default `variance_floor`, which scales with the observations' units."""


_DEFAULT_FLOOR = _Unset(1e-6)


def normalised(counts: Floats, *, otherwise: Floats) -> Floats:
    """Each row over its sum. A row that counted nothing is taken from `otherwise`."""
    totals = counts.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(counts, totals, out=otherwise.copy(), where=totals > 0))


def log_shares(logs: Floats, axis: int | tuple[int, ...]) -> Floats:
    """The log of each term over the sum along `axis`, however far the logs are from 0."""
    relative = logs - logs.max(axis=axis, keepdims=True)
    return np.asarray(relative - np.log(np.exp(relative).sum(axis=axis, keepdims=True)))


@dataclass(frozen=True, eq=False, init=False)
class Discrete:
    """Emissions of the symbols 0, 1, 2 and so on. Observations are (frames,) whole numbers.

    Attributes:
        table: (states, symbols) the probability that each state emits each symbol.
    """

    table: Floats

    def __init__(self, table: ArrayLike) -> None:
        checked = probabilities("table", table, axes=2)
        check_sums_to_one("each row of table", checked.sum(axis=1))
        vars(self).update(table=checked)

    @property
    def states(self) -> int:
        return len(self.table)

    def log_likelihoods(self, observations: ArrayLike) -> Floats:
        """(frames, states) log b_j(o_t)."""
        with np.errstate(divide="ignore"):
            return np.log(self.table.T[self._checked(observations)])

    @property
    def _dimensions(self) -> int:
        return 1

    def _checked(self, observations: ArrayLike) -> Ints:
        values, symbols = as_frames(observations, 1)[:, 0], self.table.shape[1]
        if len(strays := values[~np.isin(values, np.arange(symbols))]):
            raise AsrError(
                f"observations must be symbols from 0 to {symbols - 1}, not {strays[0]:g}"
            )
        return values.astype(np.int64)

    def _draw(self, states: Ints, rng: np.random.Generator) -> Ints:
        return np.array([pick(self.table[state], rng) for state in states])

    def _reestimated(self, observations: ArrayLike, occupancy: Floats) -> "Discrete":
        counts = np.zeros_like(self.table)
        np.add.at(counts.T, self._checked(observations), occupancy)
        return Discrete(normalised(counts, otherwise=self.table))


@dataclass(frozen=True, eq=False, init=False)
class Gaussian:
    """Emissions from one diagonal Gaussian a state or, with `weights`, from a mixture of them.

    Observations are (frames, dimensions). With one dimension, that axis may be left out
    everywhere. The recognizer's mixtures are faster, but their single precision needs features of
    a known scale, and these may be in any units.

    Attributes:
        means: (states, dimensions), or (states, components, dimensions) with `weights`.
        variances: The same shape. One number may be given for all.
        weights: (states, components) or None.
        variance_floor: Re-estimation stops here, lest a Gaussian collapse onto one observation.
            Unless it is given, each dimension's floor is
            1e-6 * min(1, variance of the observations, least variance before any training).
    """

    means: Floats
    variances: Floats
    weights: Floats | None
    variance_floor: float

    def __init__(
        self,
        means: ArrayLike,
        variances: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        variance_floor: float = _DEFAULT_FLOOR,
    ) -> None:
        means, variances = numbers("means", means), numbers("variances", variances)
        if weights is not None:
            weights = probabilities("weights", weights, axes=2)
            check_sums_to_one("each row of weights", weights.sum(axis=1))
            if means.shape[:2] != weights.shape or means.ndim > 3:
                raise AsrError(f"means has shape {means.shape}, but weights has {weights.shape}")
            if weights.min() == 0:
                raise AsrError("weights must be above 0")
        elif means.ndim not in (1, 2):
            raise AsrError("means must be (states, dimensions); a mixture needs weights too")
        if variances.shape not in (means.shape, ()):
            raise AsrError(f"variances has shape {variances.shape}, but means has {means.shape}")
        if variances.min() <= 0 or not 0 < variance_floor < np.inf:
            raise AsrError("variances and variance_floor must be above 0")
        variances = np.broadcast_to(variances, means.shape)
        vars(self).update(
            means=means, variances=variances, weights=weights, variance_floor=variance_floor
        )

    @property
    def states(self) -> int:
        return len(self.means)

    def log_likelihoods(self, observations: ArrayLike) -> Floats:
        """(frames, states) log b_j(o_t)."""
        with np.errstate(over="ignore"):
            scores: Floats = np.logaddexp.reduce(self._log_terms(self._checked(observations)), 2)
        if not np.isfinite(scores).all():
            raise AsrError("the observations are too far from the means to be scored")
        return scores

    @property
    def _dimensions(self) -> int:
        return int(np.prod(self.means.shape[1 if self.weights is None else 2 :]))

    @property
    def _components(self) -> tuple[Floats, Floats, Floats]:
        """Weights, means and variances, with no axis left out: (states, components, dimensions)."""
        weights = np.ones((self.states, 1)) if self.weights is None else self.weights
        shape = *weights.shape, self._dimensions
        return weights, self.means.reshape(shape), self.variances.reshape(shape)

    @cached_property
    def _least_starting_variances(self) -> Floats:
        """(dimensions,) the smallest variances of the first model.

        Each re-estimated model keeps them, so that the default floor stays where it was.
        """
        return np.asarray(self.variances.reshape(-1, self._dimensions).min(axis=0))

    def _log_terms(self, features: Floats) -> Floats:
        """(frames, states, components) log of each weight times its Gaussian's density."""
        weights, means, variances = self._components
        distances = np.empty((len(features), *weights.shape))
        for each in np.ndindex(weights.shape):
            distances[:, *each] = ((features - means[each]) ** 2 / variances[each]).sum(axis=1)
        spreads = np.log(2 * np.pi * variances).sum(axis=2)
        return np.asarray(np.log(weights) - 0.5 * (distances + spreads))

    def _checked(self, observations: ArrayLike) -> Floats:
        return as_frames(observations, self._dimensions)

    def _draw(self, states: Ints, rng: np.random.Generator) -> Floats:
        means, variances = self.means[states], self.variances[states]
        if self.weights is not None:
            chosen = np.arange(len(states)), [pick(self.weights[state], rng) for state in states]
            means, variances = means[chosen], variances[chosen]
        return rng.normal(means, np.sqrt(variances))

    def _reestimated(self, observations: ArrayLike, occupancy: Floats) -> "Gaussian":
        features = self._checked(observations)
        shares = occupancy[..., None] * np.exp(log_shares(self._log_terms(features), axis=2))
        counts = shares.sum(axis=0)
        weights, means, variances = (each.copy() for each in self._components)
        floor = self._floor(features)
        for state, component in np.argwhere(counts >= _LEAST_FRAMES).tolist():
            share = shares[:, state, component] / counts[state, component]
            means[state, component] = mean = share @ features
            spread = share @ (features - mean) ** 2
            if (newly_floored := (spread < floor) & (variances[state, component] != floor)).any():
                _warn_of_floor(state, floor[newly_floored][0])
            variances[state, component] = np.maximum(spread, floor)
        weights = np.maximum(normalised(counts, otherwise=weights), _LEAST_WEIGHT)
        trained = Gaussian(
            means.reshape(self.means.shape),
            variances.reshape(self.means.shape),
            weights=None if self.weights is None else weights / weights.sum(axis=1, keepdims=True),
            variance_floor=self.variance_floor,
        )
        vars(trained).update(_least_starting_variances=self._least_starting_variances)
        return trained

    def _floor(self, features: Floats) -> Floats:
        """(dimensions,) the least variance."""
        if not isinstance(self.variance_floor, _Unset):
            return np.full(self._dimensions, self.variance_floor)
        observed = np.where(np.ptp(features, axis=0) > 0, features.var(axis=0), np.inf)
        scale = np.minimum(observed, self._least_starting_variances).clip(max=1)
        return np.asarray(self.variance_floor * scale)


def _warn_of_floor(state: int, floor: float) -> None:
    _log.warning(
        "a variance of state %d has reached the floor of %.3g: its Gaussian fits too few distinct "
        "observations, or variance_floor is too high for their units",
        state,
        floor,
    )


def pick(chances: Floats, rng: np.random.Generator) -> int:
    """An index drawn with these probabilities, which may have been rounded."""
    return int(rng.choice(len(chances), p=chances / chances.sum()))
