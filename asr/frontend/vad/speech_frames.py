"""Voice activity detection (VAD) by energy: which frames of a recording are speech."""

import numpy as np

from asr.frontend.normalisation import voice_weights
from asr.runtime.arrays import Floats
from jitcache.kernels import brief_kernel

_SMOOTHING_FRAMES = 9
_SPEECH_RANGE_DB = 30.0  # quieter than this, below the peak, is not counted as speech
_NOISE_MARGIN_DB = 6.0
_LEAST_SPEECH_RANGE_DB = 12.0


def find_speech(energies: Floats) -> tuple[Floats, float, float]:
    """(frames,) weights of speech, its typical power, and its peak's contrast in decibels."""
    speech, scratch = np.empty(len(energies), dtype=np.float32), np.empty((2, len(energies)))
    return speech, *_find_speech(energies, voice_weights(energies.shape[1]), scratch, speech)


@brief_kernel
def sounding_span(samples: Floats) -> tuple[int, int]:
    """The first and end sample once digital silence, any constant run, is cut from both ends."""
    first, end = 0, len(samples)
    while first + 1 < end and samples[first + 1] == samples[0]:
        first += 1
    while end - 1 > first and samples[end - 2] == samples[len(samples) - 1]:
        end -= 1
    # The run's last sample goes too, so that padding with zeros leaves the same frames.
    if first > 0 or (end > 0 and samples[0] == 0):
        first += 1
    if end < len(samples) or (end > 0 and samples[end - 1] == 0):
        end -= 1
    return first, max(first, end)


@brief_kernel
def _find_speech(
    energies: Floats, weights: Floats, scratch: Floats, speech: Floats
) -> tuple[float, float]:
    frames, decibels, log_power = len(energies), scratch[0], scratch[1]
    for frame in range(frames):
        voiced = power = 1e-30
        for band in range(len(weights)):
            voiced += energies[frame, band] * weights[band]
            power += energies[frame, band]
        decibels[frame], log_power[frame] = 10 * np.log10(voiced), np.log(power)
    # Averaging decibels, not power, keeps a click from setting the peak.
    span = min(_SMOOTHING_FRAMES, frames)
    peak, background = -300.0, 300.0
    for first in range(frames - span + 1):
        total = 0.0
        for frame in range(first, first + span):
            total += decibels[frame]
        peak, background = max(peak, total / span), min(background, total / span)
    threshold = max(peak - _SPEECH_RANGE_DB, background + _NOISE_MARGIN_DB)
    threshold = min(threshold, peak - _LEAST_SPEECH_RANGE_DB)
    total = count = 0.0
    for frame in range(frames):
        speech[frame] = min(max((decibels[frame] - threshold) / 6 + 0.5, 0.0), 1.0)
        total, count = total + speech[frame] * log_power[frame], count + speech[frame]
    return np.exp(total / count), peak - background
