"""A whole recording that a program hands over: an array, a buffer, or an open file."""

import io
from contextlib import ExitStack
from typing import IO, Any, cast

import numpy as np

from asr.audio import mpeg
from asr.audio.files import spooled_source
from asr.audio.reader import Audio, AudioReader, naming
from asr.audio.samples import Samples, from_array, untyped_bytes
from asr.containers import AAC, MP3, SIGNATURE_BYTES, identify
from asr.errors import AsrError

InMemory = Samples | IO[bytes]


def from_memory(audio: InMemory, rate: int | None, *, channel: int | None = None) -> Audio:
    """Bytes are a whole file if they begin like one, and else 16-bit mono samples at `rate`."""
    name, content = "the buffer", untyped_bytes(audio)
    if content is None and hasattr(audio, "read"):
        path = getattr(audio, "name", None)
        name = path if isinstance(path, str) else "the open file"
        with naming(name):
            content = _content(audio, rate)
    if content is None:
        return from_array(cast(Any, audio), rate, channel=channel)
    with naming(name), ExitStack() as resources:
        if not _is_whole_file(content, rate):
            return from_array(_raw_samples(content, rate), rate, channel=channel)
        source = spooled_source(content, io.BytesIO(), resources)
        reader = AudioReader(name, source, channel=channel, resources=resources)
    with reader:
        return reader.read()


def _content(file: Any, rate: int | None) -> bytes:
    """The rest of an open file; or all of it, if that is not audio, as just after writing it."""
    if isinstance(file, io.TextIOBase):
        raise AsrError('it is open as text; open it with the mode "rb"')
    try:
        content = file.read()
        if not isinstance(content, bytes | bytearray):
            raise AsrError(f"reading it must give bytes, not {type(content).__name__}")
        is_audio = identify(bytes(content[:SIGNATURE_BYTES])) if rate is None else content
        if not is_audio and getattr(file, "seekable", bool)():
            file.seek(0)
            content = file.read()
    except (ValueError, TypeError) as error:  # closed, say
        raise AsrError(f"cannot be read: {error}") from None
    return bytes(content)


def _is_whole_file(content: bytes, rate: int | None) -> bool:
    container = identify(content[:SIGNATURE_BYTES])
    # MP3 and AAC begin with a mere sync word, which a raw sample can equal by chance.
    if container in (MP3, AAC) and content[0] == 0xFF and rate is not None:
        return mpeg.begins_with_frames(content)
    return container is not None or (rate is None and mpeg.is_cut_from_a_stream(content))


def _raw_samples(content: bytes, rate: int | None) -> Any:
    if rate is None:
        raise AsrError("not audio in a known format; for raw 16-bit samples, pass rate=...")
    if len(content) % 2:
        raise AsrError(f"{len(content)} bytes are not a whole number of 16-bit samples")
    return np.frombuffer(content, "<i2")
