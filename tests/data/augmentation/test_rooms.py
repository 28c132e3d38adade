"""Rooms and noise levels, against their definitions."""

import numpy as np
import pytest
import soundfile

from asr import AsrError
from asr.data.augmentation import rooms
from asr.data.augmentation.surroundings import read_surroundings
from asr.data.corpora.layouts import read_inputs

RATE = 16000


def loudest(samples):
    return np.convolve(samples.astype(float) ** 2, np.ones(2048), "valid").max()


@pytest.mark.parametrize("snr_db", [-5, 10, 30])
def test_noise_is_set_by_the_loudest_2048_samples_of_each(snr_db):
    rng = np.random.default_rng(0)
    speech = (rng.standard_normal(RATE) * np.hanning(RATE) ** 8).astype(np.float32)
    noise = (rng.standard_normal(RATE) * np.linspace(0, 9, RATE)).astype(np.float32)
    added = rooms.with_noise(speech, noise, RATE, snr_db=snr_db) - speech
    assert 10 * np.log10(loudest(speech) / loudest(added)) == pytest.approx(snr_db, abs=0.1)


def test_reverberating_is_convolving():
    rng = np.random.default_rng(1)
    speech, room = rng.standard_normal(900, np.float32), rooms.synthetic_room(RATE, rng)
    expected = np.pad(np.convolve(speech, room[: 900 + 3200]), (0, RATE))[: 900 + 3200]
    heard = rooms.reverberate(speech, room, RATE)
    np.testing.assert_allclose(heard / heard.std(), expected / expected.std(), atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_synthetic_room_dies_away_as_a_home_does(seed):
    tail = rooms.synthetic_room(RATE, np.random.default_rng(seed))[1:].astype(float)
    left = 10 * np.log10(np.cumsum(tail[::-1] ** 2)[::-1] / (tail @ tail))  # Schroeder's curve
    assert 0.08 < 3 * (np.argmax(left < -25) - np.argmax(left < -5)) / RATE < 1.0


def test_a_short_noise_goes_round():
    stretch = rooms.stretch_of(np.arange(5.0), 12, np.random.default_rng(0))
    assert len(stretch) == 12
    assert set(np.diff(stretch)) == {1, -4}


def test_a_measured_room_loses_the_wait_before_its_direct_sound(tmp_path):
    room = rooms.synthetic_room(RATE, np.random.default_rng(0))
    soundfile.write(tmp_path / "clap.wav", np.pad(room / 4, (3000, 0)), RATE)
    (read,) = read_surroundings([], read_inputs(tmp_path), RATE).rooms
    assert np.abs(read).argmax() == 16


@pytest.mark.parametrize(("gain", "cause"), [(0, "silent"), (0.1, "does not die away")])
def test_what_is_no_impulse_response_is_refused(tmp_path, gain, cause):
    soundfile.write(tmp_path / "a.wav", gain * np.random.default_rng(0).normal(size=RATE), RATE)
    with pytest.raises(AsrError, match=f"a.wav: {cause}"):
        read_surroundings([], read_inputs(tmp_path), RATE)
