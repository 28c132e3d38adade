"""Lets a phone last for as long as its sound does not change.

The middle of a vowel that is held for a second is unlike anything in the training speech, and may
fit another vowel far better than its own. But a frame that only repeats its neighbours is no news,
so it should count for little. That is variable frame rate analysis (Ponting and Peeling 1991), with
weights in place of dropped frames.
"""

import numpy as np

from asr.acoustic.tying import PAUSES
from asr.frontend.transforms import splice
from asr.runtime.arrays import Floats

_SMOOTHING_FRAMES, _LAG_FRAMES, _REACH_FRAMES = 2, 4, 7
_FLOOR_DB = 40.0


def spectral_change(energies: Floats) -> Floats:
    """(frames,) in decibels: how far the (frames, bands) spectrum moves in 80 ms, thereabouts."""
    floor = energies.max(initial=1e-20) * 10 ** (-_FLOOR_DB / 10)
    decibels = _averaged(10 * np.log10(energies + floor), _SMOOTHING_FRAMES)
    padded = np.pad(decibels, ((_LAG_FRAMES, _LAG_FRAMES), (0, 0)), mode="edge")
    moves = padded[2 * _LAG_FRAMES :] - padded[: -2 * _LAG_FRAMES]
    return _averaged(np.sqrt((moves**2).mean(axis=1, keepdims=True)), _REACH_FRAMES)[:, 0]


def lenient_where_held(scores: Floats, change: Floats, *, usual_change: float) -> Floats:
    """(frames, states) scores, with speech states drawn to the best where little changes."""
    held, lenient = np.flatnonzero(change < usual_change), scores.copy()
    weights, speech = (change[held, None] / np.float32(usual_change)) ** 2, scores[held, PAUSES:]
    best = speech.max(axis=1, keepdims=True)
    lenient[held, PAUSES:] = best + weights * (speech - best)
    return lenient


def _averaged(rows: Floats, reach: int) -> Floats:
    return np.asarray(splice(rows, reach).reshape(len(rows), 2 * reach + 1, -1).mean(axis=1))
