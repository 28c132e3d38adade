"""A recording, analysed: one segment if it is short, else one for each stretch between pauses."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from asr.arrays import Floats
from asr.audio.endpointing import LONGEST_SECONDS, Endpointer, Piece
from asr.audio.files import Audio, open_audio
from asr.audio.resampling import resample
from asr.corpus.utterance import Utterance
from asr.errors import AsrError
from asr.features.front_end import FrontEnd, sounding_span
from asr.progress import Progress, no_progress

_FILE_PAUSE_SECONDS = 0.4
_LEAST_FRAMES = 5
_LEAST_CONTRAST_DB = 2.0  # hiss and hum are steadier than this; speech never is


class Segment(NamedTuple):
    """Part of a recording, ready to decode.

    Attributes:
        start: Seconds from the start of the recording to the start of frame 0.
        energies, cepstra: (frames, filters) mel energies, and (frames, cepstra) normalised.
        steady: Whether it is only silence, hiss or hum, or too short to be anything else.
    """

    start: float
    energies: Floats
    cepstra: Floats
    steady: bool


def analyse(front_end: FrontEnd, piece: Piece, rate: int, *, offset: float = 0.0) -> Segment:
    """The segment of some samples at any rate, in a stream that began at `offset` seconds."""
    options = front_end.options
    first, end = sounding_span(piece.samples)
    energies = front_end.mfcc.mel_energies(resample(piece.samples[first:end], rate, options.rate))
    # A frame stands for the step in the middle of its window.
    start = (
        offset + (piece.first + first) / rate + (options.window - options.step) / 2 / options.rate
    )
    if len(energies) < _LEAST_FRAMES:
        return Segment(start, energies[:0], np.zeros((0, options.cepstra), np.float32), True)
    cepstra = front_end.analyse(energies)
    steady = cepstra.contrast_db < _LEAST_CONTRAST_DB
    return Segment(start, energies, front_end.normalise(cepstra), steady)


@dataclass
class Recording:
    """An input, read on demand. `end` and `warnings` are known once it has been read.

    Attributes:
        source: A file, samples, or why there are neither.
        progress: Told how much of a long recording has been read.
    """

    source: Utterance | Audio | AsrError
    id: str = ""
    path: str = ""
    channel: int | None = None
    progress: Progress = no_progress
    end: float = 0.0
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, utterance: Utterance, channel: int | None = None) -> "Recording":
        return cls(utterance, utterance.id, str(utterance.path), channel or utterance.channel)

    @property
    def name(self) -> str:
        """For messages."""
        return self.path or "the samples"

    def segments(self, front_end: FrontEnd) -> Iterator[Segment]:
        source = self.source
        if isinstance(source, AsrError):
            raise source
        if isinstance(source, Audio):
            size = LONGEST_SECONDS * source.rate
            blocks = (source.samples[at : at + size] for at in range(0, len(source.samples), size))
            yield from self._analyse(front_end, blocks, source.rate, 0.0)
            self.warnings += source.warnings
            return
        span = {"start": source.start, "end": source.end}
        with open_audio(source.path, channel=self.channel, **span) as reader:
            yield from self._analyse(front_end, reader.blocks(), reader.rate, source.start or 0.0)
            self.warnings += reader.warnings

    def _analyse(
        self, front_end: FrontEnd, blocks: Iterable[Floats], rate: int, offset: float
    ) -> Iterator[Segment]:
        spectrum = np.zeros(front_end.options.filters)
        self.warnings = []
        for piece in _pieces(iter(blocks), rate):
            segment = analyse(front_end, piece, rate, offset=offset)
            self.end = offset + (piece.first + len(piece.samples)) / rate
            if not segment.steady:
                spectrum += segment.energies.sum(axis=0)
            yield segment
            if piece.first:  # a header's length is not trusted, so the total is unknown
                self.progress(f"{self.end // 60:.0f} min {self.end % 60:.0f} s read", 0, 0)
        if not front_end.knows_telephone and front_end.mfcc.is_narrow_band(spectrum):
            self.warnings.append(
                "the audio has next to nothing above 4 kHz, but the model was trained on wide-band "
                "audio; expect more errors, or train on recordings like this one"
            )


def _pieces(blocks: Iterator[Floats], rate: int) -> Iterator[Piece]:
    head: list[Floats] = []
    for block in blocks:
        head.append(block)
        if sum(map(len, head)) > LONGEST_SECONDS * rate:
            endpointer = Endpointer(rate, pause_seconds=_FILE_PAUSE_SECONDS)
            for samples in chain(head, blocks):
                yield from endpointer.feed(samples)
            yield endpointer.pending()
            return
    yield Piece(0, head[0] if len(head) == 1 else np.concatenate([np.zeros(0, np.float32), *head]))
