"""The network's gradients against finite differences, and its training on a toy task."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.special import softmax

from asr.frontend.network import ANALYSIS, CONTEXT, Block, Network
from asr.runtime.parallel import Executor
from asr.training.network import fitting
from asr.training.network.examples import Examples
from asr.training.network.gradients import Criterion, Gradients, Layer, Learner, Minibatch
from asr.training.network.homes import Homes
from asr.training.network.optimisers import orthogonalised
from asr.training.network.sentences import BACKGROUND, UNLABELLED, Sentence
from asr.training.network.sequence import StateBigram, mmi_loss

INPUTS, WIDTH, HIDDEN, VALUES, PARTS, STATES = 6, 4, 5, 3, 4, 7


@pytest.fixture
def learner():
    rng = np.random.default_rng(0)

    def random(*shape):
        return rng.normal(0, 0.5, shape)

    blocks = tuple(
        Block(random(2, 3, WIDTH), random(2 * WIDTH, HIDDEN), random(HIDDEN), random(HIDDEN, WIDTH))
        for _ in range(2)
    )
    network = Network(
        *(random(INPUTS), random(INPUTS, WIDTH), random(WIDTH), blocks),
        *(random(WIDTH, VALUES), random(VALUES), random(VALUES, PARTS), random(PARTS)),
        *(np.array([0, 1, 1, 1]), ("pause", "a")),
    )
    return Learner(network, *(Layer(random(VALUES, STATES), random(STATES)) for _ in range(2)))


@pytest.fixture
def bigram():
    """Some pairs of states are too rare for an arc. With no beam, its sums are exact."""
    states = np.random.default_rng(8).integers(STATES, size=40).repeat(3)
    found = StateBigram.estimate([states], STATES)
    assert STATES < len(found.target) < STATES**2
    return found._replace(beam=0.0)


def test_the_sequence_loss_matches_a_sum_over_every_sequence(bigram):
    following = np.outer(bigram.backoff, bigram.unigram)
    following[np.arange(STATES).repeat(np.diff(bigram.first_arc)), bigram.target] += (
        bigram.probability
    )
    np.testing.assert_allclose(following.sum(axis=1), 1, atol=1e-6)
    likelihoods = np.random.default_rng(9).random((4, STATES))
    nearby = np.array([[0, 1], [1, 1], [UNLABELLED, 2], [5, 3]])

    def probability(*choices):
        return sum(
            bigram.unigram[states[0]]
            * np.prod([following[pair] for pair in pairwise(states)])
            * likelihoods[range(4), states].prod()
            for states in product(*choices)
        )

    every = range(STATES)
    expected = np.log(probability(*[every] * 4) / probability([0, 1], [1], every, [5, 3]))
    assert mmi_loss(likelihoods, nearby, np.r_[0, 4], bigram)[0] == pytest.approx(expected)


@pytest.mark.parametrize("mmi_weight", [0.0, 2.0])
def test_every_gradient_matches_finite_differences(learner, bigram, mmi_weight):
    rng = np.random.default_rng(1)
    targets = rng.integers(STATES, size=9), rng.integers(PARTS, size=9)
    targets[0][3] = targets[1][3] = UNLABELLED
    nearby = np.column_stack([targets[0], rng.integers(STATES, size=9)])
    batch = Minibatch(rng.normal(size=(9, INPUTS)), np.array([0, 1, 5, 9]), *targets, nearby)
    criterion = Criterion(bigram, mmi_weight)
    _, gradients = Gradients(learner, criterion).of(batch)
    assert gradients[-1].any() == bool(mmi_weight)
    for weights, gradient in zip(learner.weights(), gradients, strict=True):
        expected = np.empty_like(weights)
        for index in np.ndindex(weights.shape):
            losses = []
            for change in (1e-6, -2e-6):
                weights[index] += change
                losses.append(Gradients(learner, criterion).of(batch)[0])
            weights[index] += 1e-6
            expected[index] = (losses[0] - losses[1]) / 2e-6
        np.testing.assert_allclose(gradient, expected, atol=1e-6)


def test_values_match_plain_numpy(learner):
    def scaled(units):
        return units / np.sqrt((units**2).mean(axis=1, keepdims=True) + 1e-3 / WIDTH)

    network, inputs = learner.network, np.random.default_rng(2).normal(size=(8, INPUTS))
    units = inputs @ network.entry + network.entry_bias
    for block in network.blocks:
        filtered = [
            np.correlate(scaled(units)[:, unit], taps[:, unit], "same")
            for taps in block.taps
            for unit in range(WIDTH)
        ]
        hidden = np.maximum(np.column_stack(filtered) @ block.expand + block.bias, 0)
        units = units + hidden @ block.contract
    expected = scaled(units) @ network.narrow + network.narrow_bias
    np.testing.assert_allclose(network.features(inputs), expected, atol=1e-9)


def test_orthogonalising_keeps_directions_and_evens_their_lengths():
    matrix = np.random.default_rng(3).normal(size=(30, 8)) * np.geomspace(1, 0.05, 8)
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    lengths = left.T @ orthogonalised(matrix) @ right.T
    np.testing.assert_allclose(lengths, np.diag(np.diag(lengths)), atol=1e-9)
    assert np.diag(lengths) == pytest.approx(1, abs=0.35)


@pytest.fixture(scope="module")
def tones():
    """Sentences of a low tone and a high one, which are states 2 and 3."""
    rng = np.random.default_rng(4)
    sentences = []
    for _ in range(4):
        states = np.repeat(rng.integers(2, 4, size=6), 20)
        hertz = np.pad(np.where(states == 2, 500, 2000).repeat(ANALYSIS.step), (0, 240))
        samples = (9000 * np.sin(np.cumsum(hertz) * 2 * np.pi / ANALYSIS.rate)).astype(np.int16)
        sentences.append(Sentence(samples, states, 20 * (np.arange(6)[:, None] + [0, 1])))
    hiss = rng.standard_normal(9000, np.float32)
    homes = Homes([np.ones(1, np.float32)], [[hiss]], sentences)
    return Examples(sentences, np.ones(4), homes, np.r_[0, 3, 1, 2])


def test_a_talker_is_background_only_where_the_nearest_voice_is_silent(tones):
    rng, marked = np.random.default_rng(6), 0
    for _ in range(20):
        samples, states = tones.sentences[0].cut(1, 2, rng, most_padding=50)
        _, alone = tones.homes.applied(samples, states, rng, talker=False)
        _, beside = tones.homes.applied(samples, states, rng, talker=True)
        assert BACKGROUND not in alone
        np.testing.assert_array_equal(beside[: len(states)][states > 0], states[states > 0])
        marked += np.count_nonzero(beside == BACKGROUND)
    assert marked > 100


def test_an_unlabelled_step_teaches_nothing(learner, bigram):
    nothing = np.full(5, UNLABELLED)
    batch = Minibatch(np.ones((5, INPUTS)), np.r_[0, 5], nothing, nothing, nothing[:, None])
    loss, gradients = Gradients(learner, Criterion(bigram, 1.0)).of(batch)
    assert loss == 0
    assert not any(gradient.any() for gradient in gradients)


def test_a_voice_in_the_background_is_a_pause_of_the_nearest(learner):
    network = replace(learner.network, part_phone=np.array([0, 1, 1, 0]))
    values = np.random.default_rng(7).normal(size=(6, VALUES))
    outputs = softmax(values @ network.output + network.output_bias, axis=1)
    parts = np.column_stack([outputs[:, 0] + outputs[:, 3], outputs[:, 1:3]])
    np.testing.assert_allclose(network.part_posteriors(values), parts)
    np.testing.assert_allclose(network.parts_and_background(values)[1], outputs[:, 3])


def test_training_learns_resumes_and_finishes(tones, monkeypatch):
    monkeypatch.setattr(fitting, "_STEPS_A_MINIBATCH", 150)
    monkeypatch.setattr(fitting, "_WARM_UP_UPDATES", 3)
    monkeypatch.setattr(fitting, "_PEAK_RATE", 0.03)
    monkeypatch.setattr(fitting, "_WHITENED_STEPS", 1500)
    design = fitting.Design(blocks=1, width=8, hidden=8, features=3)
    whole, broken = (
        fitting.begin(design, tones, np.r_[0, 1, 2, 0], ("-", "a", "b")) for _ in range(2)
    )
    criterion = Criterion(StateBigram.estimate([each.states for each in tones.sentences], 4), 1.0)
    list(fitting.learn(whole, tones, criterion, 50, Executor(1)))
    next(fitting.learn(broken, tones, criterion, 50, Executor(2)))
    list(fitting.learn(replace(broken), tones, criterion, 50, Executor(2)))
    for first, second in zip(whole.learner.weights(), broken.learner.weights(), strict=True):
        np.testing.assert_array_equal(first, second)

    network = whole.learner.network
    batch = tones.minibatch(network, 1000, np.random.default_rng(5))
    assert batch.inputs.shape[1] == (2 * CONTEXT + 1) * ANALYSIS.filters + 1
    assert fitting.examine(whole.learner, batch)[1] < 0.2
    rotated = fitting.finished(whole.learner, batch).network
    before, after = (
        each.phone_posteriors(each.features(batch.inputs)) for each in (network, rotated)
    )
    np.testing.assert_allclose(after, before, atol=0.02)  # the weights are now in half precision
