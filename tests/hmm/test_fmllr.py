import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from asr.frontend.transforms import affine
from asr.hmm import fmllr
from asr.hmm.estimation import hard_occupancy
from tests import naive

NONE = np.eye(3, 4)
PLANTED = np.array([[1.2, 0.3, 0, 0.5], [-0.2, 0.8, 0.1, -1], [0, 0.25, 1.1, 0.3]])


@pytest.fixture
def mixtures(random_mixtures):
    return random_mixtures([1] * 6, spread=3)


@pytest.fixture
def typical(mixtures):
    return fmllr.typical_statistics(mixtures, np.ones(6))


@pytest.fixture
def speaker(mixtures, rng):
    """Makes frames that PLANTED would take back to the model, with their states and statistics."""

    def speak(frames):
        states = rng.integers(6, size=frames)
        clean = rng.normal(mixtures.means[states], np.sqrt(mixtures.variances[states]))
        heard = np.linalg.solve(PLANTED[:, :3], (clean - PLANTED[:, 3]).T).T
        heard = np.ascontiguousarray(heard, dtype=np.float32)
        return heard, states, fmllr.gather(mixtures, heard, hard_occupancy(states), heard)

    return speak


def log_likelihood(mixtures, features, states, transform):
    scores = naive.component_scores(mixtures, affine(features, transform))
    return scores[np.arange(len(states)), states].mean() + np.linalg.slogdet(transform[:, :3])[1]


def test_a_planted_transform_is_recovered(speaker, typical):
    *_, statistics = speaker(60_000)
    assert_allclose(fmllr.estimate(statistics, typical), PLANTED, atol=0.03)


def test_without_a_prior_it_is_what_a_general_optimiser_finds(mixtures, speaker, typical):
    features, states, statistics = speaker(1000)
    found = fmllr.estimate(statistics, typical.plus(typical, -1.0))
    best = minimize(
        lambda flat: -log_likelihood(mixtures, features, states, flat.reshape(3, 4)), NONE.ravel()
    )
    assert_allclose(found, best.x.reshape(3, 4), atol=5e-3)


def test_few_frames_give_a_diagonal_transform_and_more_a_better_one(mixtures, speaker, typical):
    features, states, few = speaker(fmllr.LEAST_FRAMES)
    diagonal = fmllr.estimate(few, typical)
    full = fmllr.estimate(few.plus(few, 100.0), typical)
    assert_array_equal(diagonal[:, :3] != 0, np.eye(3, dtype=bool))
    scores = [log_likelihood(mixtures, features, states, each) for each in (NONE, diagonal, full)]
    assert scores[0] < scores[1] < scores[2]


def test_too_few_frames_give_no_transform(speaker, typical):
    assert_array_equal(fmllr.estimate(speaker(fmllr.LEAST_FRAMES - 1)[2], typical), NONE)


def test_typical_statistics_are_those_of_frames_drawn_from_the_model(random_mixtures, rng):
    mixtures, state_weights, frames = random_mixtures([2, 3]), np.array([1.0, 3.0]), 100_000
    drawn = rng.choice(5, frames, p=mixtures.weights * state_weights[mixtures.owner] / 4)
    features = rng.normal(mixtures.means[drawn], np.sqrt(mixtures.variances[drawn]))
    features = features.astype(np.float32)
    seen = fmllr.gather(mixtures, features, hard_occupancy(mixtures.owner[drawn]), features)
    typical = fmllr.typical_statistics(mixtures, state_weights)
    assert_allclose(seen.k / frames, typical.k, atol=0.06)
    assert_allclose(seen.g / frames, typical.g, atol=0.1)
    assert_allclose(fmllr.estimate(typical.plus(typical, 999.0), typical), NONE, atol=1e-5)
