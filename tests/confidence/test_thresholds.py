import math

import numpy as np
import pytest

from confidence.thresholds import Threshold, choose_threshold


def chance_of_at_most(k, n, rate):
    return sum(math.comb(n, i) * rate**i * (1 - rate) ** (n - i) for i in range(k + 1))


@pytest.mark.parametrize(("n", "target"), [(59, 0.05), (100, 0.05), (300, 0.2)])
def test_the_threshold_is_the_lowest_that_the_binomial_tail_allows(n, target):
    scores = np.random.default_rng(0).permutation(n) / n
    found = choose_threshold(scores, max_false_accept=target)
    assert found.promised
    assert found.examples == n
    assert found.bound <= target
    assert found.accepted == np.sum(scores >= found.value)
    assert found.value == pytest.approx((n - 1 - found.accepted) / n)
    assert chance_of_at_most(found.accepted, n, found.bound) == pytest.approx(0.05)
    assert chance_of_at_most(found.accepted + 1, n, target) > 0.05


@pytest.mark.parametrize(("target", "certainty", "needed"), [(0.05, 0.95, 59), (0.01, 0.9, 230)])
def test_one_example_too_few_breaks_the_promise(target, certainty, needed):
    enough, short = (
        choose_threshold(np.linspace(0, 1, n), max_false_accept=target, certainty=certainty)
        for n in (needed, needed - 1)
    )
    assert enough.promised
    assert not short.promised
    assert enough.needed == short.needed == needed
    assert short.value > 1
    assert short.accepted == 0
    assert short.bound == pytest.approx(1 - (1 - certainty) ** (1 / (needed - 1)))


def test_no_examples_promise_nothing():
    found = choose_threshold(np.zeros(0), max_false_accept=0.05)
    assert found == Threshold(-math.inf, 0, 0, bound=1.0, promised=False, needed=59)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_tied_examples_are_rejected_together(dtype):
    scores = np.array([0.9] + [0.3] * 199, dtype)
    found = choose_threshold(scores, max_false_accept=0.1)
    assert found.accepted == np.sum(scores >= found.value) == 1
    assert found.value == pytest.approx(0.3)


@pytest.mark.parametrize(("levels", "least"), [(10**9, 0.03), (30, 0.0)])
def test_the_bound_fails_no_more_often_than_stated(levels, least):
    # Scores are uniform over `levels` values, so the true rate is known; few levels make ties.
    rng = np.random.default_rng(0)
    failures = []
    for _ in range(1500):
        scores = rng.integers(levels, size=100).astype(float)
        found = choose_threshold(scores, max_false_accept=0.1)
        failures.append(1 - math.ceil(found.value) / levels > found.bound)
    assert least <= np.mean(failures) <= 0.065


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        ([0.5], {"max_false_accept": 5}, "between 0 and 1"),
        ([0.5], {"max_false_accept": 0.05, "certainty": 1}, "between 0 and 1"),
        ([math.nan], {"max_false_accept": 0.05}, "NaN"),
        ([[0.5]], {"max_false_accept": 0.05}, "one row"),
    ],
)
def test_misuse_is_refused(scores, options, message):
    with pytest.raises(ValueError, match=message):
        choose_threshold(np.array(scores), **options)


def test_the_bound_can_cover_a_new_sample_of_the_same_size():
    rng = np.random.default_rng(0)
    exceeded = {False: 0, True: 0}
    for _ in range(1500):
        given, new = rng.random((2, 190))
        for wide in exceeded:
            chosen = choose_threshold(given, max_false_accept=0.05, on_new_sample=wide)
            exceeded[wide] += np.mean(new >= chosen.value) > 0.05
    assert exceeded[True] < 0.05 * 1500 < exceeded[False]


@pytest.mark.parametrize("target", [0.01, 0.05, 0.2])
def test_the_examples_needed_for_a_new_sample_are_just_enough(target):
    def choose(count):
        return choose_threshold(
            np.arange(float(count)), max_false_accept=target, on_new_sample=True
        )

    needed = choose(0).needed
    assert choose(needed).promised
    assert not choose(needed - 1).promised
