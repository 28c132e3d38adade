"""Recordings that were joined end to end, by `cat` or by a radio station.

Decoders stop where the rate or the channels change, or at the end of the first recording. So each
part is found here, decoded as a file of its own, and converted to the format of the first.
"""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from asr.audio.codecs import mpeg, ogg
from asr.audio.mixing import Mixer
from asr.audio.reader import Source, in_blocks
from asr.errors import AsrError
from asr.runtime.arrays import Floats
from asr.runtime.storage.containers import AAC, MP3, OGG, SIGNATURE_BYTES, WAV, Container, identify

_MOST_STRAY_BYTES = 512  # between frames, which a decoder gets over by itself
_COPY_BYTES = 1 << 20

Decoder = Callable[[Path, ExitStack], Source]


class Part(NamedTuple):
    """Bytes of a file; `after_damage` if some that are not audio come just before."""

    start: int
    end: int
    after_damage: bool = False


def find_parts(file: IO[bytes], container: Container) -> list[Part]:
    """Empty if the whole file can go to one decoder."""
    size = file.seek(0, io.SEEK_END)
    if container in (MP3, AAC):
        parts = _mpeg_parts(file, size)
    elif container in (OGG, WAV):
        starts = ogg.chain_starts(file) if container is OGG else _wav_starts(file, size)
        parts = [Part(start, end) for start, end in pairwise([0, *starts, size])]
    else:
        return []
    return [] if parts == [Part(0, size)] else parts


def _mpeg_parts(file: IO[bytes], size: int) -> list[Part]:
    parts: list[Part] = []
    latest = None
    for run in mpeg.runs(file):
        is_apart = run.stray_bytes > _MOST_STRAY_BYTES
        if latest is None:
            parts.append(Part(run.start if run.stray_bytes else 0, size))
        elif is_apart or run.format != latest.format:
            parts[-1] = parts[-1]._replace(end=min(latest.end, size))
            parts.append(Part(run.start, size, is_apart))
        latest = run
    return parts


def _wav_starts(file: IO[bytes], size: int) -> Iterator[int]:
    start = 0
    while True:
        file.seek(start + 4)
        start += 8 + int.from_bytes(file.read(4), "little")
        if start >= size:
            return
        file.seek(start)
        head = file.read(SIGNATURE_BYTES + 1)
        if head.startswith(b"\0"):  # pads a file of an odd length
            start, head = start + 1, head[1:]
        if identify(head) is not WAV:
            return
        yield start


def joined_source(
    file: IO[bytes], parts: list[Part], decode: Decoder, resources: ExitStack
) -> Source:
    """The parts one after another, of which only one is open at a time."""
    copy = Path(resources.enter_context(tempfile.TemporaryDirectory()), "part")
    current = resources.enter_context(ExitStack())

    def opened(part: Part) -> Source:
        current.close()
        file.seek(part.start)
        with copy.open("wb") as target:
            for position in range(part.start, part.end, _COPY_BYTES):
                target.write(file.read(min(_COPY_BYTES, part.end - position)))
        return decode(copy, current)

    first = opened(parts[0])
    warnings: list[str] = []

    def frames() -> Iterator[Floats]:
        count = 0
        for part in parts:
            where = f"at {count / first.rate:.2f} s"
            if part.after_damage:
                warnings.append(f"the audio is damaged {where}, and read on from where it resumes")
            try:
                source = first if part is parts[0] else opened(part)
            except AsrError as error:
                warnings.append(f"{part.end - part.start:,} bytes {where} are left out: {error}")
                continue
            for block in _converted(source, first.rate, first.channels):
                count += len(block)
                yield block
            which = f"in the part that begins {where}, " if len(parts) > 1 else ""
            warnings.extend(which + warning for warning in source.warnings)

    return in_blocks(Source(first.rate, first.channels, frames(), warnings))


def _converted(source: Source, rate: int, channels: int) -> Iterator[Floats]:
    blocks = source.frames
    if source.channels != channels:
        mixer = Mixer(source.channels)
        blocks = (np.tile(mixer.mix(block)[:, None], channels) for block in blocks)
    if source.rate == rate:
        yield from blocks
        return
    import soxr

    resampler = soxr.ResampleStream(source.rate, rate, channels)
    yield from (resampler.resample_chunk(np.ascontiguousarray(block)) for block in blocks)
    yield resampler.resample_chunk(np.empty((0, channels), np.float32), last=True)
