from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from confidence import cho
from confidence.cho import EPSILON
from confidence.evidence import Inventory

# A pause, then three phones of two states each.
INVENTORY = Inventory(
    np.array([0, 1, 1, 2, 2, 3, 3]), np.array([0, 0, 1, 0, 1, 0, 1]), np.full(7, 1 / 7), 1
)


@pytest.mark.parametrize("gamma", [1.0, 2.0, 0.5])
def test_equation_10_sets_a_state_against_the_same_state_of_other_phones(gamma):
    likelihoods = np.array([1.0, 50, 8, 60, 2, 70, 4])
    scores = np.log(np.tile(likelihoods, (2, 1))) - 900
    found = cho.frame_confidence(scores, np.array([2, 0]), INVENTORY, gamma=gamma)
    rivals = np.mean(np.array([[1, 2, 4], [50, 60, 70]]) ** gamma, axis=1) ** (1 / gamma)
    assert_allclose(found, np.log([8, 1] / rivals), atol=1e-9)


def test_each_frame_takes_the_mean_of_its_segment():
    found = cho.segment_confidence(
        np.array([1.0, 3, 7, 0, 0, 3]), np.array([[0, 2], [2, 3], [3, 6]])
    )
    assert_allclose(found, [2, 2, 7, 1, 1, 1], atol=1e-12)


def test_the_two_normalisations():
    confidence, high = np.array([-9.0, 2.9, 3, 4, 5, 7, 99]), 1 - EPSILON
    hard = cho.hard_limit(confidence, mean=5, deviation=2)
    assert_allclose(hard, [EPSILON] * 2 + [high] * 5, atol=1e-12)
    ramp = cho.threshold_logic(confidence, mean=5, deviation=2)
    assert_allclose(ramp, [EPSILON] * 3 + [0.25, 0.5, high, high], atol=1e-12)


@pytest.mark.parametrize(
    ("level", "expected"), [("state", [2, 2, -4, 6, 8]), ("phone", [0, 0, 0, 7, 7])]
)
def test_weights_come_from_state_or_phone_segments(level, expected):
    states = np.array([1, 1, 2, 3, 4])
    evidence = SimpleNamespace(
        inventory=INVENTORY,
        alignment=SimpleNamespace(states=states),
        log_likelihoods=np.eye(7)[states] * np.array([1.0, 3, -4, 6, 8])[:, None],
    )
    found = cho.frame_weights(evidence, level=level, normalise=cho.threshold_logic)
    weights = cho.threshold_logic(np.array(expected), mean=2.8, deviation=np.std(expected))
    assert_allclose(found, weights, atol=1e-9)


def test_weighting_down_a_burst_changes_the_winner():
    scores = {("no",): np.array([-3.0, -9, -3]), ("go",): np.array([-1.0, -20, -1])}
    evidence = SimpleNamespace(rescore=lambda words, weights: scores[words] @ weights)
    assert cho.choose(evidence, list(scores), np.ones(3)) == 0
    assert cho.choose(evidence, list(scores), np.array([1, EPSILON, 1])) == 1
