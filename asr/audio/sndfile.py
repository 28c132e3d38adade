"""FLAC, Ogg, MP3, AIFF, SPHERE and the other formats that libsndfile decodes."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import IO

import numpy as np
import soundfile

from asr.arrays import Floats
from asr.audio.containers import AIFF, MP3, OGG, SPHERE, WAV, Container
from asr.audio.quiet import without_mpg123_messages
from asr.audio.reader import Source, block_frames, truncation_warning
from asr.errors import AsrError

_UNKNOWN_LENGTH = 2**62  # libsndfile reports the largest 64-bit integer, or nearly
_MAX_OGG_PAGE_BYTES = 65_307


class UnsupportedError(AsrError):
    """libsndfile cannot open the file, though FFmpeg might."""


class _ForwardFile(soundfile.SoundFile):  # type: ignore[misc]
    """Stops soundfile from seeking after every read.

    That seek is slow, disturbs the MP3 decoder, and fails in a FLAC file of unknown length.
    """

    def seekable(self) -> bool:
        return False


def sndfile_source(
    file: IO[bytes], container: Container, resources: ExitStack, *, start: float, end: float | None
) -> Source:
    """Decode an unbuffered file, from `start` seconds if it allows exact seeking."""

    def quiet() -> AbstractContextManager[None]:
        return without_mpg123_messages() if container is MP3 else nullcontext()

    def open_sound() -> _ForwardFile:
        file.seek(0)
        try:
            # A descriptor has no extension to guess from. libsndfile closes it, even on failure.
            with quiet():
                sound: _ForwardFile = resources.enter_context(_ForwardFile(os.dup(file.fileno())))
        except soundfile.LibsndfileError as error:
            raise UnsupportedError(error.error_string.rstrip(".")) from None
        return sound

    file.seek(0)
    head = file.read(1024)
    cut_short = _is_cut_short(file, head, container)
    sound = open_sound()
    rate, channels, claimed = sound.samplerate, sound.channels, sound.frames
    block = block_frames(rate, channels)
    # An MP3's length is only an estimate, unless its first frame holds a count.
    length_is_known = claimed < _UNKNOWN_LENGTH and (container is not MP3 or _has_count(file, head))
    first = min(round(start * rate), claimed) if container not in (MP3, OGG) else 0
    if first:
        try:
            sound.seek(first)
        except soundfile.LibsndfileError:
            sound, first = open_sound(), 0
    last = claimed if end is None else min(claimed, round(end * rate))
    warnings: list[str] = []

    def frames() -> Iterator[Floats]:
        position, failed = first, False
        while position < last and not failed:
            buffer = np.empty((min(block, last - position), channels), np.float32)
            try:
                with quiet():
                    count = sound.buffer_read_into(buffer, "float32")
            except soundfile.LibsndfileError:
                count, failed = max(sound.tell() - position, 0), True
            if count == 0:
                break
            position += count
            yield buffer[:count]
        stopped_early = position < last and (failed or length_is_known)
        if stopped_early or (cut_short and position >= claimed):
            warnings.append(truncation_warning(position / rate))
        elif failed:
            warnings.append("the audio is damaged: parts of it could not be decoded")

    return Source(rate, channels, frames(), warnings, first)


def _has_count(file: IO[bytes], head: bytes) -> bool:
    """Whether an MP3 file's first frame is a Xing header, which counts the others."""
    tag_bytes = 0
    if head.startswith(b"ID3"):  # its size is written seven bits to a byte
        tag_bytes = 10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(head[6:10]))
    position = file.tell()
    file.seek(tag_bytes)
    frame = file.read(48)
    file.seek(position)
    return b"Xing" in frame or b"Info" in frame


def _is_cut_short(file: IO[bytes], head: bytes, container: Container) -> bool:
    """Detect truncation in the formats whose length libsndfile silently fits to the file."""
    size = file.seek(0, io.SEEK_END)
    if container is AIFF or container is WAV:
        claim = int.from_bytes(head[4:8], "little" if head.startswith(b"RIFF") else "big")
        return size < claim < 0x7F000000  # anything higher stands for "unknown"
    if container is SPHERE:
        fields = dict(re.findall(rb"(\w+) -\w+ (\d{1,18})\s", head))
        names = (b"sample_count", b"channel_count", b"sample_n_bytes")
        count, channels, width = (int(fields.get(name, 0)) for name in names)
        return size - len(head) < count * channels * width
    if container is OGG:
        file.seek(max(size - _MAX_OGG_PAGE_BYTES, 0))
        page = b"OggS" + file.read().rpartition(b"OggS")[2]
        # Byte 26 counts the page's segments, and their sizes follow it.
        return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
    return False
