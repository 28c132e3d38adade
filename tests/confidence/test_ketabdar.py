from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from confidence import ketabdar
from confidence.evidence import Alignment, Inventory
from tests import naive


def test_divergence_is_in_bits_and_from_the_sensory_side():
    sensory = np.array([[0.5, 0.5], [1.0, 0.0], [0.3, 0.7]])
    context = np.array([[0.25, 0.75], [0.125, 0.875], [0.3, 0.7]])
    expected = [0.5 + 0.5 * np.log2(2 / 3), 3, 0]
    assert_allclose(ketabdar.divergence(sensory, context), expected, atol=1e-12)


def test_a_phone_that_the_grammar_rules_out_is_floored():
    found = ketabdar.divergence(np.array([[1.0, 0.0]]), np.array([[0.0, 1.0]]))
    assert_allclose(found, [-np.log2(ketabdar.FLOOR)], atol=1e-9)


def test_smoothing_is_centred_and_shortens_at_the_ends():
    curve = np.array([6.0, 0, 0, 3, 0, 0])
    assert_allclose(ketabdar.smooth(curve, frames=3), [3, 2, 1, 1, 1, 0], atol=1e-12)
    assert_allclose(ketabdar.smooth(curve, frames=20), np.full(6, 1.5), atol=1e-12)


@pytest.mark.parametrize(
    ("curve", "spans"),
    [([3, 3, 0, 1, 2, 0, 5], [[0, 2], [4, 5], [6, 7]]), ([0, 1], []), ([2], [[0, 1]]), ([], [])],
)
def test_stretches_above_the_threshold(curve, spans):
    assert ketabdar.unexpected_stretches(np.array(curve, float), threshold=1).tolist() == spans


def test_one_npcm_weighs_phones_equally_and_the_other_frames():
    # A pause, a word of a short bad phone and a long good one, then a word that is never heard.
    frame_phones = np.array([0, 1, 2, 2, 2, 1])
    own = np.append(np.exp([-9.0, -5, -1, -1, -1]), 0)[:, None]
    sensory = np.where(np.eye(3)[frame_phones], own, (1 - own) / 2)
    alignment = Alignment(*[None] * 7)._replace(
        phone_spans=np.array([[1, 2], [2, 5], [5, 6]]),
        word_spans=np.array([[1, 5], [5, 6]]),
        word_phones=np.array([[0, 2], [2, 3]]),
    )
    floor = np.log(ketabdar.FLOOR)
    assert_allclose(ketabdar.phone_npcm(sensory, frame_phones, alignment), [-3, floor], atol=1e-9)
    assert_allclose(ketabdar.frame_npcm(sensory, frame_phones, alignment), [-2, floor], atol=1e-9)


def in_context(log_likelihoods):
    """Posteriors under a grammar of one word: three states, left to right."""
    transitions = [[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 0.5]]
    joint = naive.joint_probabilities([1, 0, 0], transitions, np.exp(log_likelihoods), [0, 0, 0.5])
    return sum(value * np.eye(3)[[*path]] for path, value in joint.items()) / sum(joint.values())


# The first two states belong to phone 0, whose prior is then 0.8.
EVIDENCE = SimpleNamespace(
    inventory=Inventory(np.array([0, 0, 1]), np.array([0, 1, 0]), np.array([0.5, 0.3, 0.2]), 0),
    in_context=in_context,
)


def test_in_context_posteriors_by_hand():
    # Only the third frame is in doubt. Two paths give it phone 0 and one gives it phone 1, so
    # the odds are 2 * 0.5 / 0.8 to 0.5 / 0.2.
    found = ketabdar.in_context_posteriors(EVIDENCE, np.full((4, 2), 0.5))
    assert_allclose(found, [[1, 0], [1, 0], [1 / 3, 2 / 3], [0, 1]], atol=1e-6)


def test_the_word_said_backwards_diverges_and_the_word_itself_does_not():
    expected = np.array([[1.0, 0], [1, 0], [0, 1], [0, 1]])
    calm, surprised = (
        ketabdar.divergence(sensory, ketabdar.in_context_posteriors(EVIDENCE, sensory))
        for sensory in (expected, expected[::-1])
    )
    assert calm.max() < 0.01
    assert surprised[[0, 1, 3]].min() > 5
