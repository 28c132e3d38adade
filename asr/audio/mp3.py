"""Getting libsndfile to read all of an MP3 file.

It stops at the length that it expects. Unless the first frame counts the others, that is a guess
from one frame's bit rate, and may be a small part of the file. From a pipe it expects nothing.
"""

import io
import os
import re
import signal
import threading
from contextlib import ExitStack, suppress
from typing import IO

# The first frame's summary: flags, then the number of frames, then of bytes.
_SUMMARY = re.compile(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", re.DOTALL)
_SUMMARY_REACH = 56
_TRAILING_TAG_BYTES = 1024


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


def uncounted_pipe(file: IO[bytes], head: bytes, resources: ExitStack) -> int:
    """Return a descriptor, for the caller to close, that gives the frames without any count."""
    file.seek(tag_bytes(head))
    first = re.sub(rb"Xing|Info", bytes(4), file.read(_SUMMARY_REACH))
    output, source = os.pipe()

    def feed() -> None:
        if hasattr(signal, "SIGPIPE"):  # a reader that stops early must not end the process
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
        with suppress(BrokenPipeError), os.fdopen(source, "wb") as pipe:
            pipe.write(first)
            while data := file.read(1 << 16):
                pipe.write(data)

    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    resources.callback(feeder.join, timeout=1)
    return output
