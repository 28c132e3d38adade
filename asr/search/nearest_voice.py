"""Keeps the words of a fainter voice out of the search's best path.

The Gaussians ask only what a frame sounds like, and a television's "two" sounds like anyone's. So
the pauses get a bonus in each frame where the network hears that the nearest voice is silent. If
it hears another voice in the recording, they get one more in each syllable that is far fainter
than the nearest voice's loudest.
"""

import numpy as np

from asr.acoustic.tying import PAUSES
from asr.runtime.arrays import Floats
from jitcache.kernels import brief_kernel

_SMOOTHING_FRAMES, _SYLLABLE_FRAMES = 3, 16  # on each side
_FAINT_DB = 5.0, 9.0  # a syllable counts as faint from the first of these, and fully at the second
_VOICE_FRAMES = 30  # a voice in the background for this long is surely there


def faintness(pause: Floats, background: Floats, levels: Floats) -> Floats:
    """(frames,) from 0 to 1, given the network's (frames,) probabilities and levels in decibels."""
    shares = np.empty(len(levels), np.float32)
    _faintness(np.ascontiguousarray(pause), levels, shares)
    return shares * min(float(background.sum()) / _VOICE_FRAMES, 1.0)


def with_pause_bonus(scores: Floats, bonus: Floats) -> Floats:
    scores = scores.copy()
    scores[:, :PAUSES] += bonus[:, None]
    return scores


@brief_kernel
def _faintness(pause: Floats, levels: Floats, shares: Floats) -> None:
    frames, (faint, very_faint) = len(levels), _FAINT_DB
    smooth, loudest = np.empty(frames), -np.inf
    for frame in range(frames):
        first, end = max(frame - _SMOOTHING_FRAMES, 0), min(frame + _SMOOTHING_FRAMES, frames)
        smooth[frame] = 0.0
        for other in range(first, end):
            smooth[frame] += levels[other] / (end - first)
        if pause[frame] < 0.5:  # a bang is not the nearest voice
            loudest = max(loudest, smooth[frame])
    for frame in range(frames):
        syllable = -np.inf
        for other in range(max(frame - _SYLLABLE_FRAMES, 0), min(frame + _SYLLABLE_FRAMES, frames)):
            syllable = max(syllable, smooth[other])
        shares[frame] = min(max((loudest - syllable - faint) / (very_faint - faint), 0.0), 1.0)
