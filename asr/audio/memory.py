"""A whole recording that a program hands over: an array, a buffer, or an open file."""

import io
from contextlib import ExitStack
from typing import IO, Any, cast

from asr.audio.codecs import mpeg
from asr.audio.codecs.pcm import Layout
from asr.audio.files import spooled_source
from asr.audio.raw import RawDecoder
from asr.audio.reader import Audio, AudioReader, Source, in_blocks, naming
from asr.audio.samples import Samples, from_array, untyped_bytes
from asr.errors import AsrError
from asr.runtime.storage.containers import AAC, MP3, SIGNATURE_BYTES, identify

InMemory = Samples | IO[bytes]
_USUAL = Layout()


def from_memory(
    audio: InMemory, rate: int | None, *, channel: int | None = None, layout: Layout = _USUAL
) -> Audio:
    """Bytes are a whole file if they begin like one, and else samples in `layout` at `rate`."""
    name, content = "the buffer", untyped_bytes(audio)
    if content is None and hasattr(audio, "read"):
        path = getattr(audio, "name", None)
        name = path if isinstance(path, str) else "the open file"
        with naming(name):
            content = _content(audio, rate)
    if content is None:
        return from_array(cast(Any, audio), rate, channel=channel, interleaved=layout.channels)
    with naming(name), ExitStack() as resources:
        if _is_whole_file(content, rate):
            source = spooled_source(content, io.BytesIO(), resources)
        else:
            source = _raw_source(content, rate, layout)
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


def _raw_source(content: bytes, rate: int | None, layout: Layout) -> Source:
    if rate is None:
        raise AsrError("not audio in a known format; for raw 16-bit samples, pass rate=...")
    if len(content) % layout.frame_bytes:
        raise AsrError(
            f"{len(content)} bytes are not a whole number of {8 * layout.width}-bit samples"
            + f" in {layout.channels} channels" * (layout.channels > 1)
        )
    source = Source(rate, layout.channels, iter([]), [], doubts=[])
    frames = (decoder := RawDecoder(layout, source.misread)).decode(content)
    decoder.finish()
    return in_blocks(source._replace(frames=iter([frames])))
