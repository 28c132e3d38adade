"""M4A, WebM and whatever else only FFmpeg decodes, through PyAV or the ffmpeg program.

The demuxer is always named and only the file protocol is allowed, so that a playlist posing as
audio cannot make FFmpeg open other files or the network.
"""

import importlib.util
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import numpy as np

from asr.arrays import Floats
from asr.audio import wav
from asr.audio.reader import Source, block_frames, truncation_warning
from asr.containers import SIGNATURE_BYTES, WAV, Container, identify
from asr.errors import AsrError

# Codecs pad and trim, so a whole file may be a little shorter than its header says.
_LENGTH_TOLERANCE_SECONDS = 0.25


def ffmpeg_source(path: Path, container: Container, resources: ExitStack) -> Source | None:
    """Decode the file's first audio track; None if FFmpeg is not installed in either form."""
    url = f"file:{path.absolute()}"
    if importlib.util.find_spec("av"):
        source = _by_library(url, container, resources)
    elif program := shutil.which("ffmpeg"):
        source = _by_program(program, url, container, resources)
    else:
        return None
    block = block_frames(source.rate, source.channels)
    return source._replace(frames=_in_blocks(source.frames, block))


def conversion_advice(path: Path) -> str:
    """What to do about a file that needs FFmpeg."""
    converted = path.with_name(f"{path.stem}-converted.wav")
    if sys.platform == "win32":  # cmd and PowerShell share double quotes, which no name can hold
        command = f'ffmpeg -i "{path}" "{converted}"'
    else:
        command = shlex.join(["ffmpeg", "-i", str(path), str(converted)])
    return f"install PyAV (pip install av) or ffmpeg, or convert it elsewhere with: {command}"


def _undecodable(container: Container) -> AsrError:
    return AsrError(f"looks like {container.name}, but is damaged or holds no audio")


def _by_library(url: str, container: Container, resources: ExitStack) -> Source:
    import av

    options = {"protocol_whitelist": "file"}
    # Tags need not be UTF-8. PyAV 19 no longer takes the option that says so.
    lenient = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    try:
        media = resources.enter_context(
            av.open(url, format=container.demuxer, options=options, **lenient)
        )
        track = media.streams.audio[0]
        decoded = media.decode(track)
        first = next(decoded)
    except (av.FFmpegError, IndexError, StopIteration, ValueError):
        raise _undecodable(container) from None
    rate, channels = first.sample_rate, len(first.layout.channels)
    # For most other formats, the length is only FFmpeg's guess from the bit rate.
    claimed_seconds = 0.0
    if container.demuxer == "mov" and track.duration:
        claimed_seconds = float(track.duration * track.time_base)
    elif container.demuxer == "matroska" and media.duration and len(media.streams) == 1:
        claimed_seconds = (media.duration - (media.start_time or 0)) / av.time_base
    warnings: list[str] = []

    def frames() -> Iterator[Floats]:
        to_floats = av.AudioResampler(format="flt", layout=first.layout, rate=rate)
        count, failed = 0, False
        try:
            for frame in chain([first], decoded, [None]):  # None flushes the converter
                for converted in to_floats.resample(frame):
                    count += converted.samples
                    yield converted.to_ndarray().reshape(-1, channels)
        except (av.FFmpegError, ValueError):
            failed = True
        if failed or count / rate < claimed_seconds - _LENGTH_TOLERANCE_SECONDS:
            warnings.append(truncation_warning(count / rate))

    return Source(rate, channels, frames(), warnings)


def _by_program(program: str, url: str, container: Container, resources: ExitStack) -> Source:
    command = [program, "-nostdin", "-v", "error", "-protocol_whitelist", "file"]
    command += ["-f", container.demuxer, "-i", url]
    command += ["-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"]
    complaints = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    process = resources.enter_context(
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints
        )
    )
    resources.callback(process.kill)
    output = process.stdout
    if output is None or identify(signature := output.read(SIGNATURE_BYTES)) is not WAV:
        raise _undecodable(container)
    header = wav.read_header(output, signature)
    if header.layout is None:
        raise _undecodable(container)
    source = wav.pipe_source(output, header, header.layout)

    def frames() -> Iterator[Floats]:
        count = 0
        for piece in source.frames:
            count += len(piece)
            yield piece
        if process.wait() != 0 or complaints.tell():
            if count == 0:
                raise _undecodable(container)
            source.warnings.append(truncation_warning(count / source.rate))

    return source._replace(frames=frames())


def _in_blocks(pieces: Iterator[Floats], block: int) -> Iterator[Floats]:
    """Join a codec's short pieces into blocks of `block` frames, and a last shorter one."""
    waiting: list[Floats] = []
    count = 0
    for piece in pieces:
        waiting.append(piece)
        count += len(piece)
        while count >= block:
            joined = np.concatenate(waiting)
            waiting, count = [joined[block:]], count - block
            yield joined[:block]
    if count:
        yield np.concatenate(waiting)
