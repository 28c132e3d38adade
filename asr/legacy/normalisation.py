"""The network's input in formats 2 and 3, which is normalised over a whole piece."""

import numpy as np

from asr.frontend.network import (
    ANALYSIS,
    CONTEXT,
    ENERGY_FLOOR,
    INPUT_SCALE,
    STRIDE,
    Network,
    bands_of,
)
from asr.frontend.transforms import splice
from asr.frontend.vad.levels import STEPS_A_SECOND
from asr.frontend.vad.speech_frames import find_speech
from asr.runtime.arrays import Floats
from asr.runtime.blas import one_blas_thread

_AROUND_LOUDEST, _HISTORY = 15, 15  # steps
_LEAST_CONTRAST = 16.0  # in power


def whole_piece_inputs(network: Network, bands: Floats) -> Floats:
    speech, level, _ = find_speech(np.ascontiguousarray(bands))
    return _inputs(network, bands / np.float32(level), speech)


def features_since(
    network: Network, samples: Floats, rate: int, *, since: int, loudest: int
) -> Floats:
    """For endpointing, from step `since`. The nearest voice is as loud as step `loudest`."""
    step, first = rate // STEPS_A_SECOND, max(since - _HISTORY, 0)
    bands = bands_of(samples[first * step :], rate)
    start, end = max(loudest - _AROUND_LOUDEST, 0), loudest + _AROUND_LOUDEST
    _, level, _ = find_speech(bands_of(samples[start * step : end * step], rate))
    # If there is no speech, noise must not stand in for it.
    power = bands.sum(axis=1)
    level = max(level, _LEAST_CONTRAST * float(np.sort(power)[len(power) // 5]))
    speech = find_speech(bands)[0] * (power > level / 4)
    with one_blas_thread:
        features = network.features(_inputs(network, bands / np.float32(level), speech))
    # A rate that is no multiple of 50 makes our steps a little shorter than the network's.
    steps = np.arange(since - first, len(samples) // step - first)
    return np.asarray(features[steps * step * STEPS_A_SECOND // rate])


def _inputs(network: Network, relative: Floats, speech: Floats) -> Floats:
    """(steps, spliced bands) from (frames, bands) energies relative to the speech's level.

    The mean spectrum of the `speech` frames is subtracted, to remove the microphone's colour.
    With few frames that mean mostly reflects the word, so less of it is subtracted.
    """
    logs = np.log(relative + ENERGY_FLOOR)
    logs -= network.typical_spectrum
    logs -= speech @ logs / (float(speech.sum()) + ANALYSIS.mean_prior_frames)
    logs *= INPUT_SCALE
    return splice(logs, CONTEXT, frames=STRIDE)
