from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from confidence import fusion
from confidence.fusion import Fusion
from confidence.logistic import Logistic

# One measure: a unit Gaussian about 2 for right words, 1 for confused ones, and -1 for unknown or
# mistranscribed ones. A tenth of known words are confused, and noise never passes for a word.
X = np.linspace(-3, 4, 15)
RIGHT, CONFUSED, UNKNOWN = (norm.pdf(X, centre) for centre in (2, 1, -1))
FUSION = Fusion(
    confused=Logistic({"x": 1.0}, -1.5 + np.log(0.9 / 0.1)),
    unknown=Logistic({"x": 3.0}, -1.5 + np.log(0.9)),
    noise=Logistic({"x": 0.0}, 30.0),
    mistranscribed=Logistic({"x": 3.0}, -1.5),
    sharing=0.5,
    completeness=0.9,
)


@pytest.fixture(autouse=True)
def _one_plain_measure(monkeypatch):
    monkeypatch.setitem(fusion.INPUTS, "x", np.asarray)


@pytest.mark.parametrize("rate", [0.0, 0.05, 0.5, 0.9])
def test_the_rate_of_unknown_words_acts_as_a_prior(rate):
    right, confused = (1 - rate) * 0.9 * RIGHT, (1 - rate) * 0.1 * CONFUSED
    expected = right / (right + confused + rate * UNKNOWN)
    assert_allclose(FUSION.odds({"x": X}).at(rate).confidence, expected, atol=1e-9)


def test_noise_is_a_third_way_to_be_wrong():
    noisy = replace(FUSION, noise=Logistic({"x": 2.0}, -2.0 + np.log(0.9)))
    wrong = 0.1 * CONFUSED + fusion.noise_rate(0.0) * norm.pdf(X)
    expected = 0.9 * RIGHT / (0.9 * RIGHT + wrong)
    assert_allclose(noisy.odds({"x": X}).at(0.0).confidence, expected, atol=1e-9)


def test_aligned_words_follow_bayes_rule():
    expected = 0.8 * RIGHT / (0.8 * RIGHT + 0.2 * UNKNOWN)
    assert_allclose(FUSION.aligned_words({"x": X}, error_rate=0.2), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("words", "expected"), [([], 0), ([0.7], 0.7), ([0.81, 0.5, 0.64], 0.5 * 0.9 * 0.8 * 0.9**2)]
)
def test_the_utterance_formula(words, expected):
    assert FUSION.utterance(np.array(words)) == pytest.approx(expected, abs=1e-12)


def test_a_word_alone_has_models_of_its_own():
    lenient = replace(FUSION, confused=Logistic({"x": 0.5}, 4.0), unknown=Logistic({"x": 1.0}, 2.0))
    near = (Logistic({"x": 2.0}, 1.0),)
    both = replace(FUSION, alone=(lenient.confused, lenient.unknown), near_misses=near)
    alone = np.arange(len(X)) % 2.0
    if_alone, otherwise = (
        replace(each, near_misses=near).odds({"x": X}) for each in (lenient, FUSION)
    )
    assert_allclose(both.odds({"x": X, "alone": alone}), np.where(alone, if_alone, otherwise))


def test_a_sentence_shares_the_rate_of_unknown_words_but_not_of_near_misses():
    ones, zeros = np.ones(1), np.zeros(1)
    assert fusion.Ratios(zeros, ones, zeros, zeros).at(0.1, 5).unknown == pytest.approx(0.02 / 0.98)
    assert fusion.Ratios(zeros, zeros, zeros, ones).at(0.1, 5).unknown == pytest.approx(0.1 / 0.9)
