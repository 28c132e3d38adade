from dataclasses import replace

import kaldi_native_fbank as kaldi
import librosa
import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.frontend.mfcc import FeatureOptions, Mfcc

OPTIONS = FeatureOptions(
    rate=16_000,
    window_seconds=0.025,
    step_seconds=0.01,
    preemphasis=0.97,
    filters=23,
    low_hz=20.0,
    high_hz=7600.0,
    cepstra=13,
    lifter=22.0,
    energy=False,
)
SETTINGS = [
    OPTIONS,
    replace(OPTIONS, rate=8000, low_hz=100.0, high_hz=3800.0, lifter=0.0, preemphasis=0.0),
    replace(OPTIONS, window_seconds=0.032, step_seconds=0.008, filters=40, cepstra=20),
]


def sound(rate):
    """A rising tone in noise, off centre, and longer than one block of frames."""
    time = np.arange(int(1.5 * rate)) / rate
    noise = np.random.default_rng(0).normal(0.1, 0.02, len(time))
    return (0.3 * np.sin(2 * np.pi * (200 + 900 * time) * time) + noise).astype(np.float32)


def kaldi_cepstra(samples, options):
    theirs = kaldi.MfccOptions()
    frames, mel = theirs.frame_opts, theirs.mel_opts
    frames.samp_freq, frames.preemph_coeff = options.rate, options.preemphasis
    frames.frame_length_ms = 1000 * options.window_seconds
    frames.frame_shift_ms = 1000 * options.step_seconds
    frames.dither, frames.window_type = 0.0, "hamming"
    mel.num_bins, mel.low_freq, mel.high_freq = options.filters, options.low_hz, options.high_hz
    theirs.num_ceps, theirs.cepstral_lifter = options.cepstra, options.lifter
    theirs.use_energy = False
    online = kaldi.OnlineMfcc(theirs)
    online.accept_waveform(options.rate, samples.tolist())
    online.input_finished()
    return np.array([online.get_frame(frame) for frame in range(online.num_frames_ready)])


@pytest.mark.parametrize("options", SETTINGS)
def test_cepstra_match_kaldi(options):
    mfcc, samples = Mfcc.design(options), sound(options.rate)
    # Kaldi's triangles are straight on the mel scale and ours in hertz, so they differ a little.
    expected = kaldi_cepstra(samples, options)
    assert_allclose(mfcc.cepstra(mfcc.mel_energies(samples)), expected, atol=0.5)

    mel = np.log1p(np.fft.rfftfreq(options.fft_size, 1 / options.rate) / 700)
    low, high = np.log1p(np.array([options.low_hz, options.high_hz]) / 700)
    corners = np.linspace(low, high, options.filters + 2)
    triangles = np.maximum(0, 1 - np.abs(mel[:, None] - corners[1:-1]) / (corners[1] - low))
    alike = Mfcc(options, triangles.astype(np.float32))
    assert_allclose(alike.cepstra(alike.mel_energies(samples)), expected, atol=5e-3)


@pytest.mark.parametrize("options", SETTINGS)
def test_the_filterbank_matches_librosa(options):
    expected = librosa.filters.mel(
        sr=options.rate,
        n_fft=options.fft_size,
        n_mels=options.filters,
        fmin=options.low_hz,
        fmax=options.high_hz,
        htk=True,
        norm=None,
    )
    assert_allclose(Mfcc.design(options).filterbank, expected.T, atol=1e-5)


@pytest.mark.parametrize(("samples", "frames"), [(0, 0), (399, 0), (400, 1), (559, 1), (560, 2)])
def test_only_whole_windows_make_frames(samples, frames):
    assert Mfcc.design(OPTIONS).mel_energies(np.zeros(samples)).shape == (frames, 23)


@pytest.mark.parametrize(("energy", "rise"), [(False, np.sqrt(23)), (True, 1.0)])
def test_gain_moves_only_the_zeroth_coefficient(energy, rise):
    mfcc, samples = Mfcc.design(replace(OPTIONS, energy=energy)), sound(16_000)
    quiet, loud = (mfcc.cepstra(mfcc.mel_energies(gain * samples)) for gain in (1, 2))
    assert_allclose(loud - quiet - np.eye(13)[0] * rise * np.log(4), 0, atol=1e-3)
