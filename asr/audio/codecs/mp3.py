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
from typing import IO, cast

from asr.audio.codecs.mpeg import Frame, frame_of, runs, tag_bytes

# The first frame's summary: flags, then the number of frames, then of bytes.
_SUMMARY = re.compile(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", re.DOTALL)
_SUMMARY_REACH = 56
_TRAILING_TAG_BYTES = 1024
_TAIL_BYTES = 8192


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
    if frame_of(first) is None:
        return None
    # The same header, but with no checksum, no padding, and the lowest bit rate.
    header = bytes([first[0], first[1] | 1, 0b10000 | first[2] & 0b1100, first[3]])
    silent = cast(Frame, frame_of(header))
    copy = resources.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    copy.write(header.ljust(silent.size, b"\0") + first)
    shutil.copyfileobj(file, copy)
    return copy, silent.samples


def ends_inside_a_frame(file: IO[bytes]) -> bool:
    file.seek(max(file.seek(0, io.SEEK_END) - _TAIL_BYTES, 0))
    tail = file.read()
    return any(run.end > len(tail) for run in runs(io.BytesIO(tail)))
