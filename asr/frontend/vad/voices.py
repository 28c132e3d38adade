"""Asks the network who is speaking: the nearest voice, only a fainter one, or nobody."""

from typing import NamedTuple

import numpy as np

from asr.frontend.front_end import network_inputs
from asr.frontend.network import Network, bands_of
from asr.runtime.arrays import Bools, Floats
from asr.runtime.blas import one_blas_thread
from confidence.sounds import PAUSE

_SMOOTHING = 4  # steps
_LEAST_SPEECH, _SURE_SPEECH = 0.4, 0.75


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


def holds_speech(network: Network, samples: Floats, rate: int) -> bool:
    with one_blas_thread:
        features = network.features(network_inputs(network, bands_of(samples, rate)))
    return bool(surely(voices_of(network, features, np.ones(len(features), bool)).anyone).any())


def surely(probability: Floats) -> Bools:
    """(steps,) where there is speech. A doubtful stretch counts if some part of it is sure."""
    sums = np.convolve(probability, np.ones(_SMOOTHING))
    smooth = sums[_SMOOTHING // 2 :][: len(probability)] / _SMOOTHING
    stretch = np.cumsum(smooth <= _LEAST_SPEECH)
    is_sure = np.bincount(stretch, smooth > _SURE_SPEECH) > 0
    return np.asarray(is_sure[stretch] & (smooth > _LEAST_SPEECH))
