"""Audio from standard input, decoded as it arrives."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO

from asr.arrays import Floats
from asr.audio import mpeg, wav
from asr.audio.files import spooled_source
from asr.audio.pcm import Layout, PcmDecoder
from asr.audio.reader import AudioReader, Source, naming
from asr.containers import AAC, MP3, SIGNATURE_BYTES, WAV, identify

_NAME = "standard input"
_USUAL_RATE = 16_000


def open_pipe(stream: BinaryIO, *, raw_rate: int | None, channel: int | None = None) -> AudioReader:
    """Open a stream that cannot seek, waiting only for its header.

    A stream with no header is 16-bit little-endian mono at `raw_rate`. Compressed formats give
    their first block only when the stream has ended.
    """
    with naming(_NAME), ExitStack() as resources:
        source = _source(stream, raw_rate, resources)
        return AudioReader(_NAME, source, channel=channel, resources=resources, live=True)


def _source(stream: BinaryIO, raw_rate: int | None, resources: ExitStack) -> Source:
    head = wav.read_fully(stream, SIGNATURE_BYTES)
    container = identify(head)
    if container is None and raw_rate is None:
        head += wav.read_fully(stream, mpeg.HEAD_BYTES)
        if mpeg.is_cut_from_a_stream(head):
            return spooled_source(head, stream, resources)
    # MP3 and AAC begin with a mere sync word, which a raw sample can equal by chance.
    if container is None or (container in (MP3, AAC) and head[0] == 0xFF and raw_rate is not None):
        return _raw_source(head, stream, raw_rate)
    if container is WAV:
        header = wav.read_header(stream, head)
        if header.layout:
            return wav.pipe_source(stream, header, header.layout)
        head = header.content
    return spooled_source(head, stream, resources)


def _raw_source(head: bytes, stream: BinaryIO, rate: int | None) -> Source:
    def frames() -> Iterator[Floats]:
        decoder, data = PcmDecoder(Layout()), head
        while data:
            yield decoder.decode(data)
            data = wav.arriving_bytes(stream)

    warnings = []
    if rate is None and head:
        warnings.append(
            f"the audio has no header, so it is read as 16-bit mono at {_USUAL_RATE} Hz: "
            "give its sample rate with --rate"
        )
    return Source(_USUAL_RATE if rate is None else rate, 1, frames(), warnings)
