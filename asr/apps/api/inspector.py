"""`asr.inspect`: a recording's workings, which can show themselves as a page."""

import html
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from asr.apps.api.arguments import require
from asr.apps.api.recognizer import Recognizer, engine_of
from asr.apps.pages.inspector_page import inspector_page
from asr.audio.files import Audio, open_audio
from asr.audio.memory import InMemory, from_memory
from asr.audio.raw import raw_layout
from asr.audio.reader import AudioReader, Source
from asr.errors import AsrError
from asr.pipeline.engine import Engine
from asr.pipeline.inspection.gathering import ASK_FOR_A_RANGE, Workings
from asr.pipeline.inspection.pieces import aligned_with, decoded, of_alignment
from asr.pipeline.segments import Recording
from asr.pipeline.trace import Trace
from asr.pipeline.vocabulary.languages import StrPath
from asr.runtime.arrays import Floats
from asr.runtime.blas import one_blas_thread
from asr.runtime.progress import Progress, no_progress
from asr.runtime.storage.writing import refuse_overwriting, write_text

_LONGEST_SECONDS = 300


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Inspection(Workings):
    __doc__ = Workings.__doc__

    def save(self, path: StrPath) -> None:
        """Write one page that shows all this, and works offline. It holds the audio."""
        refuse_overwriting([Path(path)], [Path(self.result.path)])
        write_text(Path(path), inspector_page(self))

    def __repr__(self) -> str:
        return f"<Inspection of {len(self.times)} frames: {self.result.text!r}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and scripts apart from the notebook's.
        return (
            '<iframe sandbox="allow-scripts" style="width:100%;height:900px;border:0" '
            f'srcdoc="{html.escape(inspector_page(self))}"></iframe>'
        )


def inspect(
    recognizer: Recognizer,
    audio: StrPath | InMemory,
    *,
    rate: int | None = None,
    channel: int | None = None,
    start: float | None = None,
    end: float | None = None,
    text: str | None = None,
    sample_format: str | None = None,
    channels: int | None = None,
    pronunciation: bool = True,
) -> Inspection:
    """Decode an audio file, or an array of samples at `rate`, and keep the workings.

    Args:
        channel: Which one to use, counting from 1; by default they are mixed.
        start, end: The part to decode, in seconds. It may last five minutes at most.
        text: What was to be said. It is aligned too, as by `Recognizer.align`.
        pronunciation: As for `align`: whether even a poor attempt at a word counts as said.
            Either way, each sound of the words that were said is marked.
    """
    require(str | None, "one string of words", text=text)
    layout = raw_layout(sample_format, channels)
    source = None
    if isinstance(audio, str | os.PathLike):
        reader = open_audio(source := Path(audio), channel=channel, start=start or 0.0, end=end)
    else:
        samples = from_memory(audio, rate, channel=channel, layout=layout)
        reader = _array_reader(samples, start or 0.0, end)
    engine, marks = engine_of(recognizer), bool(pronunciation)
    return inspection_of(engine, reader, source, start or 0.0, text, pronunciation=marks)


def inspection_of(
    engine: Engine,
    reader: AudioReader,
    path: Path | None,
    start: float,
    text: str | None,
    *,
    pronunciation: bool,
    decodes: bool = True,
    progress: Progress = no_progress,
) -> Inspection:
    """Unless it `decodes`, the workings are those of aligning the text."""
    with reader, one_blas_thread:
        sound = _read_short(reader, str(path or "the array"))
        recording = Recording(sound, path.stem if path else "", str(path or ""), offset=start)
        aligned, parts = None, list[Trace]()
        if text is not None:
            aligned, parts = aligned_with(
                engine, replace(recording), text, pronunciation=pronunciation
            )
        if decodes or aligned is None:
            return _public(decoded(engine, recording, sound, aligned, progress))
        return _public(of_alignment(engine, aligned, parts, sound, start, progress))


def _public(workings: Workings) -> Inspection:
    fields: dict[str, Any] = vars(workings) | {"pieces": tuple(map(_public, workings.pieces))}
    return Inspection(**fields)


def _array_reader(audio: Audio, start: float, end: float | None) -> AudioReader:
    if not 0 <= start <= (start if end is None else end) < np.inf:
        raise AsrError(f"start={start} and end={end} are not a span of a recording")
    source = Source(audio.rate, 1, iter([audio.samples[:, None]]), [])
    return AudioReader("the array", source, channel=None, start=start, end=end)


def _read_short(reader: AudioReader, name: str) -> Audio:
    samples: Floats = np.zeros(0, np.float32)
    for block in reader.blocks():
        samples = np.append(samples, block)
        if len(samples) > _LONGEST_SECONDS * reader.rate:
            raise AsrError(
                f"{name}: at most {_LONGEST_SECONDS} s can be inspected at once; {ASK_FOR_A_RANGE}"
            )
    return Audio(samples, reader.rate, tuple(reader.warnings))
