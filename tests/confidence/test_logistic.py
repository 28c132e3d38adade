import numpy as np
import pytest
from numpy.testing import assert_allclose

from confidence.logistic import Logistic

DEFAULT = Logistic({"a": 1.0, "b": 1.0}, 0.0)


def examples(weight_of_b, count=40_000):
    """Right and wrong inputs whose true log odds are 2 a + weight_of_b * b - 5."""
    rng = np.random.default_rng(0)
    inputs = {"a": rng.normal(3, 1, count), "b": rng.normal(0, 10, count)}
    right = rng.logistic(size=count) < 2 * inputs["a"] + weight_of_b * inputs["b"] - 5
    return [{name: values[side] for name, values in inputs.items()} for side in (right, ~right)]


def test_log_odds_are_linear_until_they_would_overflow():
    inputs = {"b": np.array([1.0, 0, 0]), "a": np.array([3.0, 1e9, -1e9]), "unused": np.ones(3)}
    found = Logistic({"a": 2.0, "b": 0.5}, -1.0).log_odds(inputs)
    assert found[0] == 5.5
    assert 0 < np.exp(found[2]) < 1e-9 < 1e9 < np.exp(found[1]) < np.inf


def test_planted_weights_are_recovered():
    fitted = DEFAULT.refitted(*examples(0.1), pull=1.0)
    assert [*fitted.weights.values(), fitted.bias] == pytest.approx([2, 0.1, -5], rel=0.04)


def test_a_weight_never_turns_negative():
    assert DEFAULT.refitted(*examples(-0.1), pull=1.0).weights["b"] == 0


def test_weighting_the_wrong_examples_is_like_having_more_of_them():
    right, wrong = examples(0.1)
    weighted = DEFAULT.refitted(right, wrong, wrong_weight=3.0, pull=1.0)
    tripled = {name: np.tile(values, 3) for name, values in wrong.items()}
    repeated = DEFAULT.refitted(right, tripled, pull=1.0)
    assert weighted.bias == pytest.approx(-5 - np.log(3), abs=0.15)
    assert_allclose(weighted.log_odds(right), repeated.log_odds(right), atol=0.1)


def test_a_few_separable_examples_leave_it_near_the_default():
    right, wrong = ({"a": sign * np.array([1.0, 2]), "b": np.zeros(2)} for sign in (1, -1))
    fitted = DEFAULT.refitted(right, wrong, pull=4.0)
    assert 1 < fitted.weights["a"] < 1.2
    assert [fitted.weights["b"], fitted.bias] == pytest.approx([1, 0], abs=1e-3)
