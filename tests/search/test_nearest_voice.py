import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.model.weights import SearchWeights
from asr.search.nearest_voice import pause_bonus

WEIGHTS = SearchWeights(pause_bonus=5.0, faint_bonus=10.0)
MIDDLES = [50, 150, 250, 350]


def bonuses(levels, pause, background):
    """In the middle of each of four steady seconds."""
    tables = (np.repeat(np.float32(each), 100) for each in (pause, background, levels))
    return pause_bonus(WEIGHTS, *tables)[MIDDLES]


@pytest.mark.parametrize("gain", [-40, 0, 13])
def test_the_fainter_a_syllable_is_beside_another_voice_the_more_a_pause_gains(gain):
    found = bonuses(np.array([0, -4, -7, -20]) + gain, [0, 0, 0, 0.8], [0, 0, 0, 0.8])
    assert_allclose(found, [0, 0, 5, 10 + 0.8 * 5], atol=1e-3)


def test_one_who_speaks_alone_may_trail_off():
    assert_allclose(bonuses([0, -4, -7, -20], [0] * 4, [0] * 4), 0)


def test_a_bang_does_not_make_the_voice_faint():
    assert_allclose(bonuses([20, -20, 0, 0], [1, 1, 0, 0], [0, 1, 0, 0]), [5, 15, 0, 0])
