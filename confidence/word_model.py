"""The word model: a softmax over right, confused with a known word, unknown, and noise.

For each way of being wrong, the log odds of being right are

    bias + inputs . weights - softplus(unit_bias - inputs . unit_weights) . unit_output

Each hidden unit is one sign of trouble, such as a misfit at the start of a sentence. It costs
nothing until it shows, and then no good sign elsewhere makes up for it. No weight of a measure of
quality is negative, so worse evidence never raises a confidence, even on speech unlike any seen.

However well a word fits, it is a toss-up if another fits as well. So its log odds of not being
confused never pass its `lead`. Ties between long words are too rare to teach a fit that.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.logistic import BIAS_PULL, LARGEST_LOG_ODDS, LEAST_DEVIATION
from confidence.measures import LEAD_UNIT, MEASURES
from confidence.priors import USUAL_OOV_RATE, prior_odds

WAYS = ("confused", "unknown", "noise")
RIGHT, CONFUSED, UNKNOWN, NOISE = range(4)
_MOST_ITERATIONS = 400
_OF_THE_LIMIT = {"lead", "phones"}
_LEAST_PHONES = 3  # for that limit; this has the least loss on held-out speakers


class Labelled(NamedTuple):
    """Words to fit on: each input's (words,) values, what each word was, and how much it counts."""

    inputs: Mapping[str, Floats]
    outcomes: Ints
    weights: Floats

    @property
    def at_the_usual_rates(self) -> Floats:
        """The weights for a fit. No model fits everywhere, so it is to fit where it is used."""
        return np.asarray(self.weights * np.r_[1, prior_odds(USUAL_OOV_RATE)][self.outcomes])


@dataclass(frozen=True)
class WordModel:
    """A column for each of the WAYS, and then one for each hidden unit, of which there may be none.

    Attributes:
        weights: Each input's row.
        output: For each hidden unit, what it takes from each of the WAYS.
    """

    weights: Mapping[str, tuple[float, ...]]
    bias: tuple[float, ...]
    output: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def blank(cls, names: tuple[str, ...]) -> "WordModel":
        return cls(dict.fromkeys(names, (0.0,) * len(WAYS)), (0.0,) * len(WAYS))

    def pruned(self) -> "WordModel":
        """Without the inputs that change nothing."""
        kept = {
            name: row for name, row in self.weights.items() if any(row) or name in _OF_THE_LIMIT
        }
        return replace(self, weights=kept or self.weights)

    def log_odds(self, inputs: Mapping[str, Floats]) -> Floats:
        """(words, WAYS) of being right, were unknown words and noises as common as known ones."""
        log_odds = self._as_fitted(inputs)
        log_odds[:, 0] = np.minimum(log_odds[:, 0], self._limit(inputs))
        return log_odds

    def gradients(self, inputs: Mapping[str, Floats]) -> Floats:
        """(words, inputs, WAYS) how fast those log odds rise with each input."""
        activity = _sigmoid(-self._sums(inputs)[:, None, len(WAYS) :])
        direct, hidden = np.hsplit(self._matrix, [len(WAYS)])
        slopes = np.asarray(direct + (hidden * activity) @ self._output)
        for word in np.flatnonzero(self._limit(inputs) < self._as_fitted(inputs)[:, 0]):
            of_lead = LEAD_UNIT * np.cosh(inputs["lead"][word])
            slopes[word, :, 0] = [of_lead * (name == "lead") for name in self.weights]
        return slopes

    def _limit(self, inputs: Mapping[str, Floats]) -> Floats | float:
        """(words,) each one's lead as it was measured, before it was scaled to be an input."""
        if not self.weights.keys() >= _OF_THE_LIMIT:
            return np.inf
        is_long = inputs["phones"] > np.log(_LEAST_PHONES - 0.5)
        return np.where(is_long, LEAD_UNIT * np.sinh(inputs["lead"]), np.inf)

    def _as_fitted(self, inputs: Mapping[str, Floats]) -> Floats:
        sums = self._sums(inputs)
        hidden = np.logaddexp(0, -sums[:, len(WAYS) :, None]) * self._output
        log_odds = sums[:, : len(WAYS)] - hidden.sum(axis=1)
        return np.asarray(log_odds.clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS))

    def _sums(self, inputs: Mapping[str, Floats]) -> Floats:
        # A running sum: a matrix product's rounding would depend on the other words.
        terms = self._table(inputs)[:, :, None] * self._matrix
        return np.asarray(terms.cumsum(axis=1)[:, -1] + self.bias)

    def _table(self, inputs: Mapping[str, Floats]) -> Floats:
        return np.column_stack([inputs[name] for name in self.weights])

    @cached_property
    def _matrix(self) -> Floats:
        return np.array(list(self.weights.values()))

    @cached_property
    def _output(self) -> Floats:
        return np.array(self.output).reshape(-1, len(WAYS))

    def refitted(self, words: Labelled, *, pull: float, new_units: int = 0) -> "WordModel":
        """The likeliest weights, under a Gaussian prior of strength `pull` around the present ones.

        The prior is in units of each input's deviation. With few words, little changes.
        """
        from scipy.optimize import minimize  # slow to import, and decoding does not need it

        table, ways = self._table(words.inputs), len(WAYS)
        mean, deviation = table.mean(axis=0), np.sqrt(table.var(axis=0) + LEAST_DEVIATION**2)
        design = np.column_stack([(table - mean) / deviation, np.ones(len(table))])
        first = np.vstack([self._matrix * deviation[:, None], self.bias + mean @ self._matrix])
        first = np.pad(first, [(0, 0), (0, new_units)])
        centre = np.append(first, np.pad(self._output, [(0, new_units), (0, 0)]))
        pulls = np.full(len(centre), pull)
        pulls[first.size - first.shape[1] :][:ways] = BIAS_PULL
        priors, counts = prior_odds(USUAL_OOV_RATE), words.at_the_usual_rates
        truth = (words.outcomes[:, None] == 1 + np.arange(ways)) * counts[:, None]

        def unpacked(parameters: Floats) -> tuple[Floats, Floats]:
            matrix, output = np.split(parameters, [first.size])
            return matrix.reshape(first.shape), output.reshape(-1, ways)

        def loss(parameters: Floats) -> tuple[float, Floats]:
            matrix, output = unpacked(parameters)
            direct, sums = np.hsplit(design @ matrix, [ways])
            hidden = np.maximum(-sums, 0) + np.log1p(np.exp(-np.abs(sums)))
            scores = hidden @ output - direct + np.log(priors)  # that of being right is 0
            normaliser = np.logaddexp(0, np.logaddexp.reduce(scores, axis=1))
            error = np.exp(scores - normaliser[:, None]) * counts[:, None] - truth
            back = np.hstack([error, (error @ output.T) * _sigmoid(-sums)])
            change = parameters - centre
            value = counts @ normaliser - (truth * scores).sum() + pulls @ change**2 / 2
            return float(value), np.append(-design.T @ back, hidden.T @ error) + pulls * change

        low, high = self._limits(first.shape[1], len(centre))
        # New units start small and different, or they would all learn the same. Each input has its
        # own seed, so that fits with and without one start alike and can be compared.
        seeds = [list(name.encode()) for name in (*self.weights, "bias", *WAYS)]
        noise = np.array([np.random.default_rng(seed).normal(0, 0.3, new_units) for seed in seeds])
        start = centre.copy()
        matrix, output = unpacked(start)
        matrix[:, matrix.shape[1] - new_units :] += noise[:-ways]
        output[len(output) - new_units :] += np.abs(noise[-ways:].T)
        start = start.clip(low, high)
        bounds, options = np.column_stack([low, high]), {"maxiter": _MOST_ITERATIONS}
        best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        matrix, output = unpacked(best.x)
        weights = matrix[:-1] / deviation[:, None]
        return WordModel(
            dict(zip(self.weights, map(tuple, weights.tolist()), strict=True)),
            tuple((matrix[-1] - mean @ weights).tolist()),
            tuple(map(tuple, output.tolist())),
        )

    def _limits(self, columns: int, size: int) -> tuple[Floats, Floats]:
        """The least and the most that each parameter may be."""
        low, high = np.zeros(size), np.full(size, np.inf)
        for row, name in enumerate([*self.weights, None]):
            tells = "context" if name is None else MEASURES[name].tells
            if tells == "context":
                low[row * columns :][:columns] = -np.inf
            elif tells == "confusion":
                high[row * columns :][1:columns] = 0
        return low, high


def _sigmoid(values: Floats) -> Floats:
    return np.asarray((1 + np.tanh(values / 2)) / 2)
