"""Getting libsndfile to read all of an MP3 file.

It stops at the length that it expects. Unless the first frame counts the others, that is a guess
from that frame's size, and may be a small part of the file. From the shortest possible frame, the
guess is never too low.
"""

import io
import re
import shutil
import tempfile
from contextlib import ExitStack
from typing import IO, NamedTuple, cast

# The first frame's summary: flags, then the number of frames, then of bytes.
_SUMMARY = re.compile(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", re.DOTALL)
_SUMMARY_REACH = 56
_TRAILING_TAG_BYTES = 1024
# A frame's header: a sync word, the version and the layer; then the bit rate and the sample rate.
_HEADER = re.compile(rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd][\x10-\xef].", re.DOTALL)
_RATES = (44_100, 48_000, 32_000, 0)
_MPEG_1, _RATE_DIVISORS = 3, {3: 1, 2: 2, 0: 4}
_LAYER_2_KILOBITS = (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)
_LAYER_3_KILOBITS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_LOW_RATE_KILOBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_CONVINCING_FRAMES = 3  # other bytes may look like one header, but not like several in a row
_TAIL_BYTES = 8192


class _Frame(NamedTuple):
    samples: int
    size: int


def tag_bytes(head: bytes) -> int:
    """The size of the ID3 tag that a file begins with, which is written seven bits to a byte."""
    if not head.startswith(b"ID3"):
        return 0
    return 10 + sum((byte & 127) << 7 * (3 - place) for place, byte in enumerate(head[6:10]))


def is_counted(file: IO[bytes], head: bytes) -> bool:
    """Whether the first frame accounts for the whole file, as it does not if two were joined."""
    size = file.seek(0, io.SEEK_END) - tag_bytes(head)
    file.seek(tag_bytes(head))
    summary = _SUMMARY.search(file.read(_SUMMARY_REACH))
    return summary is not None and size <= int.from_bytes(summary[1]) + _TRAILING_TAG_BYTES


def with_shortest_frame_first(
    file: IO[bytes], head: bytes, resources: ExitStack
) -> tuple[IO[bytes], int] | None:
    """A copy without any count, behind one silent frame; and how many samples that frame holds.

    None if the file does not begin with a frame.
    """
    file.seek(tag_bytes(head))
    first = re.sub(rb"Xing|Info", bytes(4), file.read(_SUMMARY_REACH))
    if _frame_at(first, 0) is None:
        return None
    # The same header, but with no checksum, no padding, and the lowest bit rate.
    header = bytes([first[0], first[1] | 1, 0b10000 | first[2] & 0b1100, first[3]])
    silent = cast(_Frame, _frame_at(header, 0))
    copy = resources.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    copy.write(header.ljust(silent.size, b"\0") + first)
    shutil.copyfileobj(file, copy)
    return copy, silent.samples


def begins_with_frames(content: bytes) -> bool:
    """Whether a sync word at the start is more than chance."""
    return _end_of_frames(content[:_TAIL_BYTES], 0) is not None


def ends_inside_a_frame(file: IO[bytes]) -> bool:
    file.seek(max(file.seek(0, io.SEEK_END) - _TAIL_BYTES, 0))
    tail = file.read()
    ends = (_end_of_frames(tail, header.start()) for header in _HEADER.finditer(tail))
    return max(filter(None, ends), default=0) > len(tail)


def _end_of_frames(content: bytes, position: int) -> int | None:
    """Where the frames that follow one another from `position` end; None if they are too few."""
    count = 0
    while frame := _frame_at(content, position):
        position, count = position + frame.size, count + 1
    return position if count >= _CONVINCING_FRAMES else None


def _frame_at(content: bytes, position: int) -> _Frame | None:
    if not _HEADER.match(content, position):
        return None
    kind, rates = content[position + 1 : position + 3]
    version, is_layer_2 = kind >> 3 & 3, kind & 0b100
    if not (rate := _RATES[rates >> 2 & 3] // _RATE_DIVISORS[version]):
        return None
    if version == _MPEG_1:
        samples, kilobits = 1152, _LAYER_2_KILOBITS if is_layer_2 else _LAYER_3_KILOBITS
    else:
        samples, kilobits = 1152 if is_layer_2 else 576, _LOW_RATE_KILOBITS
    bits, padding = samples * 1000 * kilobits[(rates >> 4) - 1] // rate, rates >> 1 & 1
    return _Frame(samples, bits // 8 + padding)
