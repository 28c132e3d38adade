"""A recording, analysed: one segment if it is short, else one for each stretch between pauses."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from asr.arrays import Floats
from asr.audio.endpointing import LONGEST_SECONDS, Piece
from asr.audio.files import Audio, open_audio
from asr.audio.resampling import resample
from asr.corpus.utterance import Utterance
from asr.errors import AsrError
from asr.features.front_end import FrontEnd, sounding_span
from asr.progress import Progress, no_progress
from asr.recognizer.pauses import endpointer_for

_FILE_PAUSE_SECONDS = 0.4
_LEAST_FRAMES = 5
_LEAST_CONTRAST_DB = 2.0  # hiss and hum are steadier than this; speech never is


class Cutter(Protocol):
    """Turns a stream of samples into pieces."""

    def feed(self, samples: Floats) -> list[Piece]: ...

    def finish(self) -> list[Piece]: ...


class Segment(NamedTuple):
    """Part of a recording, ready to decode.

    Attributes:
        start: Seconds from the start of the recording to the start of frame 0.
        energies, vectors: (frames, bands) mel energies, and the front end's (frames, width).
        steady: Whether it is only silence, hiss or hum, or too short to be anything else.
        piece, rate, offset: Its samples, in a stream that began at `offset` seconds.
        whole: Whether it is all of a recording.
    """

    start: float
    energies: Floats
    vectors: Floats
    steady: bool
    piece: Piece
    rate: int
    offset: float
    whole: bool = False

    @property
    def seconds(self) -> float:
        return len(self.piece.samples) / self.rate

    @property
    def end(self) -> float:
        return self.offset + (self.piece.first + len(self.piece.samples)) / self.rate


def analyse(front_end: FrontEnd, piece: Piece, rate: int, *, offset: float = 0.0) -> Segment:
    """The segment of some samples at any rate, in a stream that began at `offset` seconds."""
    options = front_end.options
    first, end = (0, 0) if piece.idle else sounding_span(piece.samples)
    energies = front_end.energies(resample(piece.samples[first:end], rate, options.rate))
    # A frame stands for the step in the middle of its window.
    start = (
        offset + (piece.first + first) / rate + (options.window - options.step) / 2 / options.rate
    )
    if len(energies) < _LEAST_FRAMES:
        nothing = np.zeros((0, front_end.width), np.float32)
        return Segment(start, energies[:0], nothing, True, piece, rate, offset)
    analysis = front_end.analyse(energies)
    steady = analysis.contrast_db < _LEAST_CONTRAST_DB
    return Segment(start, energies, front_end.vectors(analysis), steady, piece, rate, offset)


def merged(front_end: FrontEnd, segments: Sequence[Segment]) -> Segment:
    """Successive segments, analysed again as one."""
    first, samples = segments[0], np.concatenate([each.piece.samples for each in segments])
    return analyse(front_end, Piece(first.piece.first, samples), first.rate, offset=first.offset)


def at_pauses(front_end: FrontEnd, whole: Segment) -> list[Segment]:
    """The segments that a short recording would have, were it part of a long one."""
    pieces = _cut(_at_file_pauses(front_end, whole.rate), [whole.piece.samples])
    return [analyse(front_end, piece, whole.rate, offset=whole.offset) for piece, _ in pieces]


@dataclass
class Recording:
    """An input, read on demand. `end` and `warnings` are known once it has been read.

    Attributes:
        source: A file, samples, or why there are neither.
        progress: Told how much of a long recording has been read.
        alter: Changes a file's audio before it is analysed, to test under noise or in a room.
    """

    source: Utterance | Audio | AsrError
    id: str = ""
    path: str = ""
    channel: int | None = None
    progress: Progress = no_progress
    end: float = 0.0
    warnings: list[str] = field(default_factory=list)
    alter: Callable[[Audio], Audio] | None = None

    @classmethod
    def of(cls, utterance: Utterance, channel: int | None = None) -> "Recording":
        return cls(utterance, utterance.id, str(utterance.path), channel or utterance.channel)

    @property
    def name(self) -> str:
        """For messages."""
        return self.path or "the samples"

    def segments(
        self, front_end: FrontEnd, cutter: Callable[[int], Cutter] | None = None
    ) -> Iterator[Segment]:
        """`cutter` is given the rate, and cuts in place of the pauses."""
        source = self.source
        if isinstance(source, AsrError):
            raise source
        if isinstance(source, Audio):
            yield from self._analyse(front_end, _blocks(source), source.rate, 0.0, cutter)
            self.warnings += source.warnings
            return
        span = {"start": source.start, "end": source.end}
        with open_audio(source.path, channel=self.channel, **span) as reader:
            blocks, rate = reader.blocks(), reader.rate
            if self.alter is not None:
                altered = self.alter(reader.read())
                blocks, rate = _blocks(altered), altered.rate
            yield from self._analyse(front_end, blocks, rate, source.start or 0.0, cutter)
            self.warnings += reader.warnings

    def _analyse(
        self,
        front_end: FrontEnd,
        blocks: Iterator[Floats],
        rate: int,
        offset: float,
        cutter: Callable[[int], Cutter] | None,
    ) -> Iterator[Segment]:
        spectrum = np.zeros(front_end.options.filters)
        self.warnings = []
        pieces = _pieces(front_end, blocks, rate) if cutter is None else _cut(cutter(rate), blocks)
        for piece, whole in pieces:
            segment = analyse(front_end, piece, rate, offset=offset)._replace(whole=whole)
            self.end = segment.end
            if not segment.steady:
                spectrum += segment.energies.sum(axis=0)[: len(spectrum)]
            yield segment
            if piece.first:  # a header's length is not trusted, so the total is unknown
                self.progress(f"{self.end // 60:.0f} min {self.end % 60:.0f} s read", 0, 0)
        if not front_end.knows_telephone and front_end.mfcc.is_narrow_band(spectrum):
            self.warnings.append(
                "the audio has next to nothing above 4 kHz, but the model was trained on wide-band "
                "audio; expect more errors, or train on recordings like this one"
            )


def _pieces(
    front_end: FrontEnd, blocks: Iterator[Floats], rate: int
) -> Iterator[tuple[Piece, bool]]:
    """Each piece, and whether it is the whole recording."""
    head: list[Floats] = []
    for block in blocks:
        head.append(block)
        if sum(map(len, head)) > LONGEST_SECONDS * rate:
            yield from _cut(_at_file_pauses(front_end, rate), chain(head, blocks))
            return
    samples = head[0] if len(head) == 1 else np.concatenate([np.zeros(0, np.float32), *head])
    yield Piece(0, samples), True


def _at_file_pauses(front_end: FrontEnd, rate: int) -> Cutter:
    return endpointer_for(front_end, rate, pause_seconds=_FILE_PAUSE_SECONDS, live=False)


def _cut(cutter: Cutter, blocks: Iterable[Floats]) -> Iterator[tuple[Piece, bool]]:
    for samples in blocks:
        yield from ((piece, False) for piece in cutter.feed(samples))
    yield from ((piece, False) for piece in cutter.finish())


def _blocks(audio: Audio) -> Iterator[Floats]:
    size = LONGEST_SECONDS * audio.rate
    return (audio.samples[at : at + size] for at in range(0, len(audio.samples), size))
