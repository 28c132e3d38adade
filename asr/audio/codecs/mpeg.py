"""The frames of MP3 and AAC streams, each of which states its own size and format."""

import io
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, NamedTuple

from asr.audio.codecs.scanning import places_of

HEAD_BYTES = 16_384  # enough to tell a stream that begins inside a frame

_HEADER_BYTES = 6
# A sync word, the version and the layer; then the bit rate and the sample rate.
_MP3 = re.compile(rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd][\x10-\xef].", re.DOTALL)
_AAC = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]....", re.DOTALL)
_FRAME_OR_TAG = re.compile(rb"\xff(?=[\xe2-\xfd])|ID3[\2-\4]\0.[\0-\x7f]{4}", re.DOTALL)
_RATES = (44_100, 48_000, 32_000, 0)
_MPEG_1, _RATE_DIVISORS, _MONO = 3, {3: 1, 2: 2, 0: 4}, 3
_LAYER_2_KILOBITS = (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)
_LAYER_3_KILOBITS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_LOW_RATE_KILOBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_CONVINCING_FRAMES = 3  # other bytes may look like one header, but not like several in a row
_LONGEST_FRAME_BYTES = 2048


class Frame(NamedTuple):
    """`format` is equal for frames of one codec, sample rate and number of channels."""

    samples: int
    size: int
    format: tuple[int, ...]


class Run(NamedTuple):
    """The bytes of frames of one format, each right after another.

    Attributes:
        end: Lies beyond the file if that ends inside a frame.
        stray_bytes: What comes before it, and is neither a frame nor an ID3 tag.
    """

    start: int
    end: int
    format: tuple[int, ...]
    stray_bytes: int


def tag_bytes(head: bytes) -> int:
    """The size of the ID3 tag that a file begins with, which is written seven bits to a byte."""
    if not head.startswith(b"ID3"):
        return 0
    return 10 + sum((byte & 127) << 7 * (3 - place) for place, byte in enumerate(head[6:10]))


def runs(file: IO[bytes]) -> Iterator[Run]:
    position = stray_bytes = 0
    while True:
        for place in places_of(_FRAME_OR_TAG, file, position):
            file.seek(place)
            if tag := tag_bytes(file.read(10)):
                position, stray_bytes = place + tag, stray_bytes + place - position
                break
            if run := _run_from(file, place, stray_bytes + place - position):
                yield run
                position, stray_bytes = run.end, 0
                break
        else:
            return


def begins_with_frames(content: bytes) -> bool:
    """Whether a sync word at the start is more than chance."""
    return _run_from(io.BytesIO(content[:HEAD_BYTES]), 0, 0) is not None


def is_cut_from_a_stream(content: bytes) -> bool:
    """Whether the rest of a frame is followed by nothing but frames. In a film, pictures follow."""
    head = content[:HEAD_BYTES]
    run = next(runs(io.BytesIO(head)), None)
    if run is None or run.start > _LONGEST_FRAME_BYTES:
        return False
    return run.end > len(head) - _HEADER_BYTES or head.startswith((b"TAG", b"ID3"), run.end)


def _run_from(file: IO[bytes], start: int, stray_bytes: int) -> Run | None:
    end, count = start, 0
    file.seek(start)
    frame = first = frame_of(file.read(_HEADER_BYTES))
    while first and frame and frame.format == first.format:
        end, count = end + frame.size, count + 1
        file.seek(end)
        frame = frame_of(file.read(_HEADER_BYTES))
    return (
        Run(start, end, first.format, stray_bytes)
        if first and count >= _CONVINCING_FRAMES
        else None
    )


def frame_of(header: bytes) -> Frame | None:
    """The frame that begins with these bytes, if one does."""
    if _AAC.match(header):
        size = int.from_bytes(header[3:6]) >> 5 & 0x1FFF
        profile_rate_and_channels = (header[2] & 0b11111101, header[3] >> 6)
        return Frame(1024, size, profile_rate_and_channels) if size > _HEADER_BYTES else None
    return _mp3_frame(header[:4])


@lru_cache(maxsize=1024)  # a long file repeats a few headers
def _mp3_frame(header: bytes) -> Frame | None:
    if not _MP3.match(header):
        return None
    _, kind, rates, mode = header
    version, is_layer_2 = kind >> 3 & 3, kind & 0b100
    if not (rate := _RATES[rates >> 2 & 3] // _RATE_DIVISORS[version]):
        return None
    if version == _MPEG_1:
        samples, kilobits = 1152, _LAYER_2_KILOBITS if is_layer_2 else _LAYER_3_KILOBITS
    else:
        samples, kilobits = 1152 if is_layer_2 else 576, _LOW_RATE_KILOBITS
    bits, padding = samples * 1000 * kilobits[(rates >> 4) - 1] // rate, rates >> 1 & 1
    return Frame(samples, bits // 8 + padding, (is_layer_2, rate, mode >> 6 == _MONO))
