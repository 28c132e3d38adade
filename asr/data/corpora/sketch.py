"""A coarse spectrogram, enough to find pauses and to tell whether two sounds are alike."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from asr.audio.resampling import resample
from asr.data.corpora.utterance import Utterance
from asr.runtime.arrays import Floats
from jitcache.kernels import kernel

FRAMES_A_SECOND = 100
SILENCE_DB = -120.0
RATE = 8000  # which every recording has
_STEP = RATE // FRAMES_A_SECOND
_BAND_EDGES = (2, 3, 4, 5, 7, 9, 11, 14, 17, 21, 25, 30, 37)  # in hundreds of hertz
_WORD_RANGE_DB, _BAND_RANGE_DB = 20.0, 40.0
_CEPSTRA, _LOUDNESS_WEIGHT = 8, 0.2
_MOST_OUTLINE_FRAMES = 200


class Sketch(NamedTuple):
    """(frames, bands) power, and (frames,) decibels of all bands together."""

    power: Floats
    decibels: Floats


def sketch_of(utterance: Utterance, listener: Callable[[Floats], object] = len) -> Sketch:
    """Reads in blocks, so an hour takes some megabytes. `listener` hears them too, at RATE."""
    parts, left_over = [np.zeros((0, len(_BAND_EDGES) - 1), np.float32)], np.zeros(0, np.float32)
    with utterance.open() as reader:
        for block in reader.blocks():
            samples = np.concatenate([left_over, resample(block, reader.rate, RATE)])
            whole, left_over = np.split(samples, [len(samples) - len(samples) % _STEP])
            listener(whole)
            spectra = np.abs(np.fft.rfft(whole.reshape(-1, _STEP) * np.hanning(_STEP))) ** 2
            parts.append(np.add.reduceat(spectra, _BAND_EDGES, axis=1)[:, :-1].astype(np.float32))
    power = np.concatenate(parts) + np.float32(10 ** (SILENCE_DB / 10) / len(_BAND_EDGES))
    return Sketch(power, 10 * np.log10(power.sum(axis=1)))


def outline_of(power: Floats) -> Floats:
    """(frames, cepstra) unit vectors for the loud frames of (frames, bands) power."""
    smooth = (np.roll(power, 1, axis=0) + power + np.roll(power, -1, axis=0)).astype(np.float64)
    level = smooth.sum(axis=1)
    loud = smooth[level > level.max() * 10 ** (-_WORD_RANGE_DB / 10)]
    loud = loud[:: len(loud) // _MOST_OUTLINE_FRAMES + 1]
    bands = np.log(loud + loud.max(axis=0).mean() * 10 ** (-_BAND_RANGE_DB / 10))
    angles = np.outer(np.arange(bands.shape[1]) + 0.5, np.arange(_CEPSTRA)) * np.pi / bands.shape[1]
    cepstra = bands @ np.cos(angles)
    cepstra -= cepstra.mean(axis=0)  # the microphone, and much of the voice
    cepstra[:, 0] *= _LOUDNESS_WEIGHT
    outline: Floats = cepstra / (np.linalg.norm(cepstra, axis=1, keepdims=True) + 1e-6)
    return outline


def likeness(first: Floats, second: Floats) -> float:
    """The mean cosine of two outlines, under the time warp that makes it largest.

    It is about 0.75 for one speaker's takes of a word, 0.6 between speakers, and 0.4 between words.
    """
    return _best_warp(first @ second.T)


@kernel
def _best_warp(cosines: Floats) -> float:
    rows, columns = cosines.shape
    best = np.full((rows + 1, columns + 1), -np.inf)
    best[0, 0] = 0.0
    for row in range(rows):
        for column in range(columns):
            here = cosines[row, column]
            # A step through both counts twice, so that every warp has the same total weight.
            before = max(best[row, column] + here, best[row, column + 1], best[row + 1, column])
            best[row + 1, column + 1] = before + here
    return float(best[rows, columns] / (rows + columns))
