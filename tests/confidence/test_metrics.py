import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from confidence import metrics

pytestmark = pytest.mark.filterwarnings("error")

SCORES = np.array([0.9, 0.8, 0.8, 0.6, 0.3, 0.1])
RIGHT = np.array([True, True, False, True, False, False])

# Few distinct scores, so that most cases have ties.
cases = (
    st.lists(st.tuples(st.sampled_from([-math.inf, -1.0, 0.0, 0.5, 2.0]), st.booleans()))
    .filter(lambda items: len({right for _, right in items}) == 2)
    .map(lambda items: tuple(map(np.array, zip(*items, strict=True))))
)


def test_a_curve_worked_by_hand():
    curve = metrics.roc_curve(SCORES, RIGHT)
    assert list(curve.thresholds) == [math.inf, 0.9, 0.8, 0.6, 0.3, 0.1]
    assert 3 * curve.false_acceptance == pytest.approx([0, 0, 1, 1, 2, 3])
    assert 3 * curve.detection == pytest.approx([0, 1, 2, 3, 3, 3])
    assert metrics.roc_area(SCORES, RIGHT) == pytest.approx(7.5 / 9)
    assert metrics.equal_error_rate(SCORES, RIGHT) == pytest.approx(1 / 3)
    assert metrics.detection_at(SCORES, RIGHT, false_acceptance=0.3) == pytest.approx(1 / 3)
    assert metrics.detection_at(SCORES, RIGHT, false_acceptance=1 / 3) == 1
    assert metrics.confidence_error_rate(SCORES, RIGHT, threshold=0.8) == pytest.approx(2 / 6)
    assert metrics.best_threshold(SCORES, RIGHT) == 0.6


@pytest.mark.parametrize(("scores", "rate"), [([0, 1], 0), ([1, 1], 0.5), ([1, 0], 1)])
def test_equal_error_rate_of_perfect_useless_and_reversed_scores(scores, rate):
    assert metrics.equal_error_rate(scores, [False, True]) == rate


@given(cases)
def test_area_is_the_share_of_pairs_in_order(case):
    scores, right = case
    pairs = [(a > b) + (a == b) / 2 for a in scores[right] for b in scores[~right]]
    assert metrics.roc_area(scores, right) == pytest.approx(np.mean(pairs))


@given(cases, st.floats(0, 1))
def test_operating_points_against_trying_every_threshold(case, limit):
    scores, right = case
    decisions = [scores >= threshold for threshold in [*scores, math.inf]]
    kept = max(accept[right].mean() for accept in decisions if accept[~right].mean() <= limit)
    assert metrics.detection_at(scores, right, false_acceptance=limit) == pytest.approx(kept)
    best = metrics.best_threshold(scores, right)
    lowest = min(np.mean(accept != right) for accept in decisions)
    assert metrics.confidence_error_rate(scores, right, threshold=best) == pytest.approx(lowest)


def test_normalised_cross_entropy():
    nce = metrics.normalised_cross_entropy
    assert nce([1, 0], [True, False]) == 1
    assert nce([0.75] * 4, [True, True, True, False]) == pytest.approx(0)
    # The truth costs 1 bit and 2 bits, against 1 bit each for a constant guess.
    assert nce([0.5, 0.75], [True, False]) == pytest.approx(-0.5)
    assert -math.inf < nce([1, 1], [True, False]) < -5


def test_reliability_worked_by_hand():
    stated, right = [0.0, 0.2, 0.75, 0.95, 1.0], [False, True, True, False, True]
    table = metrics.reliability(stated, right, bins=4)
    assert list(table.counts) == [2, 0, 0, 3]
    assert table.confidence == pytest.approx([0.1, math.nan, math.nan, 0.9], nan_ok=True)
    assert table.accuracy == pytest.approx([0.5, math.nan, math.nan, 2 / 3], nan_ok=True)
    assert metrics.calibration_error(stated, right, bins=4) == pytest.approx((0.8 + 0.7) / 5)


@pytest.mark.parametrize("right", [[], [True, True], [False, False]])
def test_ranking_is_undefined_without_both_classes(right):
    scores = [0.2, 0.7][: len(right)]
    assert math.isnan(metrics.roc_area(scores, right))
    assert math.isnan(metrics.equal_error_rate(scores, right))
    assert math.isnan(metrics.detection_at(scores, right, false_acceptance=0.2))
    assert math.isnan(metrics.normalised_cross_entropy(scores, right))


def test_no_items_leave_the_rest_undefined():
    assert math.isnan(metrics.confidence_error_rate([], [], threshold=0.5))
    assert math.isnan(metrics.best_threshold([], []))
    assert math.isnan(metrics.calibration_error([], []))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.roc_area([0.1, 0.2], [True]), "one label per score"),
        (lambda: metrics.roc_area([math.nan], [True]), "NaN"),
        (lambda: metrics.calibration_error([1.5], [True]), "between 0 and 1"),
        (lambda: metrics.reliability([0.5], [True], bins=0), "bins"),
        (lambda: metrics.detection_at([0.5], [True], false_acceptance=20), "between 0 and 1"),
        (lambda: metrics.bootstrap_interval(len, "ab", repeats=0), "repeats"),
    ],
)
def test_misuse_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_bootstrap_draws_whole_groups():
    # Ten copies of a speaker's value are no more evidence than one.
    values = np.random.default_rng(0).standard_normal(100)
    items, groups = np.tile(values, 10), list(range(100)) * 10
    interval = metrics.bootstrap_interval(lambda drawn: items[drawn].mean(), groups, repeats=1000)
    margin = 1.96 * values.std() / 10
    assert interval == pytest.approx((values.mean() - margin, values.mean() + margin), abs=0.03)
    assert isinstance(interval.low, float)


def test_the_bootstrap_works_by_element_and_leaves_out_nan():
    def statistic(drawn):
        return np.array([len(drawn), 7 if 0 in drawn else math.nan, math.nan])

    low, high = metrics.bootstrap_interval(statistic, ["ann", "bob", "bob"])
    assert low == pytest.approx([2, 7, math.nan], nan_ok=True)
    assert high == pytest.approx([4, 7, math.nan], nan_ok=True)


@pytest.mark.parametrize("groups", [[], ["ann", "ann"]])
def test_one_group_gives_no_interval(groups):
    assert np.isnan(metrics.bootstrap_interval(len, groups)).all()
