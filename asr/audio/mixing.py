"""Making one channel out of several."""

import numpy as np

from asr.errors import AsrError
from asr.runtime.arrays import Floats

# A channel whose correlation with the leading one is below this is taken to be wired backwards.
_OPPOSITE = -0.5
_HOP_FRAMES = 512


def select_channel(frames: Floats, channel: int | None) -> Floats:
    """Keep one column of (n, channels) frames, counting from 1; or all of them for None."""
    if channel is None:
        return frames
    count = frames.shape[1]
    if not 1 <= channel <= count:
        raise AsrError(f"there is no channel {channel}: the audio has {count}, counted from 1")
    return frames[:, channel - 1 : channel]


class Mixer:
    """Averages channels, first inverting any that would cancel the others.

    The weights differ only in sign, so the level stays steady when a silent channel wakes up.
    """

    def __init__(self, channels: int) -> None:
        self._scatter = np.zeros((channels, channels))
        self._signs = np.ones(channels, np.float32)

    def mix(self, frames: Floats) -> Floats:
        """Turn the next (n, channels) frames into (n,) contiguous samples."""
        self.learn(frames)
        return self.weigh(frames)

    def learn(self, frames: Floats) -> None:
        """Update the channels' polarities from more (n, channels) frames."""
        if len(self._signs) == 1 or len(frames) == 0:
            return
        centred = np.array(frames.T, dtype=np.float64, order="C")
        centred -= centred.mean(axis=1, keepdims=True)
        self._scatter += centred @ centred.T
        power = np.diag(self._scatter)
        # The first of the loud channels, so that rounding cannot choose between two equal ones.
        lead = int((power >= power.max() / 4).argmax())
        opposite = self._scatter[lead] < _OPPOSITE * np.sqrt(power * power[lead])
        self._signs = np.where(opposite, -self._signs[lead], self._signs[lead])

    def weigh(self, frames: Floats) -> Floats:
        """Average (n, channels) frames with the polarities learnt so far."""
        if len(self._signs) == 1:
            return np.ascontiguousarray(frames[:, 0])
        # Not a matrix product, whose rounding would depend on the number of frames.
        total = np.zeros(len(frames), np.float32)
        for sign, column in zip(self._signs, frames.T, strict=True):
            total += sign * column
        total /= len(self._signs)
        return total


class LiveMixer:
    """A mixer for streams, whose output does not depend on how they are cut into chunks.

    It cannot look ahead, so it learns from each fixed hop of frames after mixing it.
    """

    def __init__(self, channels: int) -> None:
        self._mixer = Mixer(channels)
        self._hop = np.empty((_HOP_FRAMES, channels), np.float32)
        self._filled = 0

    def mix(self, frames: Floats) -> Floats:
        """Turn the next (n, channels) frames into (n,) contiguous samples."""
        if frames.shape[1] == 1:
            return self._mixer.mix(frames)
        mixed = np.empty(len(frames), np.float32)
        done = 0
        while done < len(frames):
            piece = frames[done : done + _HOP_FRAMES - self._filled]
            mixed[done : done + len(piece)] = self._mixer.weigh(piece)
            self._hop[self._filled : self._filled + len(piece)] = piece
            done += len(piece)
            self._filled = (self._filled + len(piece)) % _HOP_FRAMES
            if self._filled == 0:
                self._mixer.learn(self._hop)
        return mixed
