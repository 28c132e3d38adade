"""Cuts a stream of samples into utterances at its pauses.

Each decision looks only at the 10 ms frames since the last cut, and is taken at the first frame
that allows it. So the cuts do not depend on how the samples arrive.
"""

from typing import NamedTuple

import numpy as np

from asr.runtime.arrays import Floats
from jitcache.kernels import kernel

LONGEST_SECONDS = 20
_FRAMES_A_SECOND = 100
_SMOOTHING_FRAMES = 5
_SPEECH_CONTRAST_DB = 12.0  # something has been said once the level varies this much
_NOISE_MARGIN_DB = 7.0
_SPEECH_RANGE_DB = 30.0
_IDLE_FRAMES = 300
_STEADY_FRAMES, _STEADY_DB = 40, 5.0  # no sound of speech is this level for this long


class Piece(NamedTuple):
    """Samples, and the index of the first in the whole stream.

    Attributes:
        idle: Whether they are known to hold no speech.
        level: Their loudest moment in decibels, if the endpointer tells voices apart by that.
        spoken: The first and end sample of the voice among them, if the endpointer knows.
        behind: The level that other voices reached before this one, if the endpointer heard any.
        features: (steps, features) the network's, if the endpointer shares those of its stream.
        is_talk: Whether it is idle because it is only more of some talk that runs on.
    """

    first: int
    samples: Floats
    idle: bool = False
    level: float = 0.0
    spoken: tuple[int, int] = (0, 0)
    behind: float = -np.inf
    features: Floats | None = None
    is_talk: bool = False


class EnergyEndpointer:
    """Feed it samples; it returns each piece once `pause_seconds` of quiet have followed it.

    The pieces tile the stream, and none is longer than LONGEST_SECONDS.
    """

    is_quiet = False  # it never knows that nothing has sounded

    def __init__(self, rate: int, *, pause_seconds: float) -> None:
        self._step = rate // _FRAMES_A_SECOND
        self._pause = max(round(pause_seconds * _FRAMES_A_SECOND), 2)
        self._first = self._size = 0
        self._samples = np.empty(0, np.float32)
        self._decibels = np.empty(0)

    def feed(self, samples: Floats) -> list[Piece]:
        self._append(samples)
        pieces = []
        while cut := _first_cut(self._decibels, self._pause):
            count = cut * self._step
            pieces.append(Piece(self._first, self._samples[:count].copy()))
            self._samples, self._decibels = self._samples[count:], self._decibels[cut:]
            self._first, self._size = self._first + count, self._size - count
        return pieces

    def pending(self) -> Piece:
        """What has come since the last cut."""
        return Piece(self._first, self._samples[: self._size])

    def finish(self) -> list[Piece]:
        """The remaining pieces, now that the stream is over."""
        return [self.pending()]

    def _append(self, samples: Floats) -> None:
        size = self._size + len(samples)
        if size > len(self._samples):  # doubling keeps tiny chunks cheap
            self._samples = np.concatenate(
                [self._samples[: self._size], np.empty(size, np.float32)]
            )
        self._samples[self._size : size] = samples
        self._size = size
        fresh = self._samples[len(self._decibels) * self._step : size - size % self._step]
        if len(fresh):
            self._decibels = np.append(self._decibels, _levels(fresh, self._step))


@kernel
def _levels(samples: Floats, step: int) -> Floats:
    """Decibels of each frame, pre-emphasised so that hum and rumble do not hide weak sounds."""
    decibels = np.empty(len(samples) // step)
    for frame in range(len(decibels)):
        part, total, squares = samples[frame * step : (frame + 1) * step], 0.0, 0.0
        for n in range(step - 1):
            value = np.float64(part[n + 1]) - 0.9 * part[n]
            total, squares = total + value, squares + value * value
        decibels[frame] = 10 * np.log10(max(squares - total * total / (step - 1), 1e-10))
    return decibels


@kernel
def _has_settled(smooth: Floats, pause: int, peak: float) -> bool:
    """A pause louder than the quietest moment, as when a microphone starts with zeros."""
    frames = max(pause, _STEADY_FRAMES)
    low, high = np.inf, -np.inf
    for frame in range(len(smooth) - 1, max(len(smooth) - frames, 0) - 1, -1):
        low, high = min(low, smooth[frame]), max(high, smooth[frame])
        if high - low > _STEADY_DB or high > peak - _SPEECH_CONTRAST_DB:
            return False
    return True


@kernel
def _first_cut(decibels: Floats, pause: int) -> int:
    """The frame at which to cut, or 0 if it is too early to say."""
    longest = LONGEST_SECONDS * _FRAMES_A_SECOND
    smooth = np.empty(min(len(decibels), longest))
    peak, background = -np.inf, np.inf
    for now in range(len(smooth)):
        first, total = max(now + 1 - _SMOOTHING_FRAMES, 0), 0.0
        for frame in range(first, now + 1):
            total += decibels[frame]
        smooth[now] = total / (now + 1 - first)
        peak, background = max(peak, smooth[now]), min(background, smooth[now])
        if peak - background < _SPEECH_CONTRAST_DB:
            if now == _IDLE_FRAMES:
                return _IDLE_FRAMES // 2
        elif now > pause:
            threshold = max(background + _NOISE_MARGIN_DB, peak - _SPEECH_RANGE_DB)
            quiet = 0
            while quiet < pause and smooth[now - quiet] < threshold:
                quiet += 1
            if quiet == pause or _has_settled(smooth[: now + 1], pause, peak):
                return now + 1 - pause // 2
    if len(smooth) < longest:
        return 0
    # Nobody paused: cut at the quietest tenth of a second in the later half.
    cut, lowest = longest, np.inf
    for frame in range(longest // 2, longest - _SMOOTHING_FRAMES):
        if smooth[frame] + smooth[frame + _SMOOTHING_FRAMES] < lowest:
            cut, lowest = frame, smooth[frame] + smooth[frame + _SMOOTHING_FRAMES]
    return cut
