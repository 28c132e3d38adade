"""Augmentations of the network's mel energies, where they cost less than on the waveform."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator

from asr.frontend.mfcc import Mfcc
from asr.frontend.network import ANALYSIS, BANDS, CONTEXT
from asr.runtime.arrays import Floats

BAND_HZ = BANDS.filterbank.argmax(axis=0) * ANALYSIS.rate / ANALYSIS.fft_size
_RIPPLES = np.cos(np.pi * np.outer(np.arange(1, 7), np.linspace(0, 1, ANALYSIS.filters)))
_NO_BASS_SHARE, _TELEPHONE_SHARE, _NO_TREBLE_SHARE = 0.25, 0.22, 0.08
_MASKED_SHARE, _MOST_MASKED_BANDS = 0.5, 6


@cache
def warped_analysis(step: int, warp: float) -> Mfcc:
    """Vocal tract length perturbation (VTLP): the filters are moved along the frequency axis.

    Frames that are `step` samples apart change the tempo, and leave the pitch alone.
    """
    bins = np.arange(len(BANDS.filterbank))
    knee = 0.7 * bins[-1] / max(warp / 1.16, 1)
    warped = np.interp(bins, [0, knee, bins[-1]], [0, knee * warp, bins[-1]])
    filterbank = np.column_stack([np.interp(warped, bins, band) for band in BANDS.filterbank.T])
    return Mfcc(replace(ANALYSIS, step_seconds=step / ANALYSIS.rate), filterbank.astype(np.float32))


def channel_gains(rng: Generator) -> Floats:
    """(bands,) gains in power: a smooth colour, and at times no bass, or no treble."""
    decibels = rng.normal(0, 3.5 / np.sqrt(np.arange(1, len(_RIPPLES) + 1))) @ _RIPPLES
    gains = 10 ** (decibels / 10)
    if rng.random() < _NO_BASS_SHARE:
        gains /= 1 + (rng.uniform(80, 400) / BAND_HZ) ** 6
    if (kind := rng.random()) < _TELEPHONE_SHARE + _NO_TREBLE_SHARE:
        top_hz = rng.uniform(3300, 4000) if kind < _TELEPHONE_SHARE else rng.uniform(4000, 7500)
        gains /= 1 + (BAND_HZ / top_hz) ** rng.uniform(30, 120)
    return np.asarray(gains, np.float32)


def mask_frequencies(inputs: Floats, rng: Generator) -> Floats:
    """SpecAugment's frequency mask, in place, so that the network leans on no one band."""
    if rng.random() < _MASKED_SHARE:
        first = int(rng.integers(ANALYSIS.filters))
        end = min(first + int(rng.integers(1, _MOST_MASKED_BANDS + 1)), ANALYSIS.filters)
        spliced = ANALYSIS.filters * np.arange(2 * CONTEXT + 1)[:, None]
        inputs[:, np.arange(first, end) + spliced] = 0
    return inputs
