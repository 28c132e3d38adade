"""A recording, analysed: one segment if it is short, else one for each stretch between pauses."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from asr.arrays import Floats
from asr.audio.files import Audio, open_audio
from asr.audio.resampling import resample
from asr.corpus.utterance import Utterance
from asr.decoding.engine import Belief
from asr.errors import AsrError
from asr.features.front_end import FrontEnd, sounding_span
from asr.pauses.by_loudness import LONGEST_SECONDS, Piece
from asr.pauses.by_speech import endpointer_for
from asr.progress import Progress, no_progress
from asr.simulation.rooms import loudest_power

_FILE_PAUSE_SECONDS = 0.4
_LEAST_FRAMES = 5
_BLOCK_SECONDS = 20.0
_NO_SAMPLES = np.zeros(0, np.float32)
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
        belief: Its words and how far to believe them, once it has been searched.
        talk_nearby: Seconds of unexplained speech, about as loud, in the segments beside it.
        faint: Whether it is so much quieter than other commands that it may be another's voice.
    """

    start: float
    energies: Floats
    vectors: Floats
    steady: bool
    piece: Piece
    rate: int
    offset: float
    whole: bool = False
    belief: Belief | None = None
    talk_nearby: float = 0.0
    faint: bool = False

    @property
    def seconds(self) -> float:
        return len(self.piece.samples) / self.rate

    @property
    def end(self) -> float:
        return self.offset + (self.piece.first + len(self.piece.samples)) / self.rate

    def power(self, start: float, end: float) -> float:
        """Of the loudest moment between two times of the recording."""
        first, last = (
            max(round((time - self.offset) * self.rate) - self.piece.first, 0)
            for time in (start, end)
        )
        return loudest_power(self.piece.samples[first:last], self.rate)


class _Sound(NamedTuple):
    """A piece that is still to be analysed; the fields are as in `Segment`."""

    piece: Piece
    rate: int
    offset: float
    whole: bool = False


def analyse(front_end: FrontEnd, piece: Piece, rate: int, *, offset: float = 0.0) -> Segment:
    """The segment of some samples at any rate, in a stream that began at `offset` seconds."""
    return _analyse_each(front_end, [_Sound(piece, rate, offset)])[0]


def _analyse_each(front_end: FrontEnd, sounds: Sequence[_Sound]) -> list[Segment]:
    options, segments = front_end.options, []
    nothing = np.zeros((0, front_end.width), np.float32)
    # A frame stands for the step in the middle of its window.
    lag = (options.window - options.step) / 2 / options.rate
    for sound in sounds:
        piece, rate, offset, _ = sound
        first, end = (0, 0) if piece.idle else sounding_span(piece.samples)
        energies = front_end.energies(resample(piece.samples[first:end], rate, options.rate))
        energies = energies if len(energies) >= _LEAST_FRAMES else energies[:0]
        start = offset + (piece.first + first) / rate + lag
        segments.append(Segment(start, energies, nothing, True, *sound))
    places = [place for place, segment in enumerate(segments) if len(segment.energies)]
    analyses = front_end.analyse_each([segments[place].energies for place in places])
    for place, analysis in zip(places, analyses, strict=True):
        segments[place] = segments[place]._replace(
            vectors=front_end.vectors(analysis), steady=analysis.contrast_db < _LEAST_CONTRAST_DB
        )
    return segments


def merged(front_end: FrontEnd, segments: Sequence[Segment]) -> Segment:
    """Successive segments, analysed again as one."""
    first, samples = segments[0], np.concatenate([each.piece.samples for each in segments])
    return analyse(front_end, Piece(first.piece.first, samples), first.rate, offset=first.offset)


def at_pauses(front_end: FrontEnd, whole: Segment) -> list[Segment]:
    """The segments that a short recording would have, were it part of a long one."""
    pieces = _cut(_at_file_pauses(front_end, whole.rate), [whole.piece.samples])
    return _analyse_each(front_end, [_Sound(piece, whole.rate, whole.offset) for piece in pieces])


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
        return self._one_by_one(front_end, self._sounds(front_end, cutter))

    def _one_by_one(self, front_end: FrontEnd, sounds: Iterable[_Sound]) -> Iterator[Segment]:
        return self._noted(front_end, (_analyse_each(front_end, [each])[0] for each in sounds))

    def _sounds(
        self, front_end: FrontEnd, cutter: Callable[[int], Cutter] | None
    ) -> Iterator[_Sound]:
        source = self.source
        if isinstance(source, AsrError):
            raise source
        if isinstance(source, Audio):
            yield from _sounds_of(front_end, _blocks(source), source.rate, 0.0, cutter)
            self.warnings = list(source.warnings)
            return
        span = {"start": source.start, "end": source.end}
        with open_audio(source.path, channel=self.channel, **span) as reader:
            blocks, rate = reader.blocks(), reader.rate
            if self.alter is not None:
                altered = self.alter(reader.read())
                blocks, rate = _blocks(altered), altered.rate
            yield from _sounds_of(front_end, blocks, rate, source.start or 0.0, cutter)
            self.warnings = list(reader.warnings)

    def _noted(self, front_end: FrontEnd, segments: Iterable[Segment]) -> Iterator[Segment]:
        """Passes the segments on, and keeps what they tell of the recording."""
        spectrum = np.zeros(front_end.options.filters)
        for segment in segments:
            self.end = segment.end
            if not segment.steady and not front_end.knows_telephone:
                spectrum += segment.energies.sum(axis=0)[: len(spectrum)]
            yield segment
            if segment.piece.first:  # a header's length is not trusted, so the total is unknown
                self.progress(f"{self.end // 60:.0f} min {self.end % 60:.0f} s read", 0, 0)
        if not front_end.knows_telephone and front_end.mfcc.is_narrow_band(spectrum):
            self.warnings.insert(
                0,
                "the audio has next to nothing above 4 kHz, but the model was trained on wide-band "
                "audio; expect more errors, or train on recordings like this one",
            )


def segments_of_each(
    front_end: FrontEnd,
    recordings: Sequence[Recording],
    ahead: Callable[[list[Segment]], list[Segment]] | None = None,
) -> Iterator[Iterator[Segment]]:
    """Each recording's `segments`. Short ones are read and analysed a block at a time.

    `ahead` takes each block further. That changes no result, but saves most of each stage's calls.
    """
    block: list[tuple[Recording, _Sound]] = []

    def analysed() -> list[Iterator[Segment]]:
        segments = _analyse_each(front_end, [sound for _, sound in block])
        if ahead is not None:
            with suppress(AsrError, MemoryError):  # met again alone, by the recording at fault
                segments = ahead(segments)
        pairs = zip(block, segments, strict=True)
        found = [recording._noted(front_end, [segment]) for (recording, _), segment in pairs]
        block.clear()
        return found

    for recording in recordings:
        sounds = recording._sounds(front_end, None)
        try:
            if (first := next(sounds)).whole:
                next(sounds, None)  # closes the file
        except AsrError as error:
            yield from analysed()
            yield Recording(error).segments(front_end)
            continue
        if not first.whole:
            yield from analysed()
            yield recording._one_by_one(front_end, chain([first], sounds))
            continue
        block.append((recording, first))
        if sum(len(sound.piece.samples) / sound.rate for _, sound in block) >= _BLOCK_SECONDS:
            yield from analysed()
    yield from analysed()


def _sounds_of(
    front_end: FrontEnd,
    blocks: Iterator[Floats],
    rate: int,
    offset: float,
    cutter: Callable[[int], Cutter] | None,
) -> Iterator[_Sound]:
    head: list[Floats] = []
    if cutter is None:
        for block in blocks:
            head.append(block)
            if sum(map(len, head)) > LONGEST_SECONDS * rate:
                break
        else:
            samples = head[0] if len(head) == 1 else np.concatenate([_NO_SAMPLES, *head])
            yield _Sound(Piece(0, samples), rate, offset, whole=True)
            return
    cutting = cutter(rate) if cutter else _at_file_pauses(front_end, rate)
    yield from (_Sound(piece, rate, offset) for piece in _cut(cutting, chain(head, blocks)))


def _at_file_pauses(front_end: FrontEnd, rate: int) -> Cutter:
    return endpointer_for(front_end, rate, pause_seconds=_FILE_PAUSE_SECONDS, live=False)


def _cut(cutter: Cutter, blocks: Iterable[Floats]) -> Iterator[Piece]:
    for samples in blocks:
        yield from cutter.feed(samples)
    yield from cutter.finish()


def _blocks(audio: Audio) -> Iterator[Floats]:
    size = LONGEST_SECONDS * audio.rate
    return (audio.samples[at : at + size] for at in range(0, len(audio.samples), size))
