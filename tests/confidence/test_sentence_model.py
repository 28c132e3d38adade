import numpy as np
import pytest

from confidence.evidence import WordArcs
from confidence.sentence_model import Outcome, SentenceModel, missing_word

OH, SEVEN, PAUSE = 0, 1, -1


@pytest.mark.parametrize(
    ("words", "expected"), [([], 0), ([0.7], 0.7), ([0.81, 0.5, 0.64], 0.5 * 0.9 * 0.8 * 0.9**2)]
)
def test_the_formula(words, expected):
    model = SentenceModel(sharing=0.5, completeness=0.9)
    assert model.all_right(np.array(words)) == pytest.approx(expected, abs=1e-12)


def test_a_fit_finds_the_numbers_that_made_the_outcomes():
    rng, true = np.random.default_rng(0), SentenceModel(0.5, 0.95, 2.0)
    outcomes = []
    for _ in range(10_000):
        words, missing = rng.beta(6, 1, rng.integers(2, 6)), rng.beta(1, 6)
        chance = true.all_right(words) * true.nothing_missing(missing)
        outcomes.append(Outcome(words, missing, rng.random() < chance))
    found = SentenceModel().refitted(outcomes)
    assert (found.sharing, found.missing_power) == pytest.approx((0.5, 2.0), abs=0.25)
    assert found.completeness == pytest.approx(0.95, abs=0.03)


def graph(*arcs):
    return WordArcs(*map(np.array, zip(*arcs, strict=True)))


def test_a_missing_word_has_the_posterior_of_the_longer_sentence():
    arcs = graph(
        *[(PAUSE, 0, 10, 1.0), (OH, 10, 50, 0.7), (OH, 10, 30, 0.3), (OH, 30, 50, 0.3)],
        (SEVEN, 50, 90, 1.0),
    )
    assert missing_word(arcs, 10, 90, 2) == pytest.approx(0.3)
    assert missing_word(arcs, 10, 90, 3) == 0


def test_a_word_that_may_follow_the_sentence_is_not_missing_from_it():
    arcs = graph((OH, 0, 40, 1.0), (SEVEN, 60, 90, 0.4), (PAUSE, 40, 90, 0.6))
    assert missing_word(arcs, 0, 40, 1) == 0
