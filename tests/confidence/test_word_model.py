import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from confidence.fusion import said_or_not
from confidence.logistic import Logistic
from confidence.measurements import inputs_of
from confidence.priors import Odds, noise_rate
from confidence.word_model import CONFUSED, NOISE, RIGHT, UNKNOWN, Labelled, WordModel

# One measure: a unit Gaussian about each outcome's centre. A tenth of known words are confused.
CENTRES = {RIGHT: 2.0, CONFUSED: 1.0, UNKNOWN: -1.0, NOISE: 0.0}
SHARES = {RIGHT: 0.9, CONFUSED: 0.1, UNKNOWN: 1.0, NOISE: 1.0}
X = np.linspace(-2, 3, 11)
DENSITY = {outcome: SHARES[outcome] * norm.pdf(X, centre) for outcome, centre in CENTRES.items()}
EXACT = WordModel(
    {"state_rank": (1.0, 3.0, 2.0)}, (-1.5 + np.log(9), -1.5 + np.log(0.9), -2.0 + np.log(0.9))
)


@pytest.mark.parametrize("rate", [0.0, 0.05, 0.5, 0.9])
def test_the_rate_of_unknown_words_acts_as_a_prior(rate):
    known = DENSITY[RIGHT] + DENSITY[CONFUSED] + noise_rate(rate) * DENSITY[NOISE]
    expected = (1 - rate) * DENSITY[RIGHT] / ((1 - rate) * known + rate * DENSITY[UNKNOWN])
    assert_allclose(
        Odds.at(rate, EXACT.log_odds({"state_rank": X})).confidence, expected, atol=1e-9
    )


def test_aligned_words_follow_bayes_rule():
    said, unsaid = 0.8 * norm.pdf(X, 2), 0.2 * norm.pdf(X, -1)
    found = said_or_not(Logistic({"state_rank": 3.0}, -1.5), {"state_rank": X}, 0.2)
    assert_allclose(found, said / (said + unsaid), atol=1e-9)


def test_a_fit_finds_the_closed_form():
    outcomes = np.arange(40_000) % 4
    values = np.random.default_rng(0).normal([CENTRES[each] for each in outcomes])
    words = Labelled(
        {"state_rank": values}, outcomes, np.array([SHARES[each] for each in outcomes])
    )
    fitted = WordModel.blank(("state_rank",)).refitted(words, pull=0.1)
    assert_allclose(fitted.log_odds({"state_rank": X}), EXACT.log_odds({"state_rank": X}), atol=0.4)


@pytest.fixture(scope="module")
def either_is_bad():
    """A word is unknown if either of two measures is low, however high the other is."""
    x, y = np.random.default_rng(1).normal(size=(2, 3000))
    return Labelled(
        {"state_rank": x, "speech": y}, np.where(np.minimum(x, y) < -1, UNKNOWN, RIGHT), x * 0 + 1
    )


def test_hidden_units_learn_that_no_good_sign_makes_up_for_a_bad_one(either_is_bad):
    blank, odd = (
        WordModel.blank(("state_rank", "speech")),
        {"state_rank": np.r_[3.0, 0], "speech": np.r_[-1.6, 0]},
    )
    linear, hidden = (
        Odds.at(0.5, blank.refitted(either_is_bad, pull=0.1, new_units=n).log_odds(odd)).confidence
        for n in (0, 4)
    )
    assert linear[0] > 0.7
    assert hidden == pytest.approx([0, 1], abs=0.1)


def test_worse_evidence_never_raises_the_odds_and_the_slopes_say_by_how_much(either_is_bad):
    misleading = either_is_bad.inputs | {"voice": (either_is_bad.outcomes == UNKNOWN) * 1.0}
    words = either_is_bad._replace(inputs=misleading)
    model = WordModel.blank(("state_rank", "speech", "voice")).refitted(
        words, pull=1.0, new_units=3
    )
    some = {name: values[:50] for name, values in misleading.items()}
    for column, name in enumerate(some):
        rise = model.log_odds(some | {name: some[name] + 1e-6}) - model.log_odds(some)
        inside = np.abs(model.log_odds(some)) < 29
        assert (rise >= 0).all()
        assert_allclose(model.gradients(some)[:, column][inside], rise[inside] / 1e-6, atol=1e-3)


def test_the_word_graph_says_nothing_of_unknown_words(either_is_bad):
    words = either_is_bad._replace(inputs={"margin": either_is_bad.inputs["state_rank"]})
    assert WordModel.blank(("margin",)).refitted(words, pull=1.0).weights["margin"][1:] == (0, 0)


def test_few_words_change_little():
    words = Labelled({"state_rank": np.r_[-1.0, 1]}, np.r_[RIGHT, UNKNOWN], np.ones(2))
    assert EXACT.refitted(words, pull=50.0).weights["state_rank"] == pytest.approx(
        (1, 3, 2), abs=0.1
    )


def test_a_long_word_is_no_surer_than_its_lead_over_a_rival_and_that_is_named_as_the_cause():
    weights = {"lead": (0.0, 0.0, 0.0), "phones": (0.0, 0.0, 0.0), "voice": (1.0, 0.0, 0.0)}
    sure = WordModel(weights, bias=(np.log(99), 30.0, 30.0))
    measured = {"lead": np.array([0, np.log(3), 20, 0]), "phones": np.array([6, 6, 6, 2])}
    inputs = inputs_of(measured | {"voice": np.zeros(4)}, tuple(weights))
    log_odds = sure.log_odds(inputs)
    assert Odds.at(0.1, log_odds).confidence == pytest.approx([0.5, 0.75, 0.99, 0.99], abs=1e-3)
    for number, name in enumerate(weights):
        moved = sure.log_odds(inputs | {name: inputs[name] + 1e-6})
        slopes = (moved - log_odds)[:, 0] / 1e-6
        assert sure.gradients(inputs)[:, number, 0] == pytest.approx(slopes, abs=1e-4)


def test_an_input_with_no_weight_is_not_needed():
    weights = {"voice": (1.0, 0.5, 0.0), "speech": (0.0, 0.0, 0.0)}
    model, inputs = WordModel(weights, bias=(1.0, 2.0, 3.0)), {"voice": X, "speech": -X}
    assert_allclose(model.pruned().log_odds({"voice": X}), model.log_odds(inputs))
