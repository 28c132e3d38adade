import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from asr.hmm.estimation import (
    accumulate,
    empty_statistics,
    hard_occupancy,
    sparse_occupancy,
    split,
    update,
)
from asr.hmm.mixtures import Mixtures
from tests import naive


def reestimated(mixtures, features, states, *, floor=1e-3):
    statistics = empty_statistics(mixtures)
    accumulate(mixtures, features.astype(np.float32), hard_occupancy(states), statistics)
    return update(mixtures, statistics, variance_floor=floor)


def test_statistics_are_sums_weighted_by_state_and_component(random_mixtures, rng):
    mixtures, features = random_mixtures([3, 1, 2]), rng.normal(size=(40, 3)).astype(np.float32)
    posteriors, columns = rng.dirichlet(np.ones(3), 40).astype(np.float32), np.array([2, 0, 1])
    statistics = empty_statistics(mixtures)
    for _ in range(2):  # a second call adds to the first
        accumulate(mixtures, features, sparse_occupancy(posteriors, columns), statistics)
    totals = naive.mixture_scores(mixtures, features)[:, mixtures.owner]
    shares = np.exp(naive.component_scores(mixtures, features) - totals)
    shares *= posteriors[:, np.argsort(columns)][:, mixtures.owner]
    expected = shares.T @ np.column_stack([features, features**2, np.ones(40)])
    assert_allclose(statistics, 2 * expected, atol=5e-3)


def test_one_gaussian_gets_the_mean_and_variance_of_its_frames(random_mixtures, rng):
    features, states = rng.normal(2, 3, (90, 3)), rng.integers(-1, 2, 90)
    updated = reestimated(random_mixtures([1, 1]), features, states)
    for state in (0, 1):
        assert_allclose(updated.means[state], features[states == state].mean(axis=0), atol=1e-5)
        assert_allclose(updated.variances[state], features[states == state].var(axis=0), atol=1e-4)


def test_a_state_that_nothing_visited_is_kept(random_mixtures, rng):
    mixtures = random_mixtures([1, 2])
    updated = reestimated(mixtures, rng.normal(size=(9, 3)), np.zeros(9, int))
    for name in ("weights", "means", "variances"):
        assert_allclose(getattr(updated, name)[1:], getattr(mixtures, name)[1:], atol=1e-12)


def test_variances_are_floored(random_mixtures):
    floor = np.array([0.1, 0.2, 0.3])
    updated = reestimated(random_mixtures([1]), np.ones((9, 3)), np.zeros(9, int), floor=floor)
    assert_array_equal(updated.variances, [floor])


def test_a_component_without_frames_keeps_a_finite_score(rng):
    mixtures = Mixtures(np.array([0, 2]), np.full(2, 0.5), np.array([[0.0], [99]]), np.ones((2, 1)))
    updated = reestimated(mixtures, rng.normal(size=(30, 1)), np.zeros(30, int))
    assert 0 < updated.weights[1] < 1e-3
    assert updated.weights.sum() == pytest.approx(1, abs=1e-12)


def test_splitting_halves_the_heaviest_and_at_most_doubles(random_mixtures, rng):
    mixtures = random_mixtures([3, 1, 2, 2])
    grown = split(mixtures, np.array([4, 8, 2, 1]), rng)
    assert np.diff(grown.first).tolist() == [4, 2, 2, 2]
    *light, heavy = sorted(mixtures.weights[:3])
    assert_allclose(sorted(grown.weights[:4]), sorted([*light, heavy / 2, heavy / 2]), atol=1e-12)
    assert (grown.means[4] != grown.means[5]).all()
    before, after = (
        np.add.reduceat(each.weights[:, None] * each.means, each.first[:-1])
        for each in (mixtures, grown)
    )
    assert_allclose(after, before, atol=1e-12)


def test_a_split_gaussian_climbs_to_two_planted_clusters(random_mixtures, rng):
    features = np.concatenate([rng.normal(-3, 1, (300, 1)), rng.normal(3, 0.5, (700, 1))])
    states = np.zeros(1000, int)
    single = reestimated(random_mixtures([1], dimensions=1), features, states)
    mixtures, likelihoods = split(single, np.array([2]), rng), []
    for _ in range(40):
        mixtures = reestimated(mixtures, features, states)
        likelihoods.append(naive.mixture_scores(mixtures, features).mean())
    assert np.diff(likelihoods).min() > -1e-6
    assert_allclose(sorted(mixtures.means[:, 0]), [-3, 3], atol=0.15)
    assert_allclose(sorted(mixtures.weights), [0.3, 0.7], atol=0.01)
