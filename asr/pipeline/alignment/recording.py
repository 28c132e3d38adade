"""Aligning a whole recording with its transcript, one piece between pauses at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from math import prod
from statistics import fmean
from typing import NamedTuple

import numpy as np

from asr.errors import AsrError
from asr.language.scripts.cue_orders import readings_of
from asr.language.scripts.script import Script, Subtitles, Transcript
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.finding import Finder
from asr.pipeline.alignment.passage import Entry
from asr.pipeline.alignment.transcript import entries_of
from asr.pipeline.assembly import concluded
from asr.pipeline.engine import Engine
from asr.pipeline.many_recordings import failure
from asr.pipeline.results import Result, Word, is_unsaid
from asr.pipeline.segments import Recording, Segment
from asr.runtime.parallel import Executor

_USUAL = AlignOptions()
_NO_MARKER = (
    "this model was not fitted on teachers' marks, so its pronunciation scores only say how far "
    "each phone falls behind the likeliest one"
)


class Aligned(NamedTuple):
    """The result has a word for each token of the script, unless it is an error."""

    result: Result
    script: Script


def align_recording(
    engine: Engine, recording: Recording, transcript: Transcript, options: AlignOptions = _USUAL
) -> Aligned:
    """Subtitles that can be read in several ways are aligned in each, and the best is kept."""
    ways = readings_of(transcript) if isinstance(transcript, Subtitles) else [transcript]
    texts = [entries_of(engine, ways[0], recording.name)]
    # The first has all the words, so the engine that knows them has nothing more to warn of.
    texts += [entries_of(texts[0][0], way, recording.name) for way in ways[1:]]
    segments = [each for each in segments_of(engine, recording) if not each.steady]
    found = (_aligned(*text, segments, recording, options) for text in texts)
    result, script = max(found, key=lambda each: sum(w.confidence - 0.5 for w in each.result.words))
    if (options.pronunciation or options.marks) and engine.model.marker is None:
        recording.warnings.append(_NO_MARKER)
    if script.subtitles is not None and (lost := _lines_not_found(script, result.words)):
        recording.warnings.append(
            f"{len(lost)} cue(s) were not found, and only move with the cue before them, such as "
            f"'{' '.join(lost[0].split())}'"
        )
    return Aligned(recording.label(result), script)


def _lines_not_found(script: Script, words: Sequence[Word]) -> list[str]:
    said = (not is_unsaid(word) for word in words)
    return [
        line.text
        for line in script.lines
        if not sum(islice(said, len(line.tokens)))
        if not all(token.is_optional for token in line.tokens)
    ]


def _aligned(
    engine: Engine,
    script: Script,
    entries: Sequence[Entry],
    segments: Sequence[Segment],
    recording: Recording,
    options: AlignOptions,
) -> Aligned:
    parts = Finder(engine, segments, script, entries, options).parts(recording)
    said = {match.place: match.word for part in parts for match in part.matches}
    words = _with_unsaid(entries, said, segments[0].start if segments else 0.0, options)
    result = _joined([p.result for p in parts], words, entries, engine.model.threshold, options)
    return Aligned(result, script)


def align_all(
    engine: Engine,
    transcribed: Sequence[tuple[Recording, Transcript]],
    options: AlignOptions,
    executor: Executor,
) -> Iterator[Aligned]:
    """A recording that fails becomes an error result."""
    return executor.map(partial(_or_error, engine, options), transcribed, holds_gil=True)


def _or_error(engine: Engine, options: AlignOptions, job: tuple[Recording, Transcript]) -> Aligned:
    try:
        return align_recording(engine, *job, options)
    except AsrError as error:
        return Aligned(failure(job[0], error), Script(()))


def _with_unsaid(
    entries: Sequence[Entry], said: dict[int, Word], start: float, options: AlignOptions
) -> list[Word]:
    """A word that nobody said takes no time, at the end of the word before it."""
    words, time = [], next((word.start for word in said.values()), round(start, 4))
    mark = 0.0 if options.pronunciation or options.marks else None
    for place, entry in enumerate(entries):
        unsaid = Word(
            word=entry.word,
            start=time,
            end=time,
            confidence=0.0,
            accepted=False,
            pronunciation=mark,
        )
        words.append(said.get(place, unsaid))
        time = words[-1].end
    return words


def _joined(
    parts: Sequence[Result],
    words: Sequence[Word],
    entries: Sequence[Entry],
    threshold: float,
    options: AlignOptions,
) -> Result:
    """An optional word counts for nothing against the result."""
    required = [word for word, entry in zip(words, entries, strict=True) if not entry.is_optional]
    required = required or list(words)
    marks = [part.pronunciation or 0.0 for part in parts for _ in part.words]
    marks += [0.0 for word in required if not word.phones]
    result = concluded(
        words,
        prod(word.confidence for word in required),
        threshold,
        unexpected=tuple(stretch for part in parts for stretch in part.unexpected),
        pronunciation=fmean(marks or [0.0]) if options.pronunciation or options.marks else None,
    )
    return result if parts else replace(result, status="no_speech")


def segments_of(engine: Engine, recording: Recording) -> Iterator[Segment]:
    """Without the samples and the network's spectra, of which an hour's would fill memory."""
    # Any voice may be reading the text, so there is no need to find the nearest: loudness will do.
    front_end = replace(engine.model.front_end, speech_like=False)
    for segment in recording.segments(front_end):
        piece = segment.piece._replace(samples=np.zeros(0, np.float32))
        energies = front_end.mel_energies_of(segment.energies)
        yield replace(segment, piece=piece, energies=energies)
