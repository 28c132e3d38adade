"""FLAC, Ogg, MP3, AIFF, SPHERE and the other formats that libsndfile decodes."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from typing import IO

import numpy as np
import soundfile

from asr.audio.codecs import mp3, mpeg, ogg
from asr.audio.codecs.quiet import without_mpg123_messages
from asr.audio.codecs.scanning import places_of
from asr.audio.reader import Source, block_frames, truncation_warning
from asr.errors import AsrError
from asr.runtime.arrays import Floats
from asr.runtime.storage.containers import AIFF, FLAC, MP3, OGG, SPHERE, WAV, Container

_UNKNOWN_LENGTH = 2**62  # libsndfile reports the largest 64-bit integer, or nearly
_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_READ_AHEAD_BYTES = 1 << 17


class UnsupportedError(AsrError):
    """libsndfile cannot read the file, though FFmpeg might."""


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

    file.seek(0)
    head = file.read(1024)
    cut_short = _is_cut_short(file, head, container)
    if container is OGG and ogg.has_several_streams(head):
        raise UnsupportedError  # libsndfile would read the first, without a word

    def quiet() -> AbstractContextManager[None]:
        # A compressed WAV file may hold MP3 frames too.
        return without_mpg123_messages() if container in (MP3, WAV) else nullcontext()

    is_uncounted, added_frames = container is MP3 and not mp3.is_counted(file, head), 0
    if is_uncounted:
        if (copy := mp3.with_shortest_frame_first(file, head, resources)) is None:
            raise UnsupportedError
        file, added_frames = copy

    def open_sound() -> _ForwardFile:
        # A descriptor has no extension to guess from. libsndfile gets one of its own, since some
        # versions close it on failure whatever they are told. On Windows it cannot release one,
        # so there it borrows ours.
        file.seek(0)
        is_lent = sys.platform == "win32"
        descriptor = file.fileno() if is_lent else os.dup(file.fileno())
        try:
            with quiet():
                sound = _ForwardFile(descriptor, closefd=not is_lent)
        except soundfile.LibsndfileError:
            raise UnsupportedError from None
        resources.callback(sound.close)
        return sound

    sound = open_sound()
    if container is WAV and sound.subtype.startswith("MPEG"):
        raise UnsupportedError  # its length would be a guess
    rate, channels, claimed = sound.samplerate, sound.channels, sound.frames
    block = block_frames(rate, channels)
    if is_uncounted:
        claimed = _UNKNOWN_LENGTH
        with quiet(), suppress(soundfile.LibsndfileError):
            sound.buffer_read(added_frames, "float32")
    length_is_known = claimed < _UNKNOWN_LENGTH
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
            # An error does not say how much was decoded before it: whatever is no longer NaN.
            buffer = np.full((min(block, last - position), channels), np.nan, np.float32)
            try:
                with quiet():
                    count = sound.buffer_read_into(buffer, "float32")
            except soundfile.LibsndfileError:
                count, failed = int(np.isfinite(buffer[:, 0]).sum()), True
            if count == 0:
                break
            position += count
            yield buffer[:count]
        stopped_early = position < last
        reached_the_end = stopped_early or last == claimed
        if failed or (stopped_early and length_is_known) or (reached_the_end and cut_short):
            warnings.append(truncation_warning(position / rate))
        if container is FLAC and reached_the_end and (left := _bytes_of_next_flac(file, head)):
            warnings.append(
                f"another FLAC file is joined on at {position / rate:.2f} s, and its {left:,} "
                "bytes are left out; join them with an audio editor"
            )

    return Source(rate, channels, frames(), warnings, first)


def _bytes_of_next_flac(file: IO[bytes], head: bytes) -> int:
    """Searched for near where the decoder stopped: finding it sooner would slow every seek."""
    start = max(file.tell() - _READ_AHEAD_BYTES, mpeg.tag_bytes(head) + 1)
    place = next(places_of(_FLAC_START, file, start), None)
    return 0 if place is None else file.seek(0, io.SEEK_END) - place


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
    if container is MP3:
        return mp3.ends_inside_a_frame(file)
    if container is OGG:
        return ogg.ends_inside_a_page(file)
    return False
