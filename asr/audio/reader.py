"""The steps that every decoder's output goes through: cutting, checking and mixing."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from asr.audio.checks import check_channels, checked_peak, checked_rate
from asr.audio.mixing import LiveMixer, Mixer, select_channel
from asr.errors import AsrError
from asr.runtime.arrays import Floats

_BLOCK_SECONDS = 30
_MAX_BLOCK_VALUES = 1 << 22
_FULL_SCALE = 0.98  # the largest mu-law value; other encodings get closer to 1
_HEAVY_CLIPPING = 0.01
# Segment lists round their times, so an end may lie a little past the last sample.
_END_TOLERANCE_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Audio:
    """A recording: (n,) contiguous float32 samples with full scale 1.0, at `rate` Hz."""

    samples: Floats
    rate: int
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        """The length of the recording."""
        return len(self.samples) / self.rate


class Source(NamedTuple):
    """What a decoder provides.

    Attributes:
        frames: (n, channels) float32 blocks.
        warnings: Grows while `frames` is read.
        first_frame: Where in the recording `frames` begins, if the decoder could seek.
        doubts: Those warnings that explain any clipping, or samples that cannot be sound.
    """

    rate: int
    channels: int
    frames: Iterator[Floats]
    warnings: list[str]
    first_frame: int = 0
    doubts: list[str] | None = None

    def misread(self, warning: str) -> None:
        """Say that the samples may not be what they are taken for."""
        self.warnings.append(warning)
        if self.doubts is not None:
            self.doubts.append(warning)


def block_frames(rate: int, channels: int) -> int:
    """How many frames a decoder should read at once, whatever its header claims."""
    check_channels(channels)
    return min(_BLOCK_SECONDS * checked_rate(rate), _MAX_BLOCK_VALUES // channels)


def in_blocks(source: Source) -> Source:
    """Join or cut a decoder's pieces into blocks of the usual size, and a last shorter one."""
    block = block_frames(source.rate, source.channels)

    def blocks() -> Iterator[Floats]:
        waiting: list[Floats] = []
        count = 0
        for piece in source.frames:
            waiting.append(piece)
            count += len(piece)
            while count >= block:
                joined = np.concatenate(waiting)
                waiting, count = [joined[block:]], count - block
                yield joined[:block]
        if count:
            yield np.concatenate(waiting)

    return source._replace(frames=blocks())


def truncation_warning(seconds: float) -> str:
    """The warning for audio that breaks off."""
    return f"the audio is truncated or damaged: only the first {seconds:.2f} s could be read"


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the input's name before any error from reading it."""
    try:
        yield
    except AsrError as error:
        raise AsrError(f"{name}: {error}") from None
    except OSError as error:
        raise AsrError(f"{name}: cannot be read: {error.strerror or error}") from None


class AudioReader:
    """An open recording, to be read once, in blocks. Use it in a `with` statement.

    Attributes:
        rate: Samples per second.
        warnings: Complete once all blocks have been read.
    """

    def __init__(
        self,
        name: str,
        source: Source,
        *,
        channel: int | None,
        start: float = 0.0,
        end: float | None = None,
        resources: ExitStack | None = None,
        live: bool = False,
    ) -> None:
        self.rate = checked_rate(source.rate)
        self.warnings = source.warnings
        check_channels(source.channels)
        # Trying the choice on no frames refuses a wrong channel before anything is decoded.
        chosen = select_channel(np.empty((0, source.channels), np.float32), channel)
        self._mixer = LiveMixer(chosen.shape[1]) if live else Mixer(chosen.shape[1])
        self._name, self._source, self._channel = name, source, channel
        self._start, self._end = start, end
        self._resources = resources.pop_all() if resources else ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def blocks(self) -> Iterator[Floats]:
        """Yield (n,) float32 samples, never empty."""
        count, clipped, peak = 0, 0, 0.0
        with naming(self._name):
            for every_channel in self._frames_in_span():
                frames = select_channel(every_channel, self._channel)
                peak = max(peak, checked_peak(frames, *self._source.doubts or ()))
                count += len(frames)
                if peak >= _FULL_SCALE:
                    clipped += max(int((abs(column) >= _FULL_SCALE).sum()) for column in frames.T)
                yield self._mixer.mix(frames)
        # Lossy codecs overshoot a little. Floats that go far higher have no full scale to hit.
        if peak <= 2 and clipped > _HEAVY_CLIPPING * count and not self._source.doubts:
            self.warnings.append(
                f"the audio is heavily clipped ({clipped / count:.0%} of the samples are at full "
                "scale): record at a lower level"
            )

    def read(self) -> Audio:
        """Join all the blocks."""
        blocks = list(self.blocks()) or [np.empty(0, np.float32)]
        samples = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        return Audio(samples, self.rate, tuple(self.warnings))

    def _frames_in_span(self) -> Iterator[Floats]:
        first = round(self._start * self.rate)
        last = math.inf if self._end is None else round(self._end * self.rate)
        position = self._source.first_frame
        for frames in self._source.frames:
            wanted = frames[max(first - position, 0) : int(min(last - position, len(frames)))]
            position += len(frames)
            if len(wanted):
                yield wanted
            if position >= last:
                return
        seconds = position / self.rate
        if position < first:
            raise AsrError(f"the audio ends at {seconds:.2f} s, before {self._start:g} s")
        if self._end is not None and self._end > seconds + _END_TOLERANCE_SECONDS:
            self.warnings.append(f"the audio ends at {seconds:.2f} s, before {self._end:g} s")
