import numpy as np
import pytest
from scipy.stats import kurtosis

from asr.data.augmentation.household import clatter, music
from asr.data.augmentation.rooms import from_further_off, synthetic_room


def sounds(kind, rate=16000):
    return [kind(3.0, rate, np.random.default_rng(seed)) for seed in range(9)]


@pytest.mark.parametrize("kind", [clatter, music])
@pytest.mark.parametrize("rate", [4000, 16000])
def test_length_and_power(kind, rate):
    for sound in sounds(kind, rate):
        assert (len(sound), sound.dtype) == (3 * rate, np.float32)
        assert sound.std() == pytest.approx(1, abs=1e-3)


def test_clatter_is_impulsive_where_noise_is_not():
    assert np.median([kurtosis(sound) for sound in sounds(clatter)]) > 5


def test_music_has_its_power_in_few_frequencies():
    powers = [np.sort(np.abs(np.fft.rfft(sound)) ** 2)[::-1] for sound in sounds(music)]
    assert np.median([each[: len(each) // 20].sum() / each.sum() for each in powers]) > 0.8


def test_distance_weakens_the_direct_sound_and_not_the_tail():
    near = synthetic_room(16000, np.random.default_rng(0))
    far = from_further_off(near, 16000, 20)
    assert far[0] == pytest.approx(near[0] / 10)
    np.testing.assert_array_equal(far[100:], near[100:])
