import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.audio.resampling import resample


def tone(hertz, rate):
    return np.sin(2 * np.pi * hertz * np.arange(rate) / rate).astype(np.float32)


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 96000])
def test_a_tone_keeps_its_pitch_and_phase(rate):
    samples = resample(tone(440, rate), rate, 16000)
    assert samples.dtype == np.float32
    assert_allclose(samples[500:-500], tone(440, 16000)[500:-500], atol=1e-3)


def test_high_tones_do_not_alias():
    assert abs(resample(tone(9000, 48000), 48000, 16000)[500:-500]).max() < 1e-3


def test_nothing_to_do():
    samples = tone(440, 8000)
    assert resample(samples, 8000, 8000) is samples
    assert len(resample(samples[:0], 8000, 16000)) == 0
    assert len(resample(samples[:1], 48000, 8000)) <= 1
