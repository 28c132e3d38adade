"""An acceptance threshold whose false acceptance rate has a finite-sample bound.

Put the threshold just above the (k + 1)-th highest of n wrong scores. Whatever their distribution,
the share of future wrong scores that pass is then no larger than a Beta(k + 1, n - k) variable,
whose quantile is the Clopper-Pearson bound for k successes in n trials. This assumes that examples
are independent and resemble future ones: many examples from few speakers promise too much.
"""

import math
from dataclasses import dataclass

import numpy as np

from confidence.arrays import Floats


@dataclass(frozen=True)
class Threshold:
    """Accept when `score >= value`."""

    value: float
    examples: int
    accepted: int  # How many of the wrong examples pass.
    bound: float  # The false acceptance rate is at most this, with the certainty asked for.
    promised: bool  # Whether the bound meets the target.
    needed: int  # The fewest examples with which it can.


def choose_threshold(
    wrong_scores: Floats,
    *,
    max_false_accept: float,
    certainty: float = 0.95,
    on_new_sample: bool = False,
) -> Threshold:
    """The lowest threshold whose bound is at most `max_false_accept`.

    `wrong_scores` (examples,) belong to items that should be rejected. With too few of them the
    threshold is just above them all (minus infinity if there are none) and nothing is promised.
    Ties can make fewer examples pass than the bound allows for; it is not tightened for that.

    The bound is on the long-run rate, around which a finite sample scatters. With `on_new_sample`
    it also covers the rate seen on as many new examples as were given.
    """
    # Imported here because decoding needs only the dataclass, and should start quickly.
    from scipy.special import betaincinv

    if not (0 < max_false_accept < 1 and 0 < certainty < 1):
        raise ValueError("max_false_accept and certainty must lie strictly between 0 and 1")
    scores = np.asarray(wrong_scores)
    if scores.ndim != 1 or not np.all(scores < np.inf):
        raise ValueError("wrong_scores must be one row of scores, without NaN or plus infinity")

    # With no example passing, the bound is 1 - (1 - certainty) ** (1 / n).
    needed = math.ceil(math.log1p(-certainty) / math.log1p(-max_false_accept))
    if on_new_sample:
        # Each of the highest scores of both samples is the new one's with chance one half.
        tolerated = math.ceil(-math.log2(1 - certainty)) - 1
        needed = max(needed, math.ceil(tolerated / max_false_accept))
    n = len(scores)
    if n == 0:
        return Threshold(-math.inf, 0, 0, bound=1.0, promised=False, needed=needed)

    passing = np.arange(n)
    bounds = betaincinv(passing + 1, n - passing, certainty)
    if on_new_sample:
        for allowed in range(int(max_false_accept * n) + 1):
            bounds[allowed] = max(bounds[allowed], _most_passing(allowed, n, certainty) / n)
    k = int(passing[bounds <= max_false_accept].max(initial=0))
    # The step is in the scores' own precision: a float64 step would vanish beside float32 scores.
    value = float(np.nextafter(np.sort(scores)[n - 1 - k], np.inf))
    return Threshold(
        value=value,
        examples=n,
        accepted=int(np.sum(scores >= value)),
        bound=float(bounds[k]),
        promised=bool(bounds[k] <= max_false_accept),
        needed=needed,
    )


def _most_passing(k: int, n: int, certainty: float) -> int:
    """That quantile of how many of n new examples pass: a beta-binomial count."""
    from scipy.special import betaln

    count = np.arange(n + 1)
    log_ways = -np.log(n + 1) - betaln(count + 1, n - count + 1)
    log_chance = log_ways + betaln(count + k + 1, 2 * n - count - k) - betaln(k + 1, n - k)
    return min(int(np.searchsorted(np.cumsum(np.exp(log_chance)), certainty)), n)
