import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.hmm.mixtures import Mixtures
from asr.language.automaton import word_loop
from asr.runtime.parallel import Executor
from asr.training.data.batches import with_graphs
from asr.training.gmm.alignment import align, aligned_states
from asr.training.gmm.mmi import extended_baum_welch
from asr.training.network.perceptron import Perceptron
from asr.training.network.sensory import train_sensory_network
from asr.training.personal.voice import map_means

ONE_GAUSSIAN = Mixtures(np.array([0, 1]), np.ones(1), np.array([[1.0]]), np.array([[2.0]]))


def test_the_mmi_objective_rises(make_trainer, training_set, triphones):
    words, log = list(training_set.vocabulary.pronunciations), []
    rivals = word_loop(words, np.full(len(words), -np.log(len(words))))
    make_trainer(log, mmi_iterations=4).discriminative(triphones, rivals)
    assert len(log) == 4
    assert (np.diff(log) > 0).all()


def test_an_extended_baum_welch_step_by_hand():
    # Own frames: 2 and 4. Wrongly claimed: 0. D = 2 * 1 + 7, so 10 frames in all.
    own, claimed = np.array([[6.0, 20.0, 2.0]]), np.array([[0.0, 0.0, 1.0]])
    updated = extended_baum_welch(ONE_GAUSSIAN, own, claimed, smoothing=7)
    assert_allclose(updated.means, [[(6 + 9 * 1) / 10]])
    assert_allclose(updated.variances, [[(20 + 9 * 3) / 10 - 1.5**2]])


def test_damping_grows_until_the_variance_is_safe():
    far_away = np.array([[30.0, 900.0, 1.0]])
    updated = extended_baum_welch(ONE_GAUSSIAN, np.zeros((1, 3)), far_away, smoothing=1)
    assert 1.0 <= updated.variances[0, 0] < 2.0
    assert updated.means[0, 0] < 1.0


def test_speaker_adaptive_training_raises_the_likelihood_of_the_recordings(make_trainer, triphones):
    before, after = [], []
    make_trainer(before, iterations=1, rebuild=False).folded_back(triphones)
    trainer = make_trainer(after)
    trainer.speaker_adapted(triphones, rounds=2)
    # The likelihood of the untransformed frames includes each transform's determinant.
    clips = [
        (np.linalg.slogdet(transform[:, :-1])[1], span.stop - span.start)
        for batch in trainer.batches
        for transform, span in zip(batch.transforms, batch.spans(), strict=True)
    ]
    determinants, frames = np.transpose(clips)
    assert after[-1] + np.average(determinants, weights=frames) > before[0] + 1


def test_map_moves_a_mean_as_far_as_its_frames_warrant():
    moved = [
        map_means(ONE_GAUSSIAN, np.array([[5.0 * count, 0.0, count]])).means[0, 0]
        for count in (0, 10, 1e6)
    ]
    assert_allclose(moved, [1, 3, 5], atol=1e-3)


@pytest.mark.parametrize("outputs", [1, 5])
def test_a_perceptrons_gradients_match_finite_differences(outputs):
    rng = np.random.default_rng(0)
    network = Perceptron(3, 4, outputs, rng)
    network.weights = [rng.normal(size=each.shape) for each in network.weights]
    inputs, targets = rng.normal(size=(7, 3)), rng.dirichlet(np.ones(max(outputs, 2)), size=7)
    for number, weights in enumerate(network.weights):
        loss, gradients = network.gradients(inputs, targets[:, :outputs])
        weights += (step := 1e-7 * rng.normal(size=weights.shape))
        nudged, _ = network.gradients(inputs, targets[:, :outputs])
        assert_allclose(nudged - loss, (gradients[number] * step).sum(), rtol=1e-4)


def test_the_sensory_network_learns_the_phones(training_set, triphones):
    tying, log = triphones.tying, []
    batches = with_graphs(training_set.batches, training_set.vocabulary.pronunciations, tying)
    batches = align(triphones, batches, Executor())
    network = train_sensory_network(
        batches, tying, training_set.front_end, epochs=3, seed=0, on_epoch=log.append
    )
    assert log[0] < log[1] < log[2]
    span = batches[0].spans()[0]
    heard = network.posteriors(batches[0].vectors[span]).argmax(axis=1)
    assert np.mean(heard == tying.state_phone[aligned_states(batches[0])[span]]) > 0.7
