"""The training loop, a student's own emissions, and the features and takes that lessons use."""

import numpy as np
import pytest
import soundfile
from hmmlearn.hmm import PoissonHMM
from scipy.stats import poisson

import asr
from asr.hmm import HMM, Gaussian

START, TRANSITIONS = [0.5, 0.5], [[0.8, 0.2], [0.3, 0.7]]


class Poisson:
    def __init__(self, rates):
        self.rates = np.array(rates)

    def log_likelihoods(self, counts):
        return poisson.logpmf(counts[:, None], self.rates)

    def reestimated(self, counts, gamma):
        return Poisson(counts @ gamma / gamma.sum(axis=0))

    def draw(self, states, rng):
        return rng.poisson(self.rates[states])


@pytest.fixture
def counts():
    truth = HMM(START, TRANSITIONS, Poisson([1, 9]))
    return [truth.sample(frames, seed=frames).observations for frames in (40, 70)]


def test_own_emissions_are_trained_as_hmmlearn_trains_them(counts):
    fit = HMM(START, TRANSITIONS, Poisson([2.0, 5.0])).fit(counts, iterations=5, tolerance=0)
    peer = PoissonHMM(2, n_iter=5, tol=0, init_params="")
    peer.startprob_, peer.transmat_, peer.lambdas_ = START, TRANSITIONS, np.array([[2.0], [5.0]])
    peer.fit(np.concatenate(counts)[:, None], [40, 70])
    assert fit.hmm.emissions.rates == pytest.approx(peer.lambdas_[:, 0])
    assert fit.history[:-1] == pytest.approx(tuple(peer.monitor_.history))
    assert not fit.converged


def test_fitting_stops_by_itself_and_its_history_ends_with_its_model(counts):
    fit = HMM(START, TRANSITIONS, Gaussian([2, 5], 4)).fit(*counts, iterations=200)
    assert fit.converged
    assert 2 < len(fit.history) < 100
    assert fit.history[-1] == pytest.approx(sum(fit.hmm.forward(c).log_likelihood for c in counts))


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        ({"log_likelihoods": lambda _, x: np.zeros((2, len(x)))}, "looks transposed"),
        ({"log_likelihoods": lambda _, x: np.full((len(x), 2), np.nan)}, "NaN"),
        ({"reestimated": None}, r"needs a method reestimated\(observations, gamma\)"),
        ({"reestimated": lambda *_: None}, "must return new emissions"),
    ],
)
def test_a_fault_of_own_emissions_is_named(counts, methods, cause):
    with pytest.raises(asr.AsrError, match=cause):
        HMM(START, TRANSITIONS, type("Mine", (Poisson,), methods)([1, 9])).fit(counts)


def test_a_wrong_estimate_is_warned_of(counts, caplog):
    worse = type("Worse", (Poisson,), {"reestimated": lambda *_: Poisson([30, 40])})
    HMM(START, TRANSITIONS, worse([1, 9])).fit(counts, iterations=1)
    assert "the log likelihood fell" in caplog.text


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_gain_moves_only_the_first_cepstrum(rate):
    noise = np.random.default_rng(0).normal(0, 0.05, rate)
    quiet, loud = asr.mfcc(noise, rate=rate), asr.mfcc(2 * noise, rate=rate)
    assert quiet.shape == (98, 13)
    assert loud - quiet == pytest.approx(
        np.tile(np.eye(13)[0] * np.log(4) * 26**0.5, (98, 1)), abs=0.01
    )


def test_silence_and_a_scrap_have_finite_cepstra():
    assert np.isfinite(asr.mfcc(np.zeros(800), rate=16000)).all()
    assert asr.mfcc(np.zeros(100), rate=16000).shape == (0, 13)


def test_takes_are_read_at_one_rate(record, tmp_path):
    path = record("yes/a.wav", "yes", rate=8000)
    record("no/a.wav", "no")
    by_text = {take.text: take.samples for take in asr.takes(tmp_path)}
    assert len(by_text["yes"]) == 2 * soundfile.info(path).frames
    assert (len(by_text), len(asr.takes(tmp_path, most=1))) == (2, 1)
