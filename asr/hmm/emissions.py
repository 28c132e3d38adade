"""What the states of a textbook HMM emit: symbols from a table, or vectors from Gaussians."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from asr.arrays import Floats, Ints
from asr.errors import AsrError
from asr.hmm.checks import check_sums_to_one, numbers, probabilities
from asr.hmm.estimation import Occupancy, accumulate, empty_statistics, update
from asr.hmm.mixtures import Mixtures

# Training ignores faint posteriors, and Gaussians that saw under two frames. A small example
# needs them all, so its counts are magnified, which changes none of their ratios.
_MAGNIFICATION = 1e6


def normalised(counts: Floats, *, otherwise: Floats) -> Floats:
    """Each row over its sum. A row that counted nothing is taken from `otherwise`."""
    totals = counts.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(counts, totals, out=otherwise.copy(), where=totals > 0))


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

    def _checked(self, observations: ArrayLike) -> Ints:
        values, symbols = numbers("observations", observations), self.table.shape[1]
        if values.ndim != 1 or not np.isin(values, np.arange(symbols)).all():
            raise AsrError(f"observations must be one list of symbols from 0 to {symbols - 1}")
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
    everywhere. Scoring is the recognizer's, in single precision: logs are good to about 1e-4.

    Attributes:
        means: (states, dimensions), or (states, components, dimensions) with `weights`.
        variances: The same shape. One number may be given for all.
        weights: (states, components) or None.
        variance_floor: Re-estimation stops here, lest a Gaussian collapse onto one observation.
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
        variance_floor: float = 1e-6,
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
        features = self._checked(observations)
        scores = np.empty((len(features), self.states))
        for state in range(self.states):
            mixture, centre = self._centred(state)
            scores[:, state] = mixture.score(features - centre)[:, 0]
        if not np.isfinite(scores).all():
            raise AsrError("the observations are too far from the means to be scored")
        return scores

    @property
    def _frame_shape(self) -> tuple[int, ...]:
        return self.means.shape[1 if self.weights is None else 2 :]

    def _centred(self, state: int) -> tuple[Mixtures, Floats]:
        """A state's mixture, moved to the origin so that single precision holds, and its centre."""
        weights = np.ones(1) if self.weights is None else self.weights[state]
        means = self.means[state].reshape(len(weights), -1)
        variances = self.variances[state].reshape(means.shape)
        centre = weights @ means
        return Mixtures(np.array([0, len(weights)]), weights, means - centre, variances), centre

    def _checked(self, observations: ArrayLike) -> Floats:
        values, dimensions = numbers("observations", observations), int(np.prod(self._frame_shape))
        features = values[:, None] if values.ndim == 1 else values
        if features.shape[1:] != (dimensions,):
            raise AsrError(f"observations has shape {values.shape}, not (frames, {dimensions})")
        return features

    def _draw(self, states: Ints, rng: np.random.Generator) -> Floats:
        means, variances = self.means[states], self.variances[states]
        if self.weights is not None:
            chosen = np.arange(len(states)), [pick(self.weights[state], rng) for state in states]
            means, variances = means[chosen], variances[chosen]
        return rng.normal(means, np.sqrt(variances))

    def _reestimated(self, observations: ArrayLike, occupancy: Floats) -> "Gaussian":
        features = self._checked(observations)
        frames = np.arange(len(features))
        weights, means, variances = [], [], []
        for state in range(self.states):
            mixture, centre = self._centred(state)
            counts = (_MAGNIFICATION * occupancy[:, state]).astype(np.float32)
            visits = Occupancy(frames, np.zeros_like(frames), counts)
            statistics = empty_statistics(mixture)
            accumulate(mixture, (features - centre).astype(np.float32), visits, statistics)
            mixture = update(mixture, statistics, variance_floor=self.variance_floor)
            weights.append(mixture.weights)
            means.append(mixture.means + centre)
            variances.append(mixture.variances)
        return Gaussian(
            np.reshape(means, self.means.shape),
            np.reshape(variances, self.means.shape),
            weights=None if self.weights is None else np.array(weights),
            variance_floor=self.variance_floor,
        )


def pick(chances: Floats, rng: np.random.Generator) -> int:
    """An index drawn with these probabilities, which may have been rounded."""
    return int(rng.choice(len(chances), p=chances / chances.sum()))
