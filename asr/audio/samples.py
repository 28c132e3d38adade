"""Audio that a program hands over: whole arrays, and the chunks of a stream."""

import logging
from array import ArrayType
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from asr.audio.checks import MAX_CHANNELS, check_channels, checked_peak, checked_rate
from asr.audio.codecs.pcm import Layout
from asr.audio.mixing import LiveMixer, select_channel
from asr.audio.raw import RawDecoder
from asr.audio.reader import Audio, AudioReader, Source, block_frames, naming
from asr.errors import AsrError
from asr.runtime.arrays import Floats

Samples = ArrayLike | bytes | bytearray | memoryview

_NAME, _USUAL = "the array", Layout()
logger = logging.getLogger(__name__)


def untyped_bytes(samples: object) -> bytes | None:
    """A copy of a buffer that does not say what its bytes are, such as a microphone callback's."""
    if isinstance(samples, np.ndarray | np.generic | ArrayType):
        return None
    try:
        view = memoryview(cast(Any, samples))
    except (TypeError, ValueError):
        return None
    with view:
        return view.tobytes() if view.itemsize == 1 else None


def from_array(
    samples: ArrayLike, rate: float | None, *, channel: int | None = None, interleaved: int = 1
) -> Audio:
    """Copy (n,), (n, channels) or (channels, n) samples; the longer axis is time."""
    with naming(_NAME):
        frames = _apart(_to_frames(samples), interleaved)
        if rate is None:
            raise AsrError("samples need their sample rate: pass rate=...")
        rate = checked_rate(rate)
        if frames.size == 0:
            return Audio(np.empty(0, np.float32), rate)
        if frames.shape[0] < frames.shape[1]:
            frames = frames.T
        # The same blocks as a file's, so that the channels are mixed in the same way.
        size = block_frames(rate, frames.shape[1])
        blocks = (frames[first : first + size] for first in range(0, len(frames), size))
        reader = AudioReader(_NAME, Source(rate, frames.shape[1], blocks, []), channel=channel)
    return reader.read()


class ChunkConverter:
    """Turns the chunks of one stream into mono float32, the same however the stream is cut."""

    def __init__(self, channel: int | None = None, layout: Layout = _USUAL) -> None:
        self._channel, self._interleaved = channel, layout.channels
        self._bytes = RawDecoder(layout, partial(logger.warning, "%s"))
        self._channels, self._has_channels_first = 0, False
        self._mixer: LiveMixer | None = None

    def convert(self, chunk: Samples) -> Floats:
        """Convert (n,), (n, channels) or (channels, n) samples, or bytes in the layout."""
        if (content := untyped_bytes(chunk)) is not None:
            frames = self._bytes.decode(content)
        else:
            frames = _apart(_to_frames(chunk), self._interleaved)
            # A few samples could lie either way, so the first long row settles it for the stream.
            self._has_channels_first |= frames.shape[1] > MAX_CHANNELS and len(frames) > 0
            if self._has_channels_first and len(frames) == (self._channels or len(frames)):
                frames = frames.T
        if frames.size == 0:
            return np.empty(0, np.float32)
        channels = frames.shape[1]
        check_channels(channels)
        frames = select_channel(frames, self._channel)
        checked_peak(frames)
        if self._mixer is None:
            self._channels, self._mixer = channels, LiveMixer(frames.shape[1])
        if channels != self._channels:
            raise AsrError(f"the stream changed from {self._channels} to {channels} channels")
        return self._mixer.mix(frames)

    def forget(self) -> None:
        """Take the next byte as the start of a sample, whatever the last chunk left over."""
        self._bytes.forget()


def _apart(frames: Floats, channels: int) -> Floats:
    """One row or column that holds so many channels in turn, as (n, channels)."""
    if channels == 1 or min(frames.shape) != 1:
        return frames
    if frames.size % channels:
        raise AsrError(f"{frames.size} samples cannot be shared out among {channels} channels")
    return frames.reshape(-1, channels)


def _to_frames(samples: object) -> Floats:
    """Return a two-dimensional float32 copy with full scale 1.0."""
    try:
        array = np.asarray(samples)
    except (ValueError, TypeError):
        raise AsrError("samples must form an array of numbers, with rows of one length") from None
    if array.dtype.kind not in "iuf":
        found = array.dtype.name if array.ndim else type(samples).__name__
        raise AsrError(f"samples must be an array of integers or floats, not {found}")
    if array.ndim not in (1, 2):
        raise AsrError(f"samples must have the shape (n,) or (n, channels), not {array.shape}")
    with np.errstate(over="ignore"):  # what overflows is refused later, as infinite
        frames = array.astype(np.float32)
    if array.dtype.kind != "f":
        # No recorder gives 64-bit integers: they come from Python lists of 16-bit values.
        bits = 16 if array.itemsize == 8 else 8 * array.itemsize
        frames *= 2.0 ** (1 - bits)
        if array.dtype.kind == "u":
            frames -= 1
    return frames[:, None] if frames.ndim == 1 else frames
