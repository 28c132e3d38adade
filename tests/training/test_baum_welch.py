import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.acoustic.tying import PAUSES, Tying
from asr.frontend.transforms import delta_matrix
from asr.runtime.parallel import Executor
from asr.training.data.batches import with_graphs
from asr.training.gmm.baum_welch import baum_welch_step, expectations
from asr.training.gmm.flat_start import flat_start
from asr.training.gmm.stages import mixture_sizes
from asr.training.options import TrainingOptions


@pytest.fixture(scope="module")
def flat(training_set):
    vocabulary, features = training_set.vocabulary, training_set.options.features
    tying = Tying.monophones(len(vocabulary.phones))
    batches = with_graphs(training_set.batches, vocabulary.pronunciations, tying)
    deltas = delta_matrix(features.cepstra, features.context)
    return flat_start(tying, deltas, batches, Executor()), batches


def likelihoods(model, batches, steps):
    values = []
    for _ in range(steps):
        model, value = baum_welch_step(model, batches, Executor(), variance_floor=1e-4)
        values.append(value)
    return values


def test_a_flat_start_tells_no_speech_state_from_another(flat):
    means = flat[0].mixtures.means
    assert (means[PAUSES:] == means[PAUSES]).all()
    assert means[0, 0] < means[PAUSES, 0]


def test_likelihood_never_falls_at_a_fixed_size(flat):
    values = likelihoods(*flat, steps=8)
    assert (np.diff(values) > 0).all()
    assert values[-1] > values[0] + 5


def test_likelihood_never_falls_with_mixtures_either(training_set, triphones):
    pronunciations = training_set.vocabulary.pronunciations
    batches = with_graphs(training_set.batches, pronunciations, triphones.tying)
    assert np.diff(triphones.mixtures.first).max() > 1
    assert (np.diff(likelihoods(triphones, batches, steps=4)) > 0).all()


def test_every_frame_is_counted_once(flat):
    model, batches = flat
    counted = expectations(model, batches, Executor()).statistics[:, -1].sum()
    assert_allclose(counted, sum(len(batch.vectors) for batch in batches), rtol=2e-3)


def test_self_loops_come_to_match_how_long_states_last(training_set, triphones):
    """Each spoken phone enters each of its states once, so entries can be counted in the text."""
    pronunciations = training_set.vocabulary.pronunciations
    spoken = [key for batch in training_set.batches for key in batch.words * len(batch.clips)]
    entries = sum(3 * len(pronunciations[key][0]) for key in spoken)
    leaving = (triphones.frames * (1 - triphones.stay))[PAUSES:].sum()
    assert_allclose(leaving, entries, rtol=0.03)


def test_mixtures_grow_with_their_data_and_stop_at_the_limits():
    options = TrainingOptions(frames_per_gaussian=50, max_gaussians=1000)
    frames = np.array([1e6, 0, 10, 200, 1e6])
    assert mixture_sizes(frames, options, most=8).tolist() == [32, 1, 1, 4, 8]
    capped = mixture_sizes(np.full(52, 1e6), TrainingOptions(max_gaussians=116), most=8)
    assert capped.sum() == 116
