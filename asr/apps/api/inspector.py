"""`asr.inspect`: a recording's workings, which can show themselves as a page."""

import html
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from asr.apps.api.arguments import require
from asr.apps.api.recognizer import Recognizer, engine_of
from asr.apps.pages.inspector_page import inspector_page
from asr.audio.files import Audio, open_audio
from asr.audio.memory import InMemory, from_memory
from asr.audio.raw import raw_layout
from asr.audio.reader import AudioReader, Source
from asr.errors import AsrError
from asr.frontend.vad.by_loudness import LONGEST_SECONDS
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.recording import align_recording
from asr.pipeline.inspection.gathering import ASK_FOR_A_RANGE, Workings, workings_of
from asr.pipeline.segments import Recording
from asr.pipeline.vocabulary.languages import StrPath
from asr.runtime.arrays import Floats
from asr.runtime.blas import one_blas_thread
from asr.runtime.storage.writing import refuse_overwriting, write_text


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
) -> Inspection:
    """Decode an audio file, or an array of samples at `rate`, and keep the workings.

    Args:
        channel: Which one to use, counting from 1; by default they are mixed.
        start, end: The part to decode, in seconds. It may last 20 seconds at most.
        text: What was to be said. The page then shows how well each sound was pronounced.
    """
    require(str | None, "one string of words", text=text)
    engine, start = engine_of(recognizer), start or 0.0
    path = ""
    if isinstance(audio, str | os.PathLike):
        path = str(Path(audio))
        reader = open_audio(Path(path), channel=channel, start=start, end=end)
    else:
        reader = _array_reader(
            from_memory(audio, rate, channel=channel, layout=raw_layout(sample_format, channels)),
            start,
            end,
        )
    with reader, one_blas_thread:
        sound = _read_short(reader, path or "the array")
        recording = Recording(sound, Path(path).stem, path, offset=start)
        workings = workings_of(engine, recording, sound)
        if text is not None:
            aligned, _ = align_recording(engine, recording, text, AlignOptions(pronunciation=True))
            workings = replace(workings, aligned=aligned)
    return Inspection(**vars(workings))


def _array_reader(audio: Audio, start: float, end: float | None) -> AudioReader:
    if not 0 <= start <= (start if end is None else end) < np.inf:
        raise AsrError(f"start={start} and end={end} are not a span of a recording")
    source = Source(audio.rate, 1, iter([audio.samples[:, None]]), [])
    return AudioReader("the array", source, channel=None, start=start, end=end)


def _read_short(reader: AudioReader, name: str) -> Audio:
    samples: Floats = np.zeros(0, np.float32)
    for block in reader.blocks():
        samples = np.append(samples, block)
        if len(samples) > LONGEST_SECONDS * reader.rate:
            raise AsrError(
                f"{name}: at most {LONGEST_SECONDS} s can be inspected at once; {ASK_FOR_A_RANGE}"
            )
    return Audio(samples, reader.rate, tuple(reader.warnings))
