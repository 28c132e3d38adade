"""Audio from standard input, decoded as it arrives."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO

from asr.audio.codecs import mpeg, wav
from asr.audio.codecs.pcm import Layout
from asr.audio.files import spooled_source
from asr.audio.raw import RawDecoder
from asr.audio.reader import AudioReader, Source, naming
from asr.errors import AsrError
from asr.runtime.arrays import Floats
from asr.runtime.storage.containers import AAC, MP3, SIGNATURE_BYTES, WAV, identify

_NAME = "standard input"
_USUAL_RATE, _USUAL = 16_000, Layout()


def open_pipe(
    stream: BinaryIO, *, raw_rate: int | None, channel: int | None = None, layout: Layout = _USUAL
) -> AudioReader:
    """Open a stream that cannot seek, waiting only for its header.

    A stream with no header has this `layout`, at `raw_rate`. Compressed formats give
    their first block only when the stream has ended.
    """
    with naming(_NAME), ExitStack() as resources:
        source = _source(stream, raw_rate, layout, resources)
        return AudioReader(_NAME, source, channel=channel, resources=resources, live=True)


def _source(stream: BinaryIO, raw_rate: int | None, layout: Layout, resources: ExitStack) -> Source:
    head = wav.read_fully(stream, SIGNATURE_BYTES)
    if not head:
        raise AsrError("no audio came; see whether the program before the pipe failed")
    container = identify(head)
    if container is None and raw_rate is None:
        head += wav.read_fully(stream, mpeg.HEAD_BYTES)
        if mpeg.is_cut_from_a_stream(head):
            return spooled_source(head, stream, resources)
    # MP3 and AAC begin with a mere sync word, which a raw sample can equal by chance.
    if container is None or (container in (MP3, AAC) and head[0] == 0xFF and raw_rate is not None):
        return _raw_source(head, stream, raw_rate, layout)
    if container is WAV:
        header = wav.read_header(stream, head)
        if header.layout:
            return wav.pipe_source(stream, header, header.layout)
        head = header.content
    return spooled_source(head, stream, resources)


def _raw_source(head: bytes, stream: BinaryIO, rate: int | None, layout: Layout) -> Source:
    def frames() -> Iterator[Floats]:
        decoder, data = RawDecoder(layout, source.misread), head
        while data:
            yield decoder.decode(data)
            data = wav.arriving_bytes(stream)
        decoder.finish()

    source = Source(_USUAL_RATE if rate is None else rate, layout.channels, frames(), [], doubts=[])
    if rate is None:
        kind = "16-bit mono" if layout == _USUAL else "raw samples"
        source.warnings.append(
            f"the audio has no header, so it is read as {kind} at {_USUAL_RATE} Hz: "
            "give its sample rate with --rate"
        )
    return source
