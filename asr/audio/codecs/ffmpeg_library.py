"""Decoding with PyAV."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain, groupby
from typing import Any

from asr.audio.codecs.timeline import Piece
from asr.audio.tracks import Track
from asr.runtime.storage.containers import Container

# Codecs pad and trim, so a whole file may be a little shorter than its header says.
_LENGTH_TOLERANCE_SECONDS = 0.25


class LibraryMedia:
    """See `asr.audio.codecs.ffmpeg.Media`."""

    def __init__(self, url: str, container: Container, resources: ExitStack) -> None:
        import av

        self.tracks: list[Track] = []
        self.stated_seconds, self.rate, self.is_damaged = 0.0, 0, False
        options = {"protocol_whitelist": "file"}
        # Tags need not be UTF-8. PyAV 19 no longer takes the option that says so.
        lenient = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
        with suppress(av.FFmpegError, ValueError):
            self._file = file = resources.enter_context(
                av.open(url, format=container.demuxer, options=options, **lenient)
            )
            self._origin = (file.start_time or 0) / av.time_base
            self.tracks = [_track(stream) for stream in file.streams.audio]
            if container.states_length and file.duration:
                self.stated_seconds = file.duration / av.time_base

    def pieces(self, track: int) -> Iterator[Piece]:
        import av

        layout = None
        decoded = self._decoded(self._file.streams.audio[track])
        # A converter takes only the format that it began with.
        for _, frames in groupby(decoded, lambda f: (f.sample_rate, f.layout.name, f.format.name)):
            first = next(frames)
            if layout is None:
                self.rate, layout = first.sample_rate, first.layout
            to_floats = av.AudioResampler(format="flt", layout=layout, rate=self.rate)
            channels = len(layout.channels)
            try:
                for frame in chain([first], frames, [None]):  # None flushes the converter
                    for converted in to_floats.resample(frame):
                        samples = converted.to_ndarray().reshape(-1, channels)
                        yield Piece(samples, self._milliseconds(converted))
            except (av.FFmpegError, ValueError):
                self.is_damaged = True

    def _milliseconds(self, frame: Any) -> int | None:
        if frame.pts is None or not frame.time_base:
            return None
        return round(1000 * float(frame.pts * frame.time_base - self._origin))

    def _decoded(self, stream: Any) -> Iterator[Any]:
        """The frames of every sound packet that is fit to decode."""
        import av

        # A film's sound may end early, so only its last packet of any kind shows a truncation.
        reached = 0.0
        try:
            for packet in self._file.demux():
                if packet.pts is not None and packet.time_base:
                    end = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
                    reached = max(reached, end, end - self._origin)
                if packet.stream.index == stream.index:
                    try:
                        yield from packet.decode()
                    except (av.FFmpegError, ValueError):
                        self.is_damaged = True
        except (av.FFmpegError, ValueError, IndexError):
            self.is_damaged = True
        self.is_damaged |= reached < self.stated_seconds - _LENGTH_TOLERANCE_SECONDS


def _track(stream: Any) -> Track:
    disposition = getattr(stream, "disposition", 0)  # old releases of PyAV do not tell it
    is_default = bool(getattr(disposition, "value", disposition) & 1)
    return Track(is_default, stream.metadata.get("language", ""))
