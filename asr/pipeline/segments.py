"""Recordings, and the features step, which turns a piece of one into a segment."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from asr.audio.reader import Audio, AudioReader
from asr.audio.resampling import resample
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.front_end import FrontEnd
from asr.frontend.transforms import rows_at
from asr.frontend.vad.by_loudness import LONGEST_SECONDS, Piece
from asr.frontend.vad.levels import STEPS_A_SECOND, levels_at
from asr.frontend.vad.speech_frames import sounding_span
from asr.pipeline.endpointing import Cut, Endpointer, Sound, cut_by, whole_or_at_pauses
from asr.pipeline.results import Result
from asr.runtime.arrays import Floats
from asr.runtime.progress import Progress, no_progress

_LEAST_FRAMES = 5
_LEAST_CONTRAST_DB = 2.0  # hiss and hum are steadier than this; speech never is
_NARROW_BAND = (
    "the audio has next to nothing above 4 kHz, but the model was trained on wide-band "
    "audio; expect more errors, or train on recordings like this one"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Segment(Cut):
    """A piece with its features.

    Attributes:
        start: Seconds from the start of the recording to the start of frame 0.
        energies, vectors: (frames, bands) mel energies, and the front end's (frames, width).
        steady: Whether it is only silence, hiss or hum, or too short to be anything else.
    """

    start: float
    frame_seconds: float
    energies: Floats
    vectors: Floats
    steady: bool

    @cached_property
    def levels(self) -> Floats:
        """(frames,) in decibels."""
        first = self.start - self.offset - self.piece.first / self.rate
        times = first + np.arange(len(self.vectors)) * self.frame_seconds
        return levels_at(self.piece.samples, self.rate, times)


def analyse(front_end: FrontEnd, piece: Piece, rate: int) -> Segment:
    """The segment of some samples at any rate."""
    return analyse_each(front_end, [Cut(piece, rate)])[0]


def analyse_each(front_end: FrontEnd, cuts: Sequence[Cut]) -> list[Segment]:
    """The segment of each piece. One that an earlier pass has analysed is passed on as it is."""
    fresh = [cut for cut in cuts if not isinstance(cut, Segment) and not cut.piece.idle]
    spectra = {cut: _spectra(front_end, cut) for cut in fresh}
    sounding = {cut: each for cut, (_, each) in spectra.items() if len(each) >= _LEAST_FRAMES}
    known = [_shared_features(cut) for cut in sounding]
    found = front_end.analyse_each(list(sounding.values()), known)
    analyses = dict(zip(sounding, found, strict=True))

    def segment_of(cut: Cut) -> Segment:
        if (analysis := analyses.get(cut)) is None:
            return unanalysed(front_end, cut)
        return Segment(
            **vars(cut),
            start=spectra[cut][0],
            frame_seconds=front_end.options.frame_seconds,
            energies=sounding[cut],
            vectors=front_end.vectors(analysis),
            steady=analysis.contrast_db < _LEAST_CONTRAST_DB,
        )

    return [cut if isinstance(cut, Segment) else segment_of(cut) for cut in cuts]


def unanalysed(front_end: FrontEnd, cut: Cut) -> Segment:
    """The segment, with no frames, of a piece that is idle or too short."""
    if isinstance(cut, Segment):
        return cut
    return Segment(
        **vars(cut),
        start=cut.offset + cut.piece.first / cut.rate,
        frame_seconds=front_end.options.frame_seconds,
        energies=np.zeros((0, front_end.options.filters), np.float32),
        vectors=np.zeros((0, front_end.width), np.float32),
        steady=True,
    )


def _shared_features(cut: Cut) -> Floats | None:
    """The network's features from the piece's first sounding sample on, if it brought them."""
    if (features := cut.piece.features) is None:
        return None
    silent_steps = sounding_span(cut.piece.samples)[0] * STEPS_A_SECOND / cut.rate
    return rows_at(features, len(features), 1.0, first=silent_steps)


def _spectra(front_end: FrontEnd, cut: Cut) -> tuple[float, Floats]:
    """When the first frame starts, and the mel energies, without digital silence at the ends."""
    options, piece = front_end.options, cut.piece
    first, end = sounding_span(piece.samples)
    energies = front_end.energies(resample(piece.samples[first:end], cut.rate, options.rate))
    # A frame stands for the step in the middle of its window.
    lag = (options.window - options.step) / 2 / options.rate
    return cut.offset + (piece.first + first) / cut.rate + lag, energies


@dataclass
class Recording:
    """An input, read on demand. `end` and `warnings` are known once it has been read and noted.

    Attributes:
        source: A file, samples that begin at `offset` seconds, or why there are neither.
        progress: Told how much of a long recording has been read.
        alter: Changes a file's audio before it is analysed, to test under noise or in a room.
        kept: Its segments, if an earlier pass has kept them, so that it need not be read again.
    """

    source: Utterance | Audio | AsrError
    id: str = ""
    path: str = ""
    channel: int | None = None
    progress: Progress = no_progress
    end: float = 0.0
    warnings: list[str] = field(default_factory=list)
    alter: Callable[[Audio], Audio] | None = None
    offset: float = 0.0
    kept: Sequence[Segment] = ()
    _spectrum: Floats | float = 0.0
    _is_narrow_band: bool = False

    @classmethod
    def of(cls, utterance: Utterance, channel: int | None = None) -> "Recording":
        return cls(utterance, utterance.id, str(utterance.path), channel or utterance.channel)

    @property
    def name(self) -> str:
        """What to call the recording in a message."""
        return self.path or "the samples"

    def read(self) -> Sound:
        """Open the recording. A file stays open until its last block has been read."""
        source = self.source
        if isinstance(source, AsrError):
            raise source
        if self.kept:
            return Sound([], self.kept[0].rate, cuts=self.kept)
        if isinstance(source, Audio):
            self.warnings = list(source.warnings)
            return _sound_of(source, self.offset)
        reader = replace(source, channel=self.channel).open()
        if self.alter is None:
            return Sound(self._blocks(reader), reader.rate, source.start or 0.0)
        with reader:
            audio = reader.read()
        self.warnings = list(audio.warnings)
        return _sound_of(self.alter(audio), source.start or 0.0)

    def segments(
        self, front_end: FrontEnd, endpointer: Callable[[int], Endpointer] | None = None
    ) -> Iterator[Segment]:
        """Run only the cut and features steps.

        `endpointer`, if given, makes one for a sample rate, in place of the usual.
        """
        sound = self.read()
        cuts = (
            cut_by(endpointer(sound.rate), sound)
            if endpointer
            else whole_or_at_pauses(front_end, sound)
        )
        for cut in cuts:
            (segment,) = analyse_each(front_end, [cut])
            self.note(front_end, segment)
            yield segment

    def note(self, front_end: FrontEnd, segment: Segment) -> None:
        """Update the recording's length and warnings from its next segment."""
        self.end = segment.end
        if segment.piece.first:  # a header's length is not trusted, so the total is unknown
            self.progress(f"{self.end // 60:.0f} min {self.end % 60:.0f} s read", 0, 0)
        if not segment.steady and not front_end.knows_telephone:
            own = segment.energies.sum(axis=0)[: front_end.options.filters]
            self._spectrum = spectrum = own + self._spectrum
            self._is_narrow_band = front_end.mfcc.is_narrow_band(spectrum)

    def label(self, result: Result) -> Result:
        """The result with this recording's name, length and warnings."""
        warnings = (*[_NARROW_BAND] * self._is_narrow_band, *self.warnings)
        return replace(result, id=self.id, path=self.path, duration=self.end, warnings=warnings)

    def _blocks(self, reader: AudioReader) -> Iterator[Floats]:
        with reader:
            yield from reader.blocks()
        self.warnings = list(reader.warnings)


def _sound_of(audio: Audio, offset: float) -> Sound:
    size = LONGEST_SECONDS * audio.rate
    blocks = (audio.samples[at : at + size] for at in range(0, len(audio.samples), size))
    return Sound(blocks, audio.rate, offset)
