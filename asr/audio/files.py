"""Reading audio files. The content decides the format, never the extension."""

import stat
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from asr.audio import mp3, wav
from asr.audio.reader import Audio, AudioReader, Source, naming
from asr.containers import AUDIO_SUFFIXES, SIGNATURE_BYTES, WAV, identify
from asr.errors import AsrError
from asr.parallel import as_the_caller_sees

__all__ = ["AUDIO_SUFFIXES", "Audio", "looks_like_audio", "open_audio", "read_audio"]

_MAX_SECONDS = 1e9


def read_audio(
    path: Path, *, channel: int | None = None, start: float | None = None, end: float | None = None
) -> Audio:
    """Read a whole recording, or the part from `start` to `end` seconds, as one channel.

    `channel` counts from 1; without it the channels are mixed.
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
        file = _regular_file(as_the_caller_sees(Path(path)), resources)
        source = _file_source(file, resources, start, end)
        return AudioReader(
            str(path), source, channel=channel, start=start, end=end, resources=resources
        )


def looks_like_audio(path: Path) -> bool:
    """Whether this is a regular file that begins as one of the known formats does."""
    try:
        if not path.is_file():
            return False
        with path.open("rb", buffering=0) as file:
            return identify(file.read(SIGNATURE_BYTES)) is not None
    except OSError:
        return False


def spooled_source(head: bytes, rest: IO[bytes], resources: ExitStack) -> Source:
    """Decode a stream in a format that needs seeking, once all of it has arrived."""
    return _file_source(_spool(head, rest, resources), resources, 0.0, None)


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


def _file_source(path: Path, resources: ExitStack, start: float, end: float | None) -> Source:
    file = resources.enter_context(path.open("rb", buffering=0))
    head = file.read(SIGNATURE_BYTES)
    container = identify(head)
    if container is None:
        raise AsrError(
            "not audio in a known format (WAV, FLAC, Ogg, MP3, AIFF, SPHERE, M4A, WebM and others)"
            if head
            else "the file is empty (0 bytes), not audio"
        )
    if tag := mp3.tag_bytes(head):  # AAC and FLAC files carry ID3 tags too
        file.seek(tag)
        container = identify(file.read(SIGNATURE_BYTES)) or container
    elif container is WAV:
        header = wav.read_header(file, head)
        if header.layout:
            return wav.file_source(file, header, header.layout, start=start, end=end)

    # Each decoder is imported only when a file needs it, to keep start-up short.
    problem = f"this is {container.name} audio, which needs FFmpeg"
    if container.by_libsndfile:
        from asr.audio.sndfile import UnsupportedError, sndfile_source

        try:
            return sndfile_source(file, container, resources, start=start, end=end)
        except UnsupportedError:
            problem = f"looks like {container.name}, but is damaged or in a rare encoding"

    from asr.audio.ffmpeg import conversion_advice, ffmpeg_source

    source = ffmpeg_source(path, container, resources)
    if source is None:
        raise AsrError(f"{problem}: {conversion_advice(path)}")
    return source
