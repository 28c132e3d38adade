import numpy as np
import pytest
from scipy.stats import binomtest

from confidence.error_bound import bound_errors, upper_bound
from confidence.level import Level, cross_fitted


@pytest.mark.parametrize(("wrong", "count"), [(0, 99), (3, 257), (10, 12), (4, 4)])
def test_the_bound_is_scipys(wrong, count):
    expected = binomtest(wrong, count, alternative="less").proportion_ci(0.95).high
    assert upper_bound(wrong, count, 0.95) == pytest.approx(expected)


def test_the_promise_holds_on_a_known_distribution_and_accepts_much():
    """A score s is wrong with chance (1 - s)^4, so those above t are with (1 - t)^4 / 5."""
    rng, thresholds = np.random.default_rng(0), []
    for _ in range(300):
        scores = rng.random(600)
        thresholds.append(bound_errors(scores, rng.random(600) < (1 - scores) ** 4, 0.05).threshold)
    found = np.array([each for each in thresholds if each is not None])
    assert np.count_nonzero((1 - found) ** 4 / 5 > 0.05) <= 0.05 * 300
    assert len(found) > 150
    assert np.median(found) < 0.42  # the best is 0.29


def test_too_few_labels_say_how_many_would_do():
    few = bound_errors(np.linspace(0.5, 1, 40), np.zeros(40, bool), 0.03)
    assert few.threshold is None
    enough = bound_errors(np.linspace(0.5, 1, few.needed), np.zeros(few.needed, bool), 0.03)
    assert enough.threshold == 0.5
    assert bound_errors(np.linspace(0.5, 1, 400), np.arange(400) % 5 == 0, 0.03).needed is None


def test_ties_and_wordless_results_are_not_split_or_accepted():
    scores, wrong = np.repeat([0.9, 0.8, 0.0], 100), np.zeros(300, bool)
    assert bound_errors(scores, wrong, 0.05)[:2] == (0.8, 200)
    wrong[170:200] = True
    assert bound_errors(scores, wrong, 0.1).threshold != 0.8


def test_a_level_is_recovered_with_its_words_offsets():
    rng, truth = np.random.default_rng(0), Level(0.7, 1.0, {"a": 1.0, "b": -1.0})
    confidences, texts = rng.random(4000), [[word] for word in rng.choice(["a", "b"], 4000)]
    chances = np.array(list(map(truth, confidences, texts)))
    level, unseen = cross_fitted(confidences, texts, rng.random(4000) < chances)
    assert np.abs(unseen - chances).mean() < 0.02
    assert level(0.5, ["b"]) == pytest.approx(0.5, abs=0.05)
    assert level.before(level(0.3)) == pytest.approx(0.3)
