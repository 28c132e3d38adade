"""Finds short bursts of noise in mel energies, and bridges them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asr.frontend.mfcc import Mfcc
from asr.runtime.arrays import Bools, Floats

_LONGEST_FRAMES = 17
_LEAST_RISE_DB = 6.0
_MOST_RIPPLE_DB = 3.0
_RISING_SHARE = 0.5


def find_bursts(mfcc: Mfcc, energies: Floats) -> Bools:
    """(frames,) where much of the spectrum leaps up briefly, and is too smooth to have formants."""
    decibels = 10 * np.log10(energies + 1e-12 * energies.max())
    # The opening of a band follows it everywhere but into peaks shorter than the window.
    reach = _LONGEST_FRAMES - 1
    padded = np.pad(decibels, ((reach, reach), (0, 0)), mode="reflect")
    lowest = sliding_window_view(padded, _LONGEST_FRAMES, axis=0).min(axis=2)
    opening = sliding_window_view(lowest, _LONGEST_FRAMES, axis=0).max(axis=2)
    rising = (decibels - opening > _LEAST_RISE_DB).mean(axis=1) >= _RISING_SHARE
    # Narrow low filters are ragged even in noise, so only the upper two thirds are judged.
    upper = decibels[:, mfcc.options.filters // 3 :]
    curves = np.vander(np.linspace(-1, 1, upper.shape[1]), 3)
    ripple = (upper - upper @ np.linalg.pinv(curves).T @ curves.T).std(axis=1)
    core = rising & (ripple < _MOST_RIPPLE_DB)
    # Windows overlap, so a burst leaks into the frame on each side.
    return np.convolve(core, np.ones(3))[1:-1] > 0


def bridge(energies: Floats, spoilt: Bools) -> Floats:
    """Interpolate log energies across spoilt frames, never above what was really there."""
    frames, clean = np.arange(len(energies)), ~spoilt
    logs = np.log(energies[clean] + 1e-12 * energies.max())
    guess = np.column_stack([np.interp(frames, frames[clean], band) for band in logs.T])
    return np.asarray(np.minimum(energies, np.exp(guess)), dtype=np.float32)
