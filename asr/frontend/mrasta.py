"""Multi-resolution RASTA features (Hermansky and Fousek 2005): each band's slopes and bends.

The bands are read back from the cepstra, so they are smoothed mel bands and not Bark bands. The
optional differences across bands are left out: a network's first layer can form them itself.
"""

from functools import cache

import numpy as np

from asr.frontend.transforms import splice
from asr.runtime.arrays import Floats

BANDS = 15
_REACH_FRAMES = 50
_WIDTHS_FRAMES = np.geomspace(0.8, 13.0, 8)
DIMENSIONS = 2 * len(_WIDTHS_FRAMES) * BANDS


def mrasta(cepstra: Floats) -> Floats:
    """(frames, DIMENSIONS) features. Every filter sums to zero, so the channel drops out."""
    bands = cepstra @ _cepstra_to_bands(cepstra.shape[1])
    windows = splice(bands, _REACH_FRAMES).reshape(len(bands), -1, BANDS)
    return (_filters() @ windows).reshape(len(bands), DIMENSIONS)


@cache
def _filters() -> Floats:
    """(16, taps) first and second derivatives of Gaussians of eight widths."""
    x = np.arange(-_REACH_FRAMES, _REACH_FRAMES + 1) / _WIDTHS_FRAMES[:, None]
    filters = np.vstack([-x * np.exp(-x * x / 2), (x * x - 1) * np.exp(-x * x / 2)])
    filters -= filters.mean(axis=1, keepdims=True)
    return np.asarray(filters / np.abs(filters).sum(axis=1, keepdims=True), dtype=np.float32)


@cache
def _cepstra_to_bands(cepstra: int) -> Floats:
    angles = np.outer(np.arange(cepstra), np.arange(BANDS) + 0.5) * np.pi / BANDS
    return np.cos(angles).astype(np.float32)
