"""Decoding with the ffmpeg program, which hands over timed samples as a Matroska stream."""

import re
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, cast

import numpy as np

from asr.audio.codecs.timeline import Piece
from asr.audio.tracks import Track
from asr.runtime.storage.containers import Container

_TRACK = re.compile(r"^ +Stream #0:\d+(?:\[\w+\])?(?:\((.*?)\))?: Audio: (.*)", re.MULTILINE)
_DURATION = re.compile(r"^ +Duration: (\d+):(\d+):([\d.]+)", re.MULTILINE)

# Matroska's elements, from RFC 9559. Times are in milliseconds.
_SEGMENT, _TRACKS, _TRACK_ENTRY, _AUDIO = 0x18538067, 0x1654AE6B, 0xAE, 0xE1
_CLUSTER, _BLOCK_GROUP = 0x1F43B675, 0xA0
_PARENTS = frozenset({_SEGMENT, _TRACKS, _TRACK_ENTRY, _AUDIO, _CLUSTER, _BLOCK_GROUP})
_RATE, _CHANNELS, _CLUSTER_TIME, _BLOCKS = 0xB5, 0x9F, 0xE7, (0xA1, 0xA3)
_BLOCK_HEADER = struct.Struct(">xhx")  # the track, the time within the cluster, and flags


class ProgramMedia:
    """See `asr.audio.codecs.ffmpeg.Media`."""

    def __init__(self, program: str, url: str, container: Container, resources: ExitStack) -> None:
        self._resources = resources
        self._command = [program, "-nostdin", "-hide_banner", "-protocol_whitelist", "file"]
        self._command += ["-f", container.demuxer, "-i", url]
        # Given no output, it describes its input. ffprobe is not always installed with it.
        described = subprocess.run(self._command, stdin=subprocess.DEVNULL, capture_output=True)
        text = described.stderr.decode(errors="replace")
        self.tracks = [Track("(default)" in rest, name) for name, rest in _TRACK.findall(text)]
        self.stated_seconds, self.rate, self.is_damaged = 0.0, 0, False
        if container.states_length and (match := _DURATION.search(text)):
            self.stated_seconds = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])

    def pieces(self, track: int) -> Iterator[Piece]:
        command = [*self._command, "-v", "error", "-map", f"0:a:{track}"]
        # Left to itself, it would close some gaps, and drop timestamps that it finds unlikely.
        command += ["-copyts", "-start_at_zero", "-dts_error_threshold", "1e12"]
        command += ["-map_metadata", "-1", "-map_chapters", "-1"]
        command += ["-c:a", "pcm_f32le", "-f", "matroska", "pipe:1"]
        complaints = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        process = self._resources.enter_context(
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints
            )
        )
        self._resources.callback(process.kill)
        channels, cluster_time = 1, 0
        for element, content in _elements(cast(IO[bytes], process.stdout)):
            if element == _RATE:
                self.rate = round(struct.unpack(">d", content)[0])
            elif element == _CHANNELS:
                channels = int.from_bytes(content)
            elif element == _CLUSTER_TIME:
                cluster_time = int.from_bytes(content)
            elif element in _BLOCKS:
                (offset,) = _BLOCK_HEADER.unpack_from(content)
                samples = np.frombuffer(content, "<f4", offset=_BLOCK_HEADER.size)
                yield Piece(samples.reshape(-1, channels), cluster_time + offset)
        self.is_damaged = process.wait() != 0 or complaints.tell() > 0


def _elements(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Each element's id and content, with children in place of their parents."""
    while (name := _number(stream)) and (length := _number(stream)):
        if (element := int.from_bytes(name)) in _PARENTS:
            continue
        size = int.from_bytes(length) & ((1 << 7 * len(length)) - 1)
        if len(content := stream.read(size)) < size:
            return
        yield element, content


def _number(stream: IO[bytes]) -> bytes:
    """Its leading zero bits count the bytes that follow the first."""
    first = stream.read(1)
    return first and first + stream.read(8 - first[0].bit_length())
