"""Asks the network who is speaking: the nearest voice, only a fainter one, or nobody."""

from typing import NamedTuple

import numpy as np

from asr.audio.resampling import resample
from asr.frontend.front_end import find_speech, network_inputs
from asr.frontend.network import ANALYSIS, BANDS, STRIDE, Network
from asr.frontend.vad.levels import STEPS_A_SECOND
from asr.runtime.arrays import Bools, Floats
from asr.runtime.blas import one_blas_thread
from confidence.sounds import PAUSE

_AROUND_LOUDEST, _SMOOTHING = 15, 4  # steps
_LEAST_SPEECH, _SURE_SPEECH = 0.4, 0.75
_LEAST_CONTRAST = 16.0  # in power


class Voices(NamedTuple):
    """(steps,) the probability that the nearest voice is speaking, and that any is."""

    nearest: Floats
    anyone: Floats


def voices_of(network: Network, features: Floats, is_loud: Bools) -> Voices:
    """From (steps, features), and the (steps,) that were heard against the nearest voice's level.

    Elsewhere the network took a fainter voice for the nearest, as it looks only a second back.
    """
    parts, background = network.parts_and_background(features)
    nearest = 1 - parts[:, PAUSE]
    return Voices(nearest * is_loud, nearest + background)


def voices_in(
    network: Network, samples: Floats, rate: int, *, loudest: int, first: int = 0
) -> Voices:
    """From step `first` on, by a network that normalises a whole piece, as before format 4.

    The nearest voice is taken to be as loud as step `loudest`.
    """
    step = rate // STEPS_A_SECOND
    bands = _bands(samples[first * step :], rate)
    start, end = max(loudest - _AROUND_LOUDEST, 0), loudest + _AROUND_LOUDEST
    _, level, _ = find_speech(_bands(samples[start * step : end * step], rate))
    # If there is no speech, noise must not stand in for it.
    power = bands.sum(axis=1)
    level = max(level, _LEAST_CONTRAST * float(np.sort(power)[len(power) // 5]))
    speech = find_speech(bands)[0] * (power > level / 4)
    with one_blas_thread:
        values = network.values(network.inputs(bands / np.float32(level), speech))
    # A rate that is no multiple of 50 makes our steps a little shorter than the network's.
    values = values[np.arange(len(samples) // step - first) * step * STEPS_A_SECOND // rate]
    return voices_of(network, values, np.ones(len(values), bool))


def holds_speech(network: Network, samples: Floats, rate: int) -> bool:
    with one_blas_thread:
        features = network.values(network_inputs(network, _bands(samples, rate)))
    return bool(surely(voices_of(network, features, np.ones(len(features), bool)).anyone).any())


def surely(probability: Floats) -> Bools:
    """(steps,) where there is speech. A doubtful stretch counts if some part of it is sure."""
    sums = np.convolve(probability, np.ones(_SMOOTHING))
    smooth = sums[_SMOOTHING // 2 :][: len(probability)] / _SMOOTHING
    stretch = np.cumsum(smooth <= _LEAST_SPEECH)
    is_sure = np.bincount(stretch, smooth > _SURE_SPEECH) > 0
    return np.asarray(is_sure[stretch] & (smooth > _LEAST_SPEECH))


def _bands(samples: Floats, rate: int) -> Floats:
    margin = (ANALYSIS.window - STRIDE * ANALYSIS.step) // 2, ANALYSIS.window
    return BANDS.mel_energies(np.pad(resample(samples, rate, ANALYSIS.rate), margin, "reflect"))
