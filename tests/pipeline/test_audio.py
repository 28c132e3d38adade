"""Recordings as people have them give the words and times of a clean one."""

import numpy as np
import pytest
import soundfile
import soxr

from asr import AsrError
from tests.pipeline.speech import RATE, assert_heard, said, shifted, times_of

SAMPLES, TIMES = said("seven three nine")
ZEROS = np.zeros(2 * RATE, np.float32)
QUIET = np.zeros_like(SAMPLES)


@pytest.mark.parametrize(
    ("samples", "delay"),
    [
        pytest.param(SAMPLES * 10 ** (-30 / 20), 0, id="gain"),
        pytest.param(SAMPLES + 0.2, 0, id="offset"),
        pytest.param(np.r_[ZEROS, SAMPLES, ZEROS], 2, id="zeros"),
        pytest.param(np.r_[ZEROS, SAMPLES, ZEROS] + 0.2, 2, id="zeros and offset"),
        pytest.param(np.r_[ZEROS, SAMPLES + 0.2, ZEROS], 2, id="offset inside zeros"),
        pytest.param(np.r_[np.tile(ZEROS, 16), SAMPLES, ZEROS], 32, id="long zeros"),
        pytest.param(np.c_[SAMPLES, SAMPLES], 0, id="equal channels"),
        pytest.param(np.c_[QUIET, SAMPLES], 0, id="silent channel"),
        pytest.param(np.c_[SAMPLES, -SAMPLES], 0, id="opposite polarity"),
    ],
)
def test_words_and_times_survive(digits, tmp_path, samples, delay):
    soundfile.write(tmp_path / "a.wav", samples, RATE)
    clean, result = digits.decode(SAMPLES, rate=RATE), digits.decode(tmp_path / "a.wav")
    assert_heard(clean.words, TIMES)
    is_faint = np.abs(samples).max() < 0.1  # and so gains some noise in 16 bits
    within = 0.035 if is_faint else 0.025
    assert_heard(result.words, shifted(times_of(clean.words), delay), within=within)
    assert (result.status, result.warnings) == ("ok", ())
    assert result.duration == len(samples) / RATE


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 48000, 96000])
def test_any_rate(digits, rate):
    result = digits.decode(soxr.resample(SAMPLES, RATE, rate), rate=rate)
    # Below 16 kHz the hiss that starts a word is lost.
    assert_heard(result.words, TIMES, within=0.12 if rate > RATE else 0.2)


def test_one_channel_can_be_chosen(commands):
    left, right = said("yes")[0], said("stop")[0]
    size = min(len(left), len(right))
    stereo = np.c_[left[:size], right[:size]]
    assert [commands.decode(stereo, rate=RATE, channel=n).text for n in (1, 2)] == ["yes", "stop"]
    with pytest.raises(AsrError, match="channel"):
        commands.decode(stereo, rate=RATE, channel=3)


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_narrow_band_audio_is_warned_of_even_if_upsampled(digits, rate):
    samples = soxr.resample(soxr.resample(SAMPLES, RATE, 8000), 8000, rate)
    (warning,) = digits.decode(samples, rate=rate).warnings
    assert "4 kHz" in warning


def test_clipping_is_warned_of(digits):
    (warning,) = digits.decode((40 * SAMPLES).clip(-1, 1), rate=RATE).warnings
    assert "clipped" in warning


@pytest.mark.parametrize("count", [0, 1, 100])
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_a_few_samples_are_no_speech(digits, count, rate):
    samples = SAMPLES[8000 : 8000 + count]
    assert digits.decode(samples, rate=rate, nbest=3, adapt=True).status == "no_speech"
    assert digits.align(samples, "one", rate=rate).status == "no_speech"


def test_nan_is_refused(digits):
    with pytest.raises(AsrError, match="NaN"):
        digits.decode(np.r_[SAMPLES, np.nan], rate=RATE)


@pytest.mark.parametrize(
    "array",
    [
        pytest.param((SAMPLES * 32767).astype(np.int16), id="int16"),
        pytest.param(SAMPLES.astype(np.float64), id="float64"),
        pytest.param(SAMPLES * 2.0**31, id="floats at the scale of integers"),
        pytest.param(np.frombuffer(SAMPLES.tobytes(), np.float32), id="read-only"),
        pytest.param(np.repeat(SAMPLES, 2)[::2], id="strided"),
        pytest.param(np.array([SAMPLES, SAMPLES]), id="channels first"),
    ],
)
def test_arrays(digits, array):
    before = array.copy()
    assert_heard(digits.decode(array, rate=RATE).words, TIMES)
    assert np.array_equal(array, before)


def test_an_array_needs_its_rate(digits):
    with pytest.raises(AsrError, match="rate"):
        digits.decode(SAMPLES)
