"""A threshold above which at most a given share of the results is wrong, with a set certainty.

Thresholds are tested from high to low, each by the Clopper-Pearson bound on the results that it
accepts, and the first to fail ends the search. Such a fixed sequence of tests needs no correction
for their number (Angelopoulos and others 2021). It assumes that results are independent, and like
those to come.
"""

from typing import NamedTuple

import numpy as np

from confidence.arrays import Bools, Floats, Ints

_FIRST_SHARE = 0.6  # of the results: a higher threshold would be of little use
_MOST_TIMES = 1000


class ErrorBound(NamedTuple):
    """Accept when `score >= threshold`, which is None if nothing can be promised.

    Attributes:
        accepted, wrong: The results at that threshold, or at the first one tested.
        needed: With no promise, about how many results in all would give one; None if none would.
    """

    threshold: float | None
    accepted: int
    wrong: int
    bound: float
    needed: int | None = None


def upper_bound(wrong: Ints | Floats | int, count: Ints | int, certainty: float) -> Floats:
    """Clopper and Pearson's, on the rate of errors."""
    from scipy.special import betaincinv  # slow to import

    right = np.asarray(count - wrong)
    return np.where(right > 0, betaincinv(wrong + 1, np.maximum(right, 1e-9), certainty), 1.0)


def bound_errors(scores: Floats, wrong: Bools, rate: float, certainty: float = 0.95) -> ErrorBound:
    """The lowest threshold that keeps to the `rate`. A score of 0 is never accepted."""
    order = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > 0)]
    if len(order) == 0:
        return ErrorBound(None, 0, 0, 1.0)
    ranked, errors = scores[order], np.cumsum(wrong[order].astype(int))
    counts = 1 + np.flatnonzero(np.diff(ranked, append=-1.0))  # a threshold cannot split a tie
    counts = counts[counts >= min(_first_count(len(order), rate, certainty), len(order))]
    bounds = upper_bound(errors[counts - 1], counts, certainty)
    passed = int(np.argmax(np.append(bounds > rate, True)))
    last = max(passed - 1, 0)
    count, bad, bound = int(counts[last]), int(errors[counts[last] - 1]), float(bounds[last])
    if passed:
        return ErrorBound(float(ranked[count - 1]), count, bad, bound)
    # More results of the same kind, of which the first test would take its usual share.
    usual = max(round(_FIRST_SHARE * len(order)), 1)
    sizes = np.unique(np.ceil(usual * np.geomspace(1, _MOST_TIMES, 400)).astype(int))
    enough = sizes[upper_bound(errors[usual - 1] / usual * sizes, sizes, certainty) <= rate]
    needed = (
        max(int(np.ceil(enough[0] * len(scores) / usual)), len(scores) + 1) if len(enough) else None
    )
    return ErrorBound(None, count, bad, bound, needed)


def _first_count(results: int, rate: float, certainty: float) -> int:
    """How many results the first test accepts. It is chosen without looking at the labels.

    Of the counts that may hold some number of errors, the least is the likeliest to pass.
    """
    from scipy.special import bdtr

    share = max(round(_FIRST_SHARE * results), 1)
    allowed = np.count_nonzero(bdtr(np.arange(1, share), share, rate) <= 1 - certainty)
    least_with_no_error = int(np.ceil(np.log1p(-certainty) / np.log1p(-rate)))
    counts = np.arange(allowed + 1, max(share, least_with_no_error) + 2)
    return int(counts[np.argmax(upper_bound(int(allowed), counts, certainty) <= rate)])
