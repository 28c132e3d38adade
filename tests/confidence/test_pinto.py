import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from confidence import pinto
from confidence.evidence import Alignment
from confidence.pinto import DurationDistributions, LikelihoodDistributions

DIMENSIONS = 39
PEAKS = np.array([-20.0, -70.0, 5.0])  # each state's log likelihood at its mean


@pytest.fixture(scope="module")
def likelihoods():
    """Single Gaussians: two common states, one seen twice, and a fourth never seen."""
    states = np.repeat([0, 1, 2], [40_000, 40_000, 2])
    distances = np.random.default_rng(0).chisquare(DIMENSIONS, len(states))
    return LikelihoodDistributions.fit(states, PEAKS[states] - distances / 2, count=4)


def test_the_baseline_counts_only_the_transitions_inside_the_word():
    scores = np.array([[-9.0, 0], [0, -2], [0, -4], [-6, 0]])
    alignment = Alignment(*[None] * 7)._replace(
        states=np.array([0, 1, 1, 0]),
        transitions=np.array([-0.1, -0.2, -0.4, -0.8]),
        word_spans=np.array([[1, 3], [3, 4]]),
    )
    assert_allclose(pinto.normalised_log_likelihood(scores, alignment), [-3.1, -6], atol=1e-12)


@pytest.mark.parametrize("state", [0, 1])
def test_one_gaussian_gives_the_chi_square_survival_function(likelihoods, state):
    distances = np.linspace(0, 90, 46)
    found = likelihoods.frame_confidence(np.full(46, state), PEAKS[state] - distances / 2)
    assert_allclose(found, chi2.sf(distances, DIMENSIONS), atol=0.01)
    assert found[0] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("state", range(4))
def test_every_state_rises_smoothly_from_the_floor_to_one(likelihoods, state):
    """States 2 and 3 have no distribution of their own, and need the pooled one."""
    values = np.linspace(-200, 100, 601)
    found = likelihoods.frame_confidence(np.full(601, state), values)
    assert found[0] == pinto.FLOOR
    assert found[-1] == pytest.approx(1, abs=1e-5)
    assert -1e-6 < np.diff(found).min() <= np.diff(found).max() < 0.1


def table(probabilities):
    row = np.zeros((1, pinto.LONGEST_PHONE + 1))
    row[0, list(probabilities)] = list(probabilities.values())
    return DurationDistributions(row)


def test_duration_confidence_by_hand():
    durations = table({3: 0.4, 4: 0.2, 5: 0.1, 6: 0.1, 9: 0.2})  # the mean is 4.9, the mode 3
    phones, seen = np.zeros(6, int), np.array([3, 4, 5, 6, 9, 500])
    by_mean, by_mode = [0.6, 0.9, 1, 0.7, 0.2, pinto.FLOOR], [1, 0.6, 0.4, 0.3, 0.2, pinto.FLOOR]
    assert_allclose(durations.confidence(phones, seen, centre="mean"), by_mean, atol=1e-9)
    assert_allclose(durations.confidence(phones, seen, centre="mode"), by_mode, atol=1e-9)


def test_the_bounds_are_strict_so_the_mean_itself_scores_one():
    found = table({4: 0.25, 5: 0.5, 6: 0.25}).confidence(np.zeros(3, int), np.array([4, 5, 6]))
    assert_allclose(found, [0.5, 1, 0.5], atol=1e-9)


def test_fitted_durations_keep_their_means_and_an_unseen_phone_takes_the_pool():
    phones = np.repeat([0, 1], 2000)
    lengths = np.random.default_rng(0).poisson(np.array([8, 20])[phones])
    probability = DurationDistributions.fit(phones, lengths, count=3).probability
    assert_allclose(probability.sum(axis=1), 1, atol=1e-6)
    assert_allclose(probability @ np.arange(pinto.LONGEST_PHONE + 1), [8, 20, 14], atol=0.3)


def test_geometric_means_and_the_hybrid():
    means = pinto.geometric_mean(np.array([0.1, 0.4, 0.9]), np.array([[0, 2], [1, 3]]))
    assert_allclose(means, [0.2, 0.6], atol=1e-12)
    hybrid = pinto.hybrid(np.array([1 / 16]), np.array([1 / 81]), acoustic_weight=0.75)
    assert_allclose(hybrid, [1 / 8 * 1 / 3], atol=1e-12)
