"""Reading audio files. The content decides the format, never the extension."""

import io
import stat
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO

from asr.audio.codecs import mpeg, ogg, wav
from asr.audio.codecs.parts import find_parts, joined_source
from asr.audio.reader import Audio, AudioReader, Source, naming
from asr.audio.tracks import Track, choose_track, split_track
from asr.errors import AsrError
from asr.runtime.parallel import as_the_caller_sees
from asr.runtime.storage.containers import (
    AAC,
    AUDIO_SUFFIXES,
    MP3,
    OGG,
    SIGNATURE_BYTES,
    WAV,
    Container,
    identify,
)

__all__ = ["AUDIO_SUFFIXES", "Audio", "looks_like_audio", "open_audio", "read_audio"]

_MAX_SECONDS = 1e9


def read_audio(
    path: Path, *, channel: int | None = None, start: float | None = None, end: float | None = None
) -> Audio:
    """Read a whole recording, or the part from `start` to `end` seconds, as one channel.

    `channel` counts from 1; without it the channels are mixed. A name that ends in "#track=2"
    asks for that sound track.
    """
    with open_audio(path, channel=channel, start=start, end=end) as reader:
        return reader.read()


def open_audio(
    path: Path, *, channel: int | None = None, start: float | None = None, end: float | None = None
) -> AudioReader:
    """Open a recording, to read what `read_audio` would return in blocks of about 30 seconds."""
    with naming(str(path)), ExitStack() as resources:
        start = start or 0.0
        if not 0 <= start <= (start if end is None else end) < _MAX_SECONDS:
            until = "the end" if end is None else f"{end:g} s"
            raise AsrError(f"from {start:g} s to {until} is not a span of a recording")
        file, track = split_track(as_the_caller_sees(Path(path)))
        source = _file_source(_regular_file(file, resources), resources, start, end, track)
        return AudioReader(
            str(path), source, channel=channel, start=start, end=end, resources=resources
        )


def looks_like_audio(path: Path) -> bool:
    """Whether this is a regular file that begins as one of the known formats does."""
    try:
        path, _ = split_track(path)
        if not path.is_file():
            return False
        with path.open("rb", buffering=0) as file:
            return identify(file.read(SIGNATURE_BYTES)) is not None
    except OSError:
        return False


def spooled_source(head: bytes, rest: IO[bytes], resources: ExitStack) -> Source:
    """Decode a stream in a format that needs seeking, once all of it has arrived."""
    return _file_source(_spool(head, rest, resources), resources)


def _spool(head: bytes, rest: IO[bytes], resources: ExitStack) -> Path:
    import shutil
    import tempfile

    path = Path(resources.enter_context(tempfile.TemporaryDirectory()), "audio")
    with path.open("wb") as file:
        file.write(head)
        shutil.copyfileobj(rest, file)
    return path


def _regular_file(path: Path, resources: ExitStack) -> Path:
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, ValueError):  # ValueError: a name that no file can have
        raise AsrError("no such file") from None
    if stat.S_ISFIFO(mode):  # such as the shell's <(command)
        with path.open("rb") as pipe:
            return _spool(b"", pipe, resources)
    if not stat.S_ISREG(mode):
        raise AsrError(f"is a {'folder' if stat.S_ISDIR(mode) else 'device'}, not an audio file")
    return path


def _file_source(
    path: Path,
    resources: ExitStack,
    start: float = 0.0,
    end: float | None = None,
    track: int | None = None,
) -> Source:
    file = resources.enter_context(path.open("rb", buffering=0))
    container = _container_of(file)
    # Frames are short, and stepping through them needs a buffer.
    scanned = resources.enter_context(path.open("rb")) if container in (MP3, AAC) else file
    if parts := find_parts(scanned, container):
        return joined_source(scanned, parts, partial(_part_source, path, track), resources)
    return _decoded(path, file, container, resources, start, end, track)


def _part_source(whole: Path, track: int | None, path: Path, resources: ExitStack) -> Source:
    file = resources.enter_context(path.open("rb", buffering=0))
    return _decoded(whole, file, _container_of(file), resources, 0.0, None, track)


def _container_of(file: IO[bytes]) -> Container:
    head = file.read(SIGNATURE_BYTES)
    container = identify(head)
    if container is None and mpeg.is_cut_from_a_stream(head + file.read(mpeg.HEAD_BYTES)):
        return MP3  # or AAC, which shows once the rest of the first frame is cut away
    if container is None:
        raise AsrError(
            "not audio in a known format (WAV, FLAC, Ogg, MP3, AIFF, SPHERE, M4A, WebM and others)"
            if head
            else "the file is empty (0 bytes), not audio"
        )
    if tag := mpeg.tag_bytes(head):  # AAC and FLAC files carry ID3 tags too
        file.seek(tag)
        return identify(file.read(SIGNATURE_BYTES)) or container
    return container


def _decoded(
    name: Path,
    file: io.FileIO,
    container: Container,
    resources: ExitStack,
    start: float,
    end: float | None,
    track: int | None,
) -> Source:
    """`file` may be a temporary copy of a part of the file called `name`."""
    file.seek(0)
    if container is WAV and not mpeg.tag_bytes(head := file.read(SIGNATURE_BYTES)):
        header = wav.read_header(file, head)
        # In a file, libsndfile can look ahead to tell at which end of 32 bits the 24 are.
        if header.layout and header.layout.encoding != "24 in 32":
            choose_track([Track()], track, [])
            return wav.file_source(file, header, header.layout, start=start, end=end)

    def by_ffmpeg() -> Source | None:
        from asr.audio.codecs.ffmpeg import ffmpeg_source

        return ffmpeg_source(Path(str(file.name)), container, resources, track)

    # libsndfile would close the gaps, and warn that the end is missing.
    if container is OGG and ogg.has_gaps(file, end) and (found := by_ffmpeg()):
        return found
    # Each decoder is imported only when a file needs it, to keep start-up short.
    problem = f"this is {container.name} audio, which needs FFmpeg"
    if container.by_libsndfile:
        from asr.audio.codecs.sndfile import UnsupportedError, sndfile_source

        try:
            source = sndfile_source(file, container, resources, start=start, end=end)
        except UnsupportedError:
            problem = f"looks like {container.name}, but is damaged or in a rare encoding"
        else:
            choose_track([Track()], track, [])
            return source

    if found := by_ffmpeg():
        return found
    from asr.audio.codecs.ffmpeg import conversion_advice

    raise AsrError(f"{problem}: {conversion_advice(name)}")
