from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import naive


@pytest.mark.parametrize(
    "sizes",
    [[1], [3, 1, 8, 2], [383, 1, 1], [192, 192, 5], [2, 500, 3], [1] * 400],
    ids=["one", "ragged", "block edge", "full block", "larger than a block", "many states"],
)
def test_scores_match_scipy(random_mixtures, rng, sizes):
    mixtures, features = random_mixtures(sizes), rng.normal(0, 2, (21, 3))
    assert_allclose(mixtures.score(features), naive.mixture_scores(mixtures, features), atol=2e-4)


@pytest.mark.parametrize("frames", [0, 1, 15, 16, 17, 320, 321, 650])
def test_any_number_of_frames(random_mixtures, rng, frames):
    mixtures, features = random_mixtures([2, 1, 4], dimensions=39), rng.normal(size=(frames, 39))
    scores = mixtures.score(features)
    assert scores.shape == (frames, 3)
    if frames:
        assert_allclose(scores, naive.mixture_scores(mixtures, features), atol=5e-4)


@pytest.mark.parametrize("states", [[2], [3, 0], [1, 1, 2]])
def test_a_subset_of_states_in_any_order(random_mixtures, rng, states):
    mixtures, features = random_mixtures([3, 1, 8, 2]), rng.normal(size=(5, 3))
    expected = naive.mixture_scores(mixtures, features)[:, states]
    assert_allclose(mixtures.score(features, np.array(states)), expected, atol=2e-4)


@pytest.mark.parametrize("frames", [0, 1, 17, 650])
def test_rough_scores_are_near_whatever_the_scale_of_each_dimension(random_mixtures, rng, frames):
    plain, scales = random_mixtures([3, 1, 200, 2], dimensions=39), np.geomspace(0.01, 100, 39)
    mixtures = replace(plain, means=plain.means * scales, variances=plain.variances * scales**2)
    features = rng.normal(0, 2, (frames, 39)) * scales
    scores = mixtures.score_roughly(features)
    assert scores.shape == (frames, 4)
    if frames:
        assert_allclose(scores, naive.mixture_scores(mixtures, features), atol=0.05)


def test_a_frames_rough_scores_do_not_depend_on_the_other_frames(random_mixtures, rng):
    mixtures, features = random_mixtures([3, 1, 8]), rng.normal(0, 2, (400, 3))
    assert_array_equal(mixtures.score_roughly(features[5:9]), mixtures.score_roughly(features)[5:9])


def test_a_frame_far_from_every_mean_keeps_its_score(random_mixtures):
    mixtures, features = random_mixtures([4, 2]), np.full((1, 3), 300.0)
    assert_allclose(mixtures.score(features), naive.mixture_scores(mixtures, features), rtol=1e-5)
