"""Samples with no header, whose format the user has to name."""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from asr.audio.checks import check_channels
from asr.audio.codecs.pcm import Layout, PcmDecoder
from asr.errors import AsrError
from asr.runtime.arrays import Floats

SAMPLE_FORMATS = {
    "s16le": Layout(),
    "s24le": Layout(width=3),
    "s32le": Layout(width=4),
    "f32le": Layout(encoding="float", width=4),
    "u8": Layout(width=1),
    "mulaw": Layout(encoding="mu-law", width=1),
    "alaw": Layout(encoding="a-law", width=1),
}
_SUSPECTS = SAMPLE_FORMATS | {"s16be": Layout(order=">")}
_PIECE_BYTES, _ENOUGH_PIECES, _LEAST_PIECES = 480, 16, 3
_CLEARLY_SIMPLER = 0.8


def raw_layout(sample_format: str | None = None, channels: int | None = None) -> Layout:
    """By default, 16-bit mono."""
    if not isinstance(name := sample_format or "s16le", str) or name not in SAMPLE_FORMATS:
        raise AsrError(
            f"the sample format must be one of {', '.join(SAMPLE_FORMATS)}, not {name!r}"
        )
    if not isinstance(count := 1 if channels is None else channels, Integral):
        raise AsrError(f"channels must be a whole number, not {type(channels).__name__}")
    check_channels(int(count))
    return SAMPLE_FORMATS[name]._replace(channels=int(count))


class RawDecoder(PcmDecoder):
    """Also calls `warn`, once, if the bytes look like another format.

    Sound changes little from one sample to the next, and bytes that are misread change a lot. So
    the true format is the one in which the changes take the fewest bits.
    """

    def __init__(self, layout: Layout, warn: Callable[[str], object]) -> None:
        super().__init__(layout)
        self._warn, self._unseen = warn, b""
        self._pieces: list[bytes] | None = []

    def decode(self, data: bytes) -> Floats:
        if self._pieces is not None:
            unseen, size = self._unseen + data, _PIECE_BYTES * self._layout.channels
            for first in range(0, len(unseen) - size + 1, size):
                if len(set(piece := unseen[first : first + size])) > 8:  # silence says nothing
                    self._pieces.append(piece)
                    if len(self._pieces) == _ENOUGH_PIECES:
                        self.finish()
                        break
            self._unseen = unseen[len(unseen) - len(unseen) % size :]
        return super().decode(data)

    def forget(self) -> None:
        super().forget()
        self._unseen = b""

    def finish(self) -> None:
        """Judge by the bytes so far, if that has not been done."""
        pieces, self._pieces = self._pieces, None
        if pieces is None or len(pieces) < _LEAST_PIECES:
            return
        content, channels = b"".join(pieces), self._layout.channels
        bits = {
            n: _bits_a_byte(content, each._replace(channels=channels))
            for n, each in _SUSPECTS.items()
        }
        own = next(n for n, each in _SUSPECTS.items() if each == self._layout._replace(channels=1))
        if bits[best := min(bits, key=bits.__getitem__)] < _CLEARLY_SIMPLER * bits[own]:
            kind = {"mulaw": "mu-law", "alaw": "A-law", "f32le": "32-bit floats"}.get(best, best)
            advice = (
                f'give --sample-format {best}, or in Python sample_format="{best}"'
                if best in SAMPLE_FORMATS
                else "swap the bytes of each sample"
            )
            self._warn(f"the bytes are read as {own}, but look like {kind}: {advice}")


def _bits_a_byte(content: bytes, layout: Layout) -> float:
    frames = PcmDecoder(layout).decode(content)
    if layout.encoding == "float":
        # Other bytes, read as floats, are huge, tiny or not numbers at all.
        with np.errstate(invalid="ignore"):
            is_sound = (frames == 0) | ((np.abs(frames) > 1e-12) & (np.abs(frames) <= 2**15))
        return 0.0 if is_sound.mean() > 0.995 else np.inf
    if layout.width == 1:  # each byte stands for its rank among the 256 values
        values = np.sort(PcmDecoder(layout._replace(channels=1)).decode(bytes(range(256))).ravel())
        numbers = np.searchsorted(values, frames)
    else:
        numbers = np.rint(frames.astype(np.float64) * 2.0 ** (8 * layout.width - 1)).astype(
            np.int64
        )
    changes = np.abs(np.diff(numbers, axis=0))
    changes = changes[changes > 0] if changes.any() else changes  # bytes that only pad are no gain
    return float(
        np.log2(1 + changes / max(np.gcd.reduce(changes, axis=None), 1)).mean() / layout.width
    )
