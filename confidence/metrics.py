"""How well scores tell right words from wrong ones, and whether probabilities mean what they say.

`scores` or `probabilities`, and `right`, hold one value per item, (items,). An item is accepted
when `score >= threshold`. A figure that the data leave undefined is NaN.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from confidence.arrays import Bools, Floats, Ints

# One confident mistake should be costly, but not infinitely so.
_PROBABILITY_FLOOR = 1e-7


class RocCurve(NamedTuple):
    """Operating points, (points,), from accepting nothing to accepting everything."""

    false_acceptance: Floats  # The share of wrong items that is accepted.
    detection: Floats  # The share of right items that is accepted.
    thresholds: Floats  # Infinity, then each distinct score, falling.


class Reliability(NamedTuple):
    """Stated against observed probability, (bins,). Both are NaN in an empty bin."""

    confidence: Floats
    accuracy: Floats
    counts: Ints


class Interval(NamedTuple):
    """Bounds with the shape of their statistic: floats for a float."""

    low: float | Floats
    high: float | Floats


def roc_curve(scores: ArrayLike, right: ArrayLike) -> RocCurve:
    """Every operating point. Tied scores are accepted together, so they make one point."""
    thresholds, wrong_accepted, right_accepted = _sweep(scores, right)
    return RocCurve(
        _ratio(wrong_accepted, wrong_accepted[-1]),
        _ratio(right_accepted, right_accepted[-1]),
        thresholds,
    )


def roc_area(scores: ArrayLike, right: ArrayLike) -> float:
    """The chance that a right item outscores a wrong one, a tie counting half."""
    curve = roc_curve(scores, right)
    if _lacks_a_class(curve):
        return math.nan
    return float(np.trapezoid(curve.detection, curve.false_acceptance))


def detection_at(scores: ArrayLike, right: ArrayLike, *, false_acceptance: float) -> float:
    """The largest share of right items that a threshold keeps within that false acceptance."""
    if not 0 <= false_acceptance <= 1:
        raise ValueError(f"false_acceptance must be between 0 and 1, not {false_acceptance}")
    curve = roc_curve(scores, right)
    if _lacks_a_class(curve):
        return math.nan
    return float(curve.detection[curve.false_acceptance <= false_acceptance].max())


def equal_error_rate(scores: ArrayLike, right: ArrayLike) -> float:
    """The rate at which false acceptance equals false rejection, interpolated along the curve."""
    curve = roc_curve(scores, right)
    if _lacks_a_class(curve):
        return math.nan
    excess = curve.false_acceptance - (1 - curve.detection)  # Rises strictly from -1 to 1.
    return float(np.interp(0, excess, curve.false_acceptance))


def confidence_error_rate(scores: ArrayLike, right: ArrayLike, *, threshold: float) -> float:
    """The share of items that are wrong and accepted, or right and rejected."""
    values, labels = _checked(scores, right)
    return float(np.mean((values >= threshold) != labels)) if len(values) else math.nan


def best_threshold(scores: ArrayLike, right: ArrayLike) -> float:
    """The lowest score that minimises the confidence error rate; infinity to reject everything."""
    thresholds, wrong_accepted, right_accepted = _sweep(scores, right)
    if len(thresholds) == 1:
        return math.nan
    errors = wrong_accepted + right_accepted[-1] - right_accepted
    return float(thresholds[errors == errors.min()][-1])


def normalised_cross_entropy(probabilities: ArrayLike, right: ArrayLike) -> float:
    """NIST's NCE: 1 is perfect, 0 no better than always stating the accuracy, less is worse."""
    values, labels = _checked_probabilities(probabilities, right)
    if labels.all() or not labels.any():
        return math.nan

    def cross_entropy(stated: Floats | float) -> float:
        of_the_truth = np.where(labels, stated, 1 - stated)
        return float(-np.log(np.maximum(of_the_truth, _PROBABILITY_FLOOR)).mean())

    return 1 - cross_entropy(values) / cross_entropy(float(labels.mean()))


def reliability(probabilities: ArrayLike, right: ArrayLike, *, bins: int = 10) -> Reliability:
    """Mean confidence and accuracy in bins of equal width. The last bin includes 1."""
    if bins < 1:
        raise ValueError(f"bins must be at least 1, not {bins}")
    values, labels = _checked_probabilities(probabilities, right)
    index = np.minimum((values * bins).astype(np.int64), bins - 1)
    count = np.bincount(index, minlength=bins)
    return Reliability(
        _ratio(np.bincount(index, values, bins), count),
        _ratio(np.bincount(index, labels, bins), count),
        count,
    )


def calibration_error(probabilities: ArrayLike, right: ArrayLike, *, bins: int = 10) -> float:
    """The gap between confidence and accuracy in an item's bin, averaged over the items."""
    confidence, accuracy, count = reliability(probabilities, right, bins=bins)
    return float(_ratio(np.nansum(count * abs(confidence - accuracy)), count.sum()))


def bootstrap_interval(
    statistic: Callable[[Ints], float | Floats],
    groups: Sequence[Hashable],
    *,
    repeats: int = 200,
    seed: int = 0,
) -> Interval:
    """The 95% percentile interval of `statistic`, which is given the indices of drawn items.

    `groups` names each item's speaker. Whole speakers are drawn, with replacement, because one
    speaker's words are not independent. An array statistic gets an interval per element. NaN draws
    are left out. Fewer than two groups show nothing of the spread, so their interval is NaN.
    """
    if repeats < 1:
        raise ValueError(f"repeats must be at least 1, not {repeats}")
    items_of: dict[Hashable, list[int]] = {}
    for item, group in enumerate(groups):
        items_of.setdefault(group, []).append(item)
    members = [np.array(items) for items in items_of.values()]
    if len(members) < 2:
        return Interval(*np.full((2, *np.shape(statistic(np.arange(len(groups))))), np.nan))

    def percentiles(values: Floats) -> Floats:
        defined = values[~np.isnan(values)]
        return np.percentile(defined, [2.5, 97.5]) if len(defined) else np.full(2, np.nan)

    choices = np.random.default_rng(seed).integers(len(members), size=(repeats, len(members)))
    draws = np.array([statistic(np.concatenate([members[i] for i in row])) for row in choices])
    return Interval(*np.apply_along_axis(percentiles, 0, draws))


def _sweep(scores: ArrayLike, right: ArrayLike) -> tuple[Floats, Ints, Ints]:
    """Falling thresholds, and how many wrong and how many right items each accepts."""
    values, labels = _checked(scores, right)
    negated, rank = np.unique(-values, return_inverse=True)

    def accepted(items: Bools) -> Ints:
        return np.cumsum(np.bincount(rank[items] + 1, minlength=len(negated) + 1))

    return np.append(np.inf, -negated), accepted(~labels), accepted(labels)


def _lacks_a_class(curve: RocCurve) -> bool:
    return math.isnan(curve.false_acceptance[0]) or math.isnan(curve.detection[0])


def _ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """A quotient in which 0 / 0 is NaN without a warning."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.divide(part, whole))


def _checked(scores: ArrayLike, right: ArrayLike) -> tuple[Floats, Bools]:
    values, labels = np.asarray(scores, np.float64), np.asarray(right, np.bool_)
    if values.ndim != 1 or values.shape != labels.shape:
        raise ValueError(f"expected one label per score, not {labels.shape} for {values.shape}")
    # Minus infinity is a log probability of 0. Infinity is the threshold that rejects everything.
    if not np.all(values < np.inf):
        raise ValueError("scores must not be NaN or plus infinity")
    return values, labels


def _checked_probabilities(probabilities: ArrayLike, right: ArrayLike) -> tuple[Floats, Bools]:
    values, labels = _checked(probabilities, right)
    if np.any((values < 0) | (values > 1)):
        raise ValueError("probabilities must be between 0 and 1")
    return values, labels
