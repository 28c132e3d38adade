"""M4A, WebM and whatever else only FFmpeg decodes, through PyAV or the ffmpeg program.

The two only list the tracks and decode one. What follows from that is decided here, so it does not
matter which is installed.

The demuxer is always named and only the file protocol is allowed, so that a playlist posing as
audio cannot make FFmpeg open other files or the network.
"""

import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Protocol

from asr.audio.codecs.ffmpeg_library import LibraryMedia
from asr.audio.codecs.ffmpeg_program import ProgramMedia
from asr.audio.codecs.timeline import Piece, on_the_timeline
from asr.audio.reader import Source, in_blocks
from asr.audio.tracks import Track, choose_track
from asr.errors import AsrError
from asr.runtime.arrays import Floats
from asr.runtime.storage.containers import Container


class Media(Protocol):
    """An open file. One that cannot be opened has no tracks.

    Attributes:
        stated_seconds: The length that the file gives, or 0.
        rate: That of the first piece, to which the others are converted, as are their channels.
        is_damaged: Known once all the pieces have been read.
    """

    tracks: list[Track]
    stated_seconds: float
    rate: int
    is_damaged: bool

    def pieces(self, track: int) -> Iterator[Piece]: ...


def ffmpeg_source(
    path: Path, container: Container, resources: ExitStack, track: int | None
) -> Source | None:
    """Decode a sound track, counted from 1; None if FFmpeg is not installed in either form."""
    url = f"file:{path.absolute()}"
    media: Media
    if find_spec("av"):
        media = LibraryMedia(url, container, resources)
    elif program := shutil.which("ffmpeg"):
        media = ProgramMedia(program, url, container, resources)
    else:
        return None
    warnings: list[str] = []
    pieces = media.pieces(choose_track(media.tracks, track, warnings)) if media.tracks else iter(())
    if (first := next(pieces, None)) is None:
        raise AsrError(f"looks like {container.name}, but is damaged or holds no audio")
    pieces = chain([first], pieces)

    def frames() -> Iterator[Floats]:
        count = 0
        timed = (
            piece if container.has_timestamps else Piece(piece.frames, None) for piece in pieces
        )
        for block in on_the_timeline(timed, media.rate, warnings):
            count += len(block)
            yield block
        if media.is_damaged:
            stated = f", of {media.stated_seconds:.1f} s" * (media.stated_seconds > 0)
            warnings.append(
                f"the audio is truncated or damaged: it was read up to {count / media.rate:.1f} s"
                f"{stated}, without what could not be decoded"
            )

    return in_blocks(Source(media.rate, first.frames.shape[1], frames(), warnings))


def conversion_advice(path: Path) -> str:
    """What to do about a file that needs FFmpeg."""
    converted = path.with_name(f"{path.stem}-converted.wav")
    if sys.platform == "win32":  # cmd and PowerShell share double quotes, which no name can hold
        command = f'ffmpeg -i "{path}" "{converted}"'
    else:
        command = shlex.join(["ffmpeg", "-i", str(path), str(converted)])
    return f"install PyAV (pip install av) or ffmpeg, or convert it elsewhere with: {command}"
