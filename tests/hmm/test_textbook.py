import doctest
import itertools
import subprocess
import sys

import numpy as np
import pytest
from hmmlearn import hmm as hmmlearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp
from scipy.stats import norm

from asr.errors import AsrError
from asr.hmm import HMM, Discrete, Gaussian, textbook
from tests import naive

START = [0.6, 0.4, 0.0]
TRANSITIONS = np.array([[0.5, 0.2, 0.3], [0.0, 0.65, 0.35], [0.15, 0.25, 0.6]])
FINAL = np.array([0.0, 0.1, 0.3])
TABLE = [[0.7, 0.3, 0.0], [0.1, 0.5, 0.4], [0.25, 0.15, 0.6]]
MEANS = np.array([[0.0, 1], [2, -1], [-2, 0]])
VARIANCES = np.array([[1, 0.5], [2, 1], [0.7, 1.5]])
EMISSIONS = {
    "discrete": Discrete(TABLE),
    "scalar": Gaussian([0, 2, -2], 1.5),
    "gaussian": Gaussian(MEANS, VARIANCES),
    "mixture": Gaussian(
        np.stack([MEANS, MEANS + 1.5], axis=1),
        np.stack([VARIANCES, VARIANCES[::-1]], axis=1),
        weights=[[0.3, 0.7], [0.5, 0.5], [0.8, 0.2]],
    ),
}


@pytest.fixture(params=itertools.product(EMISSIONS, ["endless", "ending"]), ids="-".join)
def hmm(request):
    kind, ending = request.param
    if ending == "endless":
        return HMM(START, TRANSITIONS, EMISSIONS[kind])
    return HMM(START, TRANSITIONS * (1 - FINAL[:, None]), EMISSIONS[kind], final=FINAL)


def observe(hmm, frames, seed=0):
    return HMM(START, TRANSITIONS, hmm.emissions).sample(frames, seed=seed).observations


def test_the_example_in_the_docstring():
    failed, attempted = doctest.testmod(textbook)
    assert attempted > failed == 0


def test_emissions_are_the_stated_distributions():
    assert_allclose(np.exp(Discrete(TABLE).log_likelihoods([2])), [[0, 0.4, 0.6]], atol=1e-12)
    mixture, x = EMISSIONS["mixture"], np.array([0.5, -1.0])
    densities = norm.pdf(x, mixture.means, np.sqrt(mixture.variances)).prod(axis=2)
    expected = np.log((mixture.weights * densities).sum(axis=1))
    assert_allclose(mixture.log_likelihoods([x]), [expected], atol=1e-4)


def test_means_far_from_the_origin_lose_no_precision():
    means, values = np.array([1e6, -3e4]), np.array([1e6 + 0.3, -3e4 - 1])
    found = Gaussian(means, 0.5).log_likelihoods(values)
    assert_allclose(found, norm.logpdf(values[:, None], means, np.sqrt(0.5)), rtol=1e-5)


@pytest.mark.parametrize("frames", [1, 5])
def test_every_cell_against_every_path(hmm, frames):
    observations = observe(hmm, frames)
    likelihoods = np.exp(hmm.emissions.log_likelihoods(observations))
    alpha, beta, delta = np.zeros((3, frames, 3))
    pointers = np.full((frames, 3), -1)
    for frame, state in np.ndindex(frames, 3):
        heads = naive.joint_probabilities(hmm.start, hmm.transitions, likelihoods[: frame + 1])
        heads = {path: value for path, value in heads.items() if path[-1] == state}
        alpha[frame, state], delta[frame, state] = sum(heads.values()), max(heads.values())
        if frame and delta[frame, state]:
            pointers[frame, state] = max(heads, key=heads.get)[-2]
        rest = [np.ones(3), *likelihoods[frame + 1 :]]
        tails = naive.joint_probabilities(np.eye(3)[state], hmm.transitions, rest, hmm.final)
        beta[frame, state] = sum(tails.values())
    assert_allclose(hmm.forward(observations).alpha, alpha, rtol=1e-9)
    assert_allclose(hmm.backward(observations).beta, beta, rtol=1e-9)
    assert_allclose(hmm.viterbi(observations).delta, delta, rtol=1e-9)
    assert_array_equal(hmm.viterbi(observations).back_pointers, pointers)


def test_likelihood_posteriors_and_best_path_against_every_path(hmm):
    observations = observe(hmm, 5, seed=1)
    likelihoods = np.exp(hmm.emissions.log_likelihoods(observations))
    joint = naive.joint_probabilities(hmm.start, hmm.transitions, likelihoods, hmm.final)
    total, gamma, xi = sum(joint.values()), np.zeros((5, 3)), np.zeros((4, 3, 3))
    for path, probability in joint.items():
        gamma[range(5), path] += probability / total
        xi[range(4), path[:-1], path[1:]] += probability / total
    for method in (hmm.forward, hmm.backward, hmm.posteriors):
        assert method(observations).log_likelihood == pytest.approx(np.log(total), abs=1e-9)
    assert_allclose(hmm.posteriors(observations).gamma, gamma, atol=1e-9)
    assert_allclose(hmm.posteriors(observations).xi, xi, atol=1e-9)
    best = hmm.viterbi(observations)
    assert joint[tuple(best.path)] == pytest.approx(max(joint.values()), rel=1e-9)
    assert best.log_probability == pytest.approx(np.log(max(joint.values())), abs=1e-9)


def test_paths_thousands_of_nats_behind_are_still_counted():
    hmm = HMM([1, 0], [[0.5, 0.5], [0, 0.5]], Gaussian([0, 100], 1), final=[0, 0.5])
    observations = [100, 100, 0, 0, 0, 100, 0]
    scores = hmm.emissions.log_likelihoods(observations)
    paths = [scores[:cut, 0].sum() + scores[cut:, 1].sum() for cut in range(1, 7)]
    expected = logsumexp(paths) + 7 * np.log(0.5)
    assert hmm.forward(observations).log_likelihood == pytest.approx(expected, abs=1e-6)
    assert hmm.backward(observations).log_likelihood == pytest.approx(expected, abs=1e-6)
    assert_allclose(hmm.posteriors(observations).gamma.sum(axis=1), 1, atol=1e-9)


@pytest.mark.parametrize("observations", [[1, 0], [0, 2, 0], [0, 1, 0]])
def test_impossible_observations(observations):
    hmm = HMM([1, 0], [[0.5, 0.5], [0, 1]], Discrete([[1, 0, 0], [0, 1, 0]]))
    assert hmm.forward(observations).log_likelihood == -np.inf
    assert hmm.backward(observations).log_likelihood == -np.inf
    for method in (hmm.viterbi, hmm.posteriors, hmm.baum_welch_step):
        with pytest.raises(AsrError, match="no path"):
            method(observations)


@pytest.mark.parametrize("kind", ["discrete", "gaussian", "mixture"])
def test_a_baum_welch_step_matches_hmmlearn(kind):
    hmm, settings = HMM(START, TRANSITIONS, EMISSIONS[kind]), {"n_iter": 1, "init_params": ""}
    ours, lengths = hmm.emissions, [40, 1, 25]
    if kind == "discrete":
        theirs = hmmlearn.CategoricalHMM(3, **settings)
        theirs.emissionprob_ = ours.table.copy()
    else:
        if kind == "gaussian":
            theirs = hmmlearn.GaussianHMM(3, covars_prior=0, **settings)
        else:
            theirs = hmmlearn.GMMHMM(3, n_mix=2, **settings)
            theirs.weights_ = ours.weights.copy()
        theirs.means_, theirs.covars_ = ours.means.copy(), ours.variances.copy()
    theirs.startprob_, theirs.transmat_ = np.array(START), TRANSITIONS.copy()
    sequences = [observe(hmm, frames, seed=frames) for frames in lengths]
    theirs.fit(np.concatenate(sequences).reshape(sum(lengths), -1), lengths)

    step = hmm.baum_welch_step(*sequences)
    new = step.hmm.emissions
    assert step.log_likelihood == pytest.approx(theirs.monitor_.history[0], abs=1e-3)
    assert_allclose(step.hmm.start, theirs.startprob_, atol=1e-4)
    assert_allclose(step.hmm.transitions, theirs.transmat_, atol=1e-4)
    if kind == "discrete":
        assert_allclose(new.table, theirs.emissionprob_, atol=1e-9)
    elif kind == "gaussian":
        assert_allclose(new.means, theirs.means_, atol=1e-4)
        assert_allclose(new.variances, theirs.covars_.diagonal(axis1=1, axis2=2), atol=1e-4)
    else:
        assert_allclose(new.weights, theirs.weights_, atol=1e-4)
        assert_allclose(new.means, theirs.means_, atol=1e-4)
        # For mixtures, hmmlearn measures the spread about the old means.
        assert_allclose(new.variances + (new.means - ours.means) ** 2, theirs.covars_, atol=1e-4)


def test_likelihood_never_falls(hmm):
    sequences, likelihoods = [observe(hmm, 30, seed) for seed in range(3)], []
    for _ in range(12):
        step = hmm.baum_welch_step(*sequences)
        hmm = step.hmm
        likelihoods.append(step.log_likelihood)
    assert np.diff(likelihoods).min() > -1e-4
    assert likelihoods[-1] > likelihoods[0] + 1


def test_a_step_on_visible_states_is_plain_counting():
    emissions = Discrete(np.eye(3))
    hmm = HMM(np.full(3, 1 / 3), np.full((3, 3), 0.25), emissions, final=np.full(3, 0.25))
    step = hmm.baum_welch_step([0, 0, 1], [0, 1, 1, 1])
    assert_allclose(step.start_counts, [2, 0, 0], atol=1e-12)
    assert_allclose(step.transition_counts, [[1, 2, 0], [0, 2, 0], [0, 0, 0]], atol=1e-12)
    assert_allclose(step.final_counts, [0, 2, 0], atol=1e-12)
    # The third state was never visited, and stays as it was.
    assert_allclose(step.hmm.transitions, [[1 / 3, 2 / 3, 0], [0, 0.5, 0], [0.25] * 3], atol=1e-12)
    assert_allclose(step.hmm.final, [0, 0.5, 0.25], atol=1e-12)
    assert_allclose(step.hmm.emissions.table, np.eye(3), atol=1e-12)


def test_a_gaussian_that_sees_one_frame_moves_to_it_and_stops_at_the_floor():
    hmm = HMM([1], [[1]], Gaussian([0], 1, variance_floor=0.01))
    new = hmm.baum_welch_step([3.0]).hmm.emissions
    assert_allclose([new.means, new.variances], [[3], [0.01]], atol=1e-6)


@pytest.mark.parametrize("lengths", [[7, 1, 4], [2, 2, 2], [5]])
@pytest.mark.parametrize("container", [list, tuple, iter, lambda each: [x.tolist() for x in each]])
def test_a_list_of_sequences_is_the_same_as_an_argument_each(hmm, lengths, container):
    hmm = HMM(START, TRANSITIONS, hmm.emissions)
    sequences = [observe(hmm, frames, seed) for seed, frames in enumerate(lengths)]
    step = hmm.baum_welch_step(container(sequences))
    assert step.start_counts.sum() == pytest.approx(len(lengths))
    assert_array_equal(step.hmm.transitions, hmm.baum_welch_step(*sequences).hmm.transitions)


@pytest.mark.parametrize("kind", EMISSIONS)
@pytest.mark.parametrize("container", [np.array, list, np.ndarray.tolist])
def test_a_frame_a_row_is_one_sequence_even_in_one_column(kind, container):
    hmm = HMM(START, TRANSITIONS, EMISSIONS[kind])
    step = hmm.baum_welch_step(container(observe(hmm, 6).reshape(6, -1)))
    assert [step.start_counts.sum(), step.transition_counts.sum()] == pytest.approx([1, 5])


def trained(hmm, observations, steps):
    for _ in range(steps):
        hmm = hmm.baum_welch_step(observations).hmm
    return hmm


@pytest.mark.parametrize("units", [[1e-4, 1e-4], [1e-30, 1e25], [1e9, 1]])
@pytest.mark.parametrize("kind", ["gaussian", "mixture"])
def test_training_learns_the_same_in_any_units(kind, units, caplog):
    plain, units = HMM(START, TRANSITIONS, EMISSIONS[kind]), np.array(units)
    given, observations = plain.emissions, observe(plain, 300)
    emissions = Gaussian(
        (given.means + 1e5) * units, given.variances * units**2, weights=given.weights
    )
    scaled = trained(HMM(START, TRANSITIONS, emissions), (observations + 1e5) * units, 5)
    plain = trained(plain, observations, 5)
    assert_allclose(scaled.emissions.means / units - 1e5, plain.emissions.means, atol=1e-6)
    assert_allclose(scaled.emissions.variances / units**2, plain.emissions.variances, rtol=1e-6)
    assert_allclose(scaled.transitions, plain.transitions, atol=1e-6)
    assert caplog.messages == []


@pytest.mark.parametrize(("centre", "deviation"), [(0, 1e-7), (1e8, 1), (0, 1e12)])
def test_a_start_in_other_units_than_the_observations_finds_their_moments(centre, deviation, rng):
    values = rng.normal(centre, deviation, 50)
    found = trained(HMM([1], [[1]], Gaussian([0], 1)), values, 1).emissions
    assert_allclose([found.means, found.variances], [[values.mean()], [values.var()]], rtol=1e-6)


def test_posteriors_far_from_every_mean_follow_the_transitions():
    gamma = HMM(START, TRANSITIONS, Gaussian([0, 0, 0], 1)).posteriors([1e12, -1e12]).gamma
    assert_allclose(gamma, [START, START @ TRANSITIONS], atol=1e-12)


def test_narrow_components_far_apart_keep_their_own_spread(rng):
    low, high = rng.normal([[0], [1]], 2e-6, (2, 40))
    hmm = HMM([1], [[1]], Gaussian([[0, 1]], 1e-10, weights=[[0.5, 0.5]]))
    found = trained(hmm, np.append(low, high), 2).emissions
    assert_allclose(found.variances, [[low.var(), high.var()]], rtol=1e-6)


@pytest.mark.parametrize(
    ("variance", "options", "floor"),
    [(1, {}, 1e-6), (1e-8, {}, 1e-14), (1e-8, {"variance_floor": 1e-6}, 1e-6)],
)
def test_reaching_the_floor_is_said_once(variance, options, floor, caplog):
    hmm = trained(HMM([1], [[1]], Gaussian([0], variance, **options)), [1e-4] * 3, 4)
    assert_allclose(hmm.emissions.variances, [floor])
    (message,) = caplog.messages
    assert f"state 0 has reached the floor of {floor:g}" in message


@pytest.mark.parametrize(("second", "warnings"), [([0.5, 0.5], 1), ([0.49, 0.51], 0)])
def test_a_start_that_training_cannot_leave_is_said_once(second, warnings, caplog):
    hmm = HMM([0.5, 0.5], np.full((2, 2), 0.5), Discrete([[0.5, 0.5], second]))
    table = trained(hmm, [0] * 9 + [1] * 9, 3).emissions.table
    assert np.allclose(*table) == bool(warnings)
    assert ["start alike" in message for message in caplog.messages] == [True] * warnings


def test_samples_follow_the_model():
    hmm = HMM(START, TRANSITIONS, EMISSIONS["mixture"])
    sample, counts, emissions = hmm.sample(6000, seed=0), np.zeros((3, 3)), hmm.emissions
    np.add.at(counts, (sample.path[:-1], sample.path[1:]), 1)
    assert_allclose(counts / counts.sum(axis=1, keepdims=True), TRANSITIONS, atol=0.04)
    for state, weights in enumerate(emissions.weights):
        seen, mean = sample.observations[sample.path == state], weights @ emissions.means[state]
        squares = weights @ (emissions.variances[state] + emissions.means[state] ** 2)
        assert_allclose(seen.mean(axis=0), mean, atol=0.12)
        assert_allclose(seen.var(axis=0), squares - mean**2, rtol=0.12)
    assert_array_equal(hmm.sample(9, seed=4).observations, hmm.sample(9, seed=4).observations)


def test_samples_end_with_the_final_probability(rng):
    hmm = HMM([1], [[0.75]], Discrete([[0.2, 0.8]]), final=[0.25])
    samples = [hmm.sample(1000, seed=rng).observations for _ in range(600)]
    assert np.mean([len(sample) for sample in samples]) == pytest.approx(4, abs=0.4)
    assert np.concatenate(samples).mean() == pytest.approx(0.8, abs=0.03)


def test_the_model_keeps_its_own_copy_of_the_arrays():
    transitions = TRANSITIONS.copy()
    hmm = HMM(START, transitions, Discrete(TABLE))
    transitions[:] = 0
    assert_array_equal(hmm.transitions, TRANSITIONS)
    with pytest.raises(ValueError, match="read-only"):
        hmm.transitions[0, 0] = 1


COIN = Discrete([[0.5, 0.5]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HMM([0.9], [[1]], COIN), "start must sum to 1, but it sums to 0.9"),
        (lambda: HMM([[1]], [[1]], COIN), "start must be a list"),
        (lambda: HMM([1], [[1, 0]], COIN), r"transitions is \(1, 2\)"),
        (lambda: HMM([1], [[-0.1]], COIN), "not logarithms"),
        (lambda: HMM([1], [[np.nan]], COIN), "transitions must be finite"),
        (lambda: HMM([1], [[1]], [[0.5, 0.5]]), r"Discrete\(table\)"),
        (lambda: HMM([1], [[1]], Discrete(TABLE)), "emissions has 3"),
        (lambda: HMM([1], [[1]], COIN, final=[1]), "with final, must sum to 1"),
        (lambda: HMM([1], [[1]], COIN, final=[0, 0]), "final has 2"),
        (lambda: HMM(START, TRANSITIONS.T, Discrete(TABLE)), "row 0 sums to 0.65"),
        (lambda: Discrete([[1], [0.5, 0.5]]), "rows of equal length"),
        (lambda: Gaussian([0, 1], [1, 0]), "above 0"),
        (lambda: Gaussian([0, 1], [1, 1, 1]), "variances has shape"),
        (lambda: Gaussian(np.zeros((2, 2, 2)), 1), "needs weights"),
        (lambda: Gaussian([0, 1], 1, weights=[[0.5, 0.5]]), "means has shape"),
        (lambda: Gaussian([[0, 1]], 1, weights=[[1, 0]]), "weights must be above 0"),
        (lambda: Gaussian(MEANS, 1).log_likelihoods([1, 2]), r"not \(frames, 2\)"),
        (lambda: Gaussian([0], 1).log_likelihoods([1e200]), "too far"),
        (lambda: HMM([1], [[1]], COIN).forward([]), "must not be empty"),
        (lambda: HMM([1], [[1]], COIN).forward("heads"), "must be numbers"),
        (lambda: HMM([1], [[1]], COIN).forward([0, 2]), "symbols from 0 to 1"),
        (lambda: HMM([1], [[1]], COIN).forward([-1]), "symbols from 0 to 1"),
        (lambda: HMM([1], [[1]], COIN).forward([0.5]), "symbols from 0 to 1"),
        (lambda: HMM([1], [[1]], COIN).sample(0), "above 0"),
        (lambda: HMM([1], [[1]], COIN).baum_welch_step(), "at least one sequence"),
        (lambda: HMM([1], [[1]], COIN).baum_welch_step([[0, 1], [2]]), "sequence 1: .* not 2"),
        (lambda: HMM([1], [[1]], COIN).baum_welch_step([[0, 1], []]), "sequence 1: .* empty"),
        (lambda: HMM([1], [[1]], COIN).viterbi([[0, 1], [1]]), "one sequence.* like 2 of them"),
        (lambda: HMM([1], [[1]], COIN).baum_welch_step(np.eye(2)), "a list of them"),
        (lambda: HMM([1], [[1]], Gaussian([0], 1)).baum_welch_step(MEANS), r"not \(frames, 1\)"),
    ],
)
def test_bad_arrays_are_named(call, message):
    with pytest.raises(AsrError, match=message):
        call()


def test_importing_the_package_does_not_load_the_compiler():
    script = "import sys, asr.hmm; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
