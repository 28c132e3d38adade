import numpy as np
from numpy.testing import assert_allclose

from asr.data.augmentation.synthesis import synthesize
from asr.frontend.bursts import bridge, find_bursts
from asr.frontend.mfcc import FeatureOptions, Mfcc

MFCC = Mfcc.design(FeatureOptions(rate=16000, step_seconds=0.01))
SPEECH = synthesize("one nine one")


def spoilt_frames(start, end):
    samples = SPEECH.copy()
    samples[start * 160 : end * 160] += np.random.default_rng(0).normal(0, 0.3, (end - start) * 160)
    return set(np.flatnonzero(find_bursts(MFCC, MFCC.mel_energies(samples))))


def test_a_burst_is_found_and_little_else():
    assert set(range(70, 74)) <= spoilt_frames(70, 75) <= set(range(66, 77))


def test_neither_speech_nor_lasting_noise_is_a_burst():
    assert not spoilt_frames(0, 0)
    assert not spoilt_frames(40, 120) & set(range(45, 115))


def test_a_bridge_is_geometric_and_never_adds_energy():
    energies = np.array([[1, 1], [99, 0.5], [99, 99], [8, 1], [99, 99]], np.float32)
    mended = bridge(energies, np.array([False, True, True, False, True]))
    assert_allclose(mended, [[1, 1], [2, 0.5], [4, 1], [8, 1], [8, 1]], rtol=1e-5)
