"""From samples to normalised cepstra that do not depend on gain or on surrounding silence."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from asr.arrays import Floats
from asr.features.mfcc import FeatureOptions, Mfcc
from asr.jit import brief_kernel

_SMOOTHING_FRAMES = 9
_SPEECH_RANGE_DB = 30.0  # quieter than this, below the peak, is not counted as speech
_NOISE_MARGIN_DB = 6.0
_LEAST_SPEECH_RANGE_DB = 12.0


class Cepstra(NamedTuple):
    """The analysis of one recording.

    Attributes:
        values: (frames, cepstra) before normalisation.
        speech: (frames,) from 0 for background to 1 for clearly louder.
        contrast_db: How far the loudest stretch stands above the background.
    """

    values: Floats
    speech: Floats
    contrast_db: float


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """MFCC analysis, and what it needs to know of the training recordings.

    Attributes:
        training_mean: (cepstra,) the mean over their speech.
        knows_telephone: Whether many of them had nothing above 4 kHz.
    """

    mfcc: Mfcc
    training_mean: Floats
    knows_telephone: bool = False

    @property
    def options(self) -> FeatureOptions:
        return self.mfcc.options

    def analyse(self, energies: Floats) -> Cepstra:
        """Cepstra of (frames, filters) mel energies, relative to the level of the speech."""
        speech, level, contrast_db = find_speech(energies)
        # The floor keeps digital silence from the logarithm, and makes all faint hiss alike.
        floor = 10 ** (-self.options.dynamic_range_db / 10) / self.options.filters
        relative = energies / np.float32(level) + np.float32(floor)
        return Cepstra(self.mfcc.cepstra(relative), speech, contrast_db)

    def normalise(self, cepstra: Cepstra) -> Floats:
        """Remove the mean, and optionally the variance, of the frames that hold speech."""
        values, speech, _ = cepstra
        options = self.options
        frames = max(float(speech.sum()), 1e-6)
        mean = self.training_mean
        if options.normalise_mean:
            prior = options.mean_prior_frames
            mean = (speech @ values + prior * mean) / (frames + prior)
        centred: Floats = values - mean
        if options.normalise_variance:
            centred /= np.sqrt(speech @ centred**2 / frames + 0.01)
        return centred


def find_speech(energies: Floats) -> tuple[Floats, float, float]:
    """(frames,) weights of speech, its typical power, and its peak's contrast in decibels."""
    speech = np.empty(len(energies), dtype=np.float32)
    return speech, *_find_speech(energies, _voice_weights(energies.shape[1]), speech)


@cache
def _voice_weights(filters: int) -> Floats:
    """(filters,) undoes the pre-emphasis, under which hiss would pass for speech."""
    return np.geomspace(1, 0.01, filters, dtype=np.float32)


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
def _find_speech(energies: Floats, weights: Floats, speech: Floats) -> tuple[float, float]:
    frames = len(energies)
    decibels, log_power = np.empty(frames), np.empty(frames)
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
