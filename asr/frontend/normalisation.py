"""Sliding-window normalisation of the network's input: gain control, and mean subtraction (CMN).

Each frame is normalised by the audio just around it, and not by a whole recording. So its value is
the same in a file, in a stream and in any piece cut from either, and need be computed only once.
"""

from functools import cache

import numpy as np

from asr.runtime.arrays import Floats
from jitcache.kernels import inner_kernel, kernel

# In frames. A word's first sounds are softer than its vowel, so the level must look ahead.
LEVEL_MEMORY, MEAN_MEMORY, SMOOTHING = 100, 200, 4
_SPEECH_RANGE_DB, _SOFTNESS_DB = 18.0, 6.0


@cache
def voice_weights(filters: int) -> Floats:
    """(filters,) undoes the pre-emphasis, under which hiss would pass for speech."""
    return np.geomspace(1, 0.01, filters, dtype=np.float32)


def sliding_levels(energies: Floats, lookahead: int) -> tuple[Floats, Floats]:
    """Each frame's own level in decibels, and that of the loudest moment around it."""
    own, peaks = np.empty((2, len(energies)), np.float32)
    _levels(np.ascontiguousarray(energies), voice_weights(energies.shape[1]), lookahead, own, peaks)
    return own, peaks


def sliding_mean(
    logs: Floats, own: Floats, peaks: Floats, prior_frames: float, first: int
) -> Floats:
    """For each frame from `first` on, the mean of the speech up to it, drawn to zero by a prior.

    Speech is what is nearly as loud as the present peak, so noise drops out when a word starts.
    """
    means = np.zeros_like(logs[first:])
    _means(logs, own, peaks, prior_frames, means)
    return means


@kernel
def _levels(energies: Floats, weights: Floats, lookahead: int, own: Floats, peaks: Floats) -> None:
    frames = len(energies)
    for frame in range(frames):
        power = 1e-30
        for band in range(len(weights)):
            power += energies[frame, band] * weights[band]
        own[frame] = 10 * np.log10(power)
    # Averaging decibels, not power, keeps a click from setting the peak.
    smooth = np.empty(frames, np.float32)
    for frame in range(frames):
        first, end = max(frame - 2 * SMOOTHING, 0), frame + 1
        if first == 0:
            end = min(2 * SMOOTHING + 1, frames)
        total = 0.0
        for other in range(first, end):
            total += own[other]
        smooth[frame] = total / (end - first)
    for frame in range(frames):
        peak = smooth[frame]
        for other in range(max(frame - LEVEL_MEMORY, 0), min(frame + lookahead + 1, frames)):
            peak = max(peak, smooth[other])
        # Beside digital silence the mean of decibels is far below any sound.
        peaks[frame] = max(peak, own[frame] - 30)


@kernel
def _means(logs: Floats, own: Floats, peaks: Floats, prior_frames: float, means: Floats) -> None:
    """While the peak stays the same so do the weights, and the sums only slide along."""
    first, sums, count = len(logs) - len(means), np.zeros(logs.shape[1]), 0.0
    for frame in range(first, len(logs)):
        oldest = frame - MEAN_MEMORY
        if frame == first or peaks[frame] != peaks[frame - 1]:
            sums[:], count = 0.0, float(prior_frames)
            for other in range(max(oldest, 0), frame):
                count += _add(sums, logs, other, _speech_share(own[other] - peaks[frame]))
        elif oldest > 0:
            count += _add(sums, logs, oldest - 1, -_speech_share(own[oldest - 1] - peaks[frame]))
        count += _add(sums, logs, frame, _speech_share(own[frame] - peaks[frame]))
        for band in range(len(sums)):
            means[frame - first, band] = sums[band] / count


@inner_kernel
def _speech_share(decibels: float) -> float:
    """From 0 to 1, for a frame's level relative to the peak."""
    return min(max((decibels + _SPEECH_RANGE_DB) / _SOFTNESS_DB + 0.5, 0.0), 1.0)


@inner_kernel
def _add(sums: Floats, logs: Floats, frame: int, weight: float) -> float:
    if weight:
        for band in range(len(sums)):
            sums[band] += weight * logs[frame, band]
    return weight
