"""Uncompressed samples: bytes in, floats out."""

from typing import Literal, NamedTuple

import numpy as np

from asr.runtime.arrays import Floats

Encoding = Literal["integer", "float", "mu-law", "a-law", "24 in 32"]


class Layout(NamedTuple):
    """How samples lie in bytes. `width` is bytes a sample; `order` is "<" or ">", as in NumPy."""

    channels: int = 1
    encoding: Encoding = "integer"
    width: int = 2
    order: str = "<"

    @property
    def frame_bytes(self) -> int:
        """The size of one sample of every channel."""
        return self.channels * self.width


class PcmDecoder:
    """Decodes bytes that may be cut anywhere, carrying an incomplete frame over."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._carried = b""

    def decode(self, data: bytes) -> Floats:
        """Return (n, channels) float32 frames with full scale 1.0."""
        data = self._carried + data
        whole = len(data) - len(data) % self._layout.frame_bytes
        self._carried = data[whole:]
        data = data[:whole]
        if self._layout.encoding == "24 in 32":
            data = self._at_the_top(data)
        return _samples(data, self._layout).reshape(-1, self._layout.channels)

    def forget(self) -> None:
        """Drop the incomplete frame."""
        self._carried = b""

    def _at_the_top(self, data: bytes) -> bytes:
        """ALSA puts 24 bits at the bottom of 32, but a top byte with sound shows otherwise."""
        words = np.frombuffer(data, f"{self._layout.order}u4")
        if not np.isin(words >> 24, (0, 255)).all() and not (words & 255).any():
            self._layout = self._layout._replace(encoding="integer")
            return data
        return bytes((words << 8).astype(words.dtype))


def _samples(data: bytes, layout: Layout) -> Floats:
    _, encoding, width, order = layout
    if encoding == "float":
        with np.errstate(over="ignore", invalid="ignore"):  # the reader refuses such values
            return np.frombuffer(data, f"{order}f{width}").astype(np.float32)
    if width == 1:
        return _BYTE_VALUES[encoding][np.frombuffer(data, np.uint8)]
    if width == 3:
        # NumPy has no 24-bit integers: add a least significant byte of zero.
        padded = np.zeros((len(data) // 3, 4), np.uint8)
        columns = slice(1, 4) if order == "<" else slice(0, 3)
        padded[:, columns] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        data, width = padded.tobytes(), 4
    samples = np.frombuffer(data, f"{order}i{width}").astype(np.float32)
    samples *= 2.0 ** (1 - 8 * width)
    return samples


# A G.711 byte is a sign, a three-bit exponent and a four-bit mantissa, with some bits inverted.
def _mu_law(byte: int) -> int:
    code = byte ^ 0xFF
    magnitude = ((code & 15) * 8 + 132 << (code >> 4 & 7)) - 132
    return -magnitude if code & 0x80 else magnitude


def _a_law(byte: int) -> int:
    code = byte ^ 0x55
    exponent, mantissa = code >> 4 & 7, (code & 15) * 16 + 8
    magnitude = (mantissa + 256) << (exponent - 1) if exponent else mantissa
    return magnitude if code & 0x80 else -magnitude


_BYTE_VALUES: dict[Encoding, Floats] = {
    "integer": (np.arange(256, dtype=np.float32) - 128) / 128,
    "mu-law": np.array([_mu_law(byte) / 32768 for byte in range(256)], np.float32),
    "a-law": np.array([_a_law(byte) / 32768 for byte in range(256)], np.float32),
}
