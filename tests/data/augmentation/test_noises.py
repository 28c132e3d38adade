import numpy as np
import pytest
from numpy.random import default_rng

from asr.data.augmentation.noises import add_bursts, background_noise, coloured_noise, non_speech
from asr.errors import AsrError

pytestmark = pytest.mark.filterwarnings("error")

TONE = np.sin(np.arange(16000) / 5).astype(np.float32)


def power_spectrum(samples):
    return abs(np.fft.rfft(samples)) ** 2


@pytest.mark.parametrize("slope", [-2, -1, 0, 1])
def test_coloured_noise_has_its_slope(slope):
    noise = coloured_noise(30001, default_rng(0), slope=slope)
    bins = np.arange(200, 5000)
    fitted = np.polyfit(np.log(bins), np.log(power_spectrum(noise)[bins]), 1)[0]
    assert fitted == pytest.approx(slope, abs=0.1)
    assert np.mean(noise**2) == pytest.approx(1)


def test_backgrounds_have_unit_power_and_sometimes_hum():
    rng = default_rng(0)
    noises = [background_noise(8000, 8000, rng) for _ in range(50)]
    assert np.mean(np.square(noises), axis=1) == pytest.approx(1)
    spectra = power_spectrum(noises)
    hums = spectra[:, [50, 60]].max(axis=1) > 30 * np.median(spectra[:, 40:70], axis=1)
    assert 0.1 < hums.mean() < 0.5


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
@pytest.mark.parametrize("seconds", [0, 0.0001, 0.02, 0.5])
def test_non_speech_is_sound_audio_at_any_length(seconds, rate):
    rng = default_rng(0)
    for _ in range(60):
        samples = non_speech(seconds, rate, rng)
        assert samples.shape == (round(seconds * rate),)
        assert samples.dtype == np.float32
        assert np.all(abs(samples) < 1)


def test_non_speech_follows_its_generator():
    first, again, other = (non_speech(1, 8000, default_rng(seed)) for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_non_speech_ranges_from_low_to_high_tonal_to_noisy_and_steady_to_sudden():
    rng = default_rng(0)
    clips = np.array([non_speech(1, 16000, rng) for _ in range(200)])
    spectra = power_spectrum(clips)
    spectra /= spectra.sum(axis=1, keepdims=True)
    centre_hz = spectra @ np.arange(8001)
    strongest_bins = np.sort(spectra)[:, -20:].sum(axis=1)
    swing_db = np.ptp(20 * np.log10(clips.reshape(200, 25, -1).std(axis=2)), axis=1)
    for values, low, high in [
        (centre_hz, 500, 2500),
        (strongest_bins, 0.15, 0.8),
        (swing_db, 10, 40),
    ]:
        assert np.mean(values < low) > 0.05
        assert np.mean(values > high) > 0.05


@pytest.mark.parametrize("contamination", [0.05, 0.1, 0.2, 1.0])
@pytest.mark.parametrize("sinr_db", [-5, 10])
def test_bursts_cover_their_share_at_the_sinr_of_the_whole_clip(sinr_db, contamination):
    for seed in range(10):
        noisy = add_bursts(TONE, default_rng(seed), sinr_db=sinr_db, contamination=contamination)
        noise = noisy - TONE
        assert noisy.dtype == np.float32
        assert np.mean(noise != 0) == pytest.approx(contamination, abs=1e-3)
        assert 10 * np.log10(np.sum(TONE**2) / np.sum(noise**2)) == pytest.approx(sinr_db, abs=1e-3)


def test_each_burst_is_one_stretch():
    noisy = add_bursts(TONE, default_rng(0), sinr_db=0, contamination=0.3, burst_share=0.1)
    edges = np.flatnonzero(np.diff(noisy != TONE, prepend=False, append=False))
    assert list(edges[1::2] - edges[::2]) == [1600] * 3


@pytest.mark.parametrize(
    ("samples", "contamination"), [(TONE, 0), (np.zeros(100), 0.1), (np.zeros(0), 0.1)]
)
def test_no_bursts_or_no_signal_change_nothing(samples, contamination):
    noisy = add_bursts(samples, default_rng(0), sinr_db=0, contamination=contamination)
    assert np.array_equal(noisy, samples)


def test_contamination_is_a_share():
    with pytest.raises(AsrError, match="contamination"):
        add_bursts(TONE, default_rng(0), sinr_db=0, contamination=10)
