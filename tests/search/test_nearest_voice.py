import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.search.nearest_voice import faintness

MIDDLES = [50, 150, 250, 350]


def shares(levels, pause, background):
    """In the middle of each of four steady seconds."""
    tables = (np.repeat(np.float32(each), 100) for each in (pause, background, levels))
    return faintness(*tables)[MIDDLES]


@pytest.mark.parametrize("gain", [-40, 0, 13])
def test_a_syllable_is_faint_by_degrees_beside_another_voice(gain):
    found = shares(np.array([0, -4, -7, -20]) + gain, [0, 0, 0, 0.8], [0, 0, 0, 0.8])
    assert_allclose(found, [0, 0, 0.5, 1], atol=1e-3)


def test_one_who_speaks_alone_may_trail_off():
    assert_allclose(shares([0, -4, -7, -20], [0] * 4, [0] * 4), 0)


def test_a_bang_does_not_make_the_voice_faint():
    assert_allclose(shares([20, -20, 0, 0], [1, 1, 0, 0], [0, 1, 0, 0]), [0, 1, 0, 0])
