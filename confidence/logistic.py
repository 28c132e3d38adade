"""Logistic regression with a Gaussian prior that is centred on default weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from confidence.arrays import Floats

LARGEST_LOG_ODDS = 30.0
BIAS_PULL = 0.3
LEAST_DEVIATION = 0.2  # or an input that hardly varies could take on any weight


@dataclass(frozen=True)
class Logistic:
    """Log odds that are linear in named inputs."""

    weights: Mapping[str, float]
    bias: float

    def pruned(self) -> "Logistic":
        """Without the inputs that change nothing."""
        kept = {name: weight for name, weight in self.weights.items() if weight}
        return Logistic(kept or self.weights, self.bias)

    def log_odds(self, inputs: Mapping[str, Floats] | Mapping[str, float]) -> Floats:
        values = np.array([inputs[name] for name in self.weights])
        total = np.dot(list(self.weights.values()), values)
        return np.asarray((total + self.bias).clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS))

    def refitted(
        self,
        right: Mapping[str, Floats],
        wrong: Mapping[str, Floats],
        *,
        wrong_weight: float = 1.0,
        pull: float = 20.0,
    ) -> "Logistic":
        """Fit to the inputs of right and wrong examples, each wrong one counting `wrong_weight`.

        Weights stay at least 0, so better evidence never lowers the odds, and are drawn to this
        model's with the strength `pull`, in units of their input's deviation.
        """
        from scipy.optimize import minimize  # slow to import, and decoding does not need it

        tables = [np.column_stack([each[name] for name in self.weights]) for each in (right, wrong)]
        signs = np.repeat([1.0, -1.0], [len(table) for table in tables])
        table = np.vstack(tables)
        mean, deviation = table.mean(axis=0), np.sqrt(table.var(axis=0) + LEAST_DEVIATION**2)
        design = np.column_stack([(table - mean) / deviation, np.ones(len(table))]) * signs[:, None]
        # The examples are fitted as they come; their weight is a prior, which only moves the bias.
        shift = np.log(wrong_weight)
        weights = np.array(list(self.weights.values()))
        default = np.append(weights * deviation, self.bias + shift + weights @ mean)
        pulls = np.append(np.full(len(weights), pull), BIAS_PULL)

        def loss(parameters: Floats) -> tuple[float, Floats]:
            margins, change = design @ parameters, parameters - default
            value = np.logaddexp(0, -margins).sum() + pulls @ change**2 / 2
            return float(value), pulls * change - np.exp(-np.logaddexp(0, margins)) @ design

        bounds = [(0, None)] * len(weights) + [(None, None)]
        best = minimize(loss, default, jac=True, method="L-BFGS-B", bounds=bounds).x
        fitted = best[:-1] / deviation
        bias = float(best[-1] - fitted @ mean - shift)
        return Logistic(dict(zip(self.weights, fitted.tolist(), strict=True)), bias)
