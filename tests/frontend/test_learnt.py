"""The network's values beside the MFCCs, whatever the MFCCs' settings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.acoustic.file import shipped_network
from asr.audio.resampling import resample
from asr.data.augmentation.synthesis import synthesize
from asr.frontend.front_end import FrontEnd
from asr.frontend.mfcc import FeatureOptions, Mfcc
from asr.frontend.network import BANDS
from asr.frontend.transforms import rows_at
from asr.training.data.background_clips import FINE_BANDS, _rebinning
from asr.training.gmm.ubm import train_ubm

SPEECH = synthesize("seven three nine")


def front_end(network=True, **settings):
    mfcc = Mfcc.design(FeatureOptions(**{"rate": 16000} | settings))
    return FrontEnd(mfcc, np.zeros(13, np.float32), network=shipped_network() if network else None)


def vectors(samples, **settings):
    chosen = front_end(**settings)
    samples = resample(samples, 16000, chosen.options.rate)
    return chosen.vectors(chosen.analyse(chosen.energies(samples)))


def test_the_cepstra_come_first_and_are_unchanged():
    assert_allclose(vectors(SPEECH)[:, :13], vectors(SPEECH, network=False), atol=1e-3)


def test_gain_changes_nothing():
    assert_allclose(vectors(SPEECH / 300), vectors(SPEECH), atol=0.01)


@pytest.mark.parametrize(
    "settings",
    [{"preemphasis": 0.5}, {"window_seconds": 0.04}, {"step_seconds": 0.015}, {"rate": 22050}],
)
def test_the_values_keep_their_times_under_other_settings(settings):
    options = front_end(**settings).options
    other = vectors(SPEECH, **settings)[:, 13:]
    first, pace = (options.window_seconds / 2 - 0.0125) / 0.01, options.frame_seconds / 0.01
    usual, late = (
        rows_at(vectors(SPEECH)[:, 13:], len(other), pace, first=first + lag) for lag in (0, 2)
    )
    assert np.abs(other - usual).mean() < 0.6 * np.abs(other - late).mean()


@pytest.mark.parametrize("settings", [{}, {"rate": 8000}, {"window_seconds": 0.01}])
@pytest.mark.parametrize("size", [0, 100, 170, 410, 900])
def test_the_shortest_recordings_have_as_many_frames_as_without(settings, size):
    samples = SPEECH[4000 : 4000 + size]
    found = front_end(**settings).energies(samples)
    assert len(found) == len(front_end(network=False, **settings).energies(samples))


def test_rows_are_interpolated():
    table = np.array([[0, 10], [2, 30]], np.float32)
    assert rows_at(table, 3, 1.25, first=-1).tolist() == [[0, 10], [0.5, 15], [2, 30]]


@pytest.mark.parametrize("bank", [BANDS, front_end(rate=8000, preemphasis=0.9).mfcc])
def test_shipped_talk_can_be_heard_through_any_filterbank(bank):
    noisy = SPEECH + np.random.default_rng(0).normal(0, 1e-3, len(SPEECH)).astype(np.float32)
    direct = bank.mel_energies(resample(noisy, 16000, bank.options.rate))
    rebinned = FINE_BANDS.mel_energies(noisy) @ _rebinning(bank, bank.options.rate / 2)
    frames = min(len(direct), len(rebinned))
    decibels = 10 * np.log10(rebinned[:frames] / direct[:frames])
    assert np.abs(decibels - np.median(decibels)).mean() < 1.5


def test_the_talk_mixture_finds_separate_clouds():
    rng = np.random.default_rng(0)
    features = (rng.normal(size=(4000, 2)) + 3 * rng.choice([-1, 1], (4000, 2))).astype(np.float32)
    at_cloud, between = train_ubm(features, seed=0).score(np.array([[3, -3], [0, 0]]))[:, 0]
    assert at_cloud == pytest.approx(np.log(1 / (8 * np.pi)), abs=1.0)
    assert between < at_cloud - 2
