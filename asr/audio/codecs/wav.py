"""Uncompressed WAV, from a file or a pipe.

libsndfile believes the header's length, but a program that writes to a pipe, or is killed, never
gets to fill that in. So the common encodings are read here, and the length is only a hint.
"""

import io
import re
import struct
import wave
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from asr.audio.codecs.pcm import Encoding, Layout, PcmDecoder
from asr.audio.reader import Audio, Source, block_frames, truncation_warning
from asr.errors import AsrError
from asr.runtime.arrays import Floats
from asr.runtime.storage.containers import WAV

_ENCODINGS: dict[int, tuple[Encoding, tuple[int, ...]]] = {
    1: ("integer", (1, 2, 3, 4, 8)),
    3: ("float", (4, 8)),
    6: ("a-law", (1,)),
    7: ("mu-law", (1,)),
}
_EXTENSIBLE = 0xFFFE
_MAX_HEADER_BYTES = 1 << 26
_PIPE_BYTES = 1 << 16
_TRAILER_BYTES = 1024
# After an optional byte of padding: a chunk's name and a size below 16 MB, or a tag.
_METADATA = re.compile(rb"\0?([A-Za-z_][\w ]{3}(...\0|\0...)|ID3|TAG|APETAGEX)", re.DOTALL)


class Header(NamedTuple):
    """Everything before the samples.

    Attributes:
        layout: None for a compressed encoding.
        claimed_bytes: The length of the samples, according to the header.
        content: The header's own bytes.
    """

    rate: int
    layout: Layout | None
    claimed_bytes: int
    content: bytes

    @property
    def length_is_unknown(self) -> bool:
        """Whether the length is one of the stand-ins: 0, or close to 2 or 4 GB."""
        claim = self.claimed_bytes
        return claim == 0 or abs(claim - 2**31) <= 2**16 or abs(claim - 2**32) <= 2**16


def read_fully(stream: IO[bytes], count: int) -> bytes:
    """Read `count` bytes, or fewer only if the stream ends first."""
    pieces = []
    while count > 0 and (piece := stream.read(min(count, _PIPE_BYTES))):
        pieces.append(piece)
        count -= len(piece)
    return b"".join(pieces)


def read_header(stream: IO[bytes], signature: bytes) -> Header:
    """Read up to the first sample, given the 12 bytes that were already taken from the stream."""
    order = ">" if signature.startswith(b"RIFX") else "<"
    content = bytearray(signature)
    chunks: dict[bytes, bytes] = {}
    while len(label := read_fully(stream, 8)) == 8:
        content += label
        name, size = struct.unpack(f"{order}4sI", label)
        if name == b"data":
            if len(chunks.get(b"ds64", b"")) >= 16:  # RF64 keeps its 64-bit sizes there
                size = int.from_bytes(chunks[b"ds64"][8:16], "little")
            rate, layout = _parse_format(chunks.get(b"fmt ", b""), order)
            return Header(rate, layout, size, bytes(content))
        if len(content) + size > _MAX_HEADER_BYTES or name == bytes(4):
            break
        chunks[name] = read_fully(stream, size + size % 2)
        content += chunks[name]
    raise AsrError("the WAV header is damaged or cut short: no samples follow it")


def _parse_format(chunk: bytes, order: str) -> tuple[int, Layout | None]:
    if len(chunk) < 16:
        raise AsrError("the WAV header is damaged: it does not say how the samples are stored")
    tag, channels, rate, _, frame_bytes, bits = struct.unpack_from(f"{order}HHIIHH", chunk)
    if tag == _EXTENSIBLE and len(chunk) >= 28:
        (tag,) = struct.unpack_from(f"{order}I", chunk, 24)
    width = (bits + 7) // 8
    if width == 3 and frame_bytes == 4 * channels:
        return rate, Layout(channels, "24 in 32", 4, order)
    encoding, widths = _ENCODINGS.get(tag, ("integer", ()))
    return rate, Layout(channels, encoding, width, order) if width in widths else None


def _is_more_audio(following: bytes, header: Header) -> bool:
    """Whether the bytes past the claimed length are samples, and not metadata or padding."""
    if _METADATA.match(following):
        return False
    return header.length_is_unknown or len(following) == _TRAILER_BYTES


def file_source(
    file: IO[bytes], header: Header, layout: Layout, *, start: float, end: float | None
) -> Source:
    """Decode a file from `start` seconds, reading little more than is needed to reach `end`."""
    block = block_frames(header.rate, layout.channels)
    offset = len(header.content)
    size = file.seek(0, io.SEEK_END) - offset
    if header.claimed_bytes < size:
        file.seek(offset + header.claimed_bytes)
        if not _is_more_audio(file.read(_TRAILER_BYTES), header):
            size = header.claimed_bytes
    count = size // layout.frame_bytes
    first = min(count, round(start * header.rate))
    last = count if end is None else min(count, round(end * header.rate))
    warnings = _length_warnings(header, layout, size) if last == count else []

    def frames() -> Iterator[Floats]:
        decoder = PcmDecoder(layout)
        file.seek(offset + first * layout.frame_bytes)
        for position in range(first, last, block):
            yield decoder.decode(file.read(min(block, last - position) * layout.frame_bytes))

    return Source(header.rate, layout.channels, frames(), warnings, first)


def arriving_bytes(stream: IO[bytes], limit: int = _PIPE_BYTES) -> bytes:
    """Return what has arrived, waiting only if nothing has. Empty at the end of the stream."""
    data: bytes = getattr(stream, "read1", stream.read)(min(limit, _PIPE_BYTES))
    return data


def pipe_source(stream: IO[bytes], header: Header, layout: Layout) -> Source:
    """Decode the samples of a stream as they arrive."""
    warnings: list[str] = []

    def frames() -> Iterator[Floats]:
        decoder = PcmDecoder(layout)
        claim, size = header.claimed_bytes, 0
        while size < claim and (data := arriving_bytes(stream, claim - size)):
            size += len(data)
            yield decoder.decode(data)
        data = read_fully(stream, _TRAILER_BYTES if claim else 8)
        if re.search(WAV.signature, data, re.DOTALL):
            warnings.append(
                f"another WAV file follows at {size / layout.frame_bytes / header.rate:.2f} s, and "
                "all from there on is left out; give the files by their names"
            )
        elif _is_more_audio(data, header):
            while data:
                size += len(data)
                yield decoder.decode(data)
                data = arriving_bytes(stream)
        warnings.extend(_length_warnings(header, layout, size))

    return Source(header.rate, layout.channels, frames(), warnings)


def _length_warnings(header: Header, layout: Layout, size: int) -> list[str]:
    claimed, found = header.claimed_bytes // layout.frame_bytes, size // layout.frame_bytes
    if header.length_is_unknown or claimed == found:
        return []
    if found < claimed:
        return [truncation_warning(found / header.rate)]
    return [
        f"the WAV header gives a length of {claimed / header.rate:.2f} s, but "
        f"{found / header.rate:.2f} s follow it and were read"
    ]


def wav_bytes(audio: Audio) -> bytes:
    """A file of 16-bit samples. Any beyond full scale turn it down, and are not clipped."""
    file, peak = io.BytesIO(), max(float(np.abs(audio.samples).max(initial=0)), 1.0)
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, audio.rate, len(audio.samples), "NONE", ""))
        sound.writeframes(np.rint(audio.samples / peak * 32767).astype(np.int16).tobytes())
    return file.getvalue()
