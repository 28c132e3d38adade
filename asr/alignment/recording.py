"""Aligning a whole recording with its transcript, one piece between pauses at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import prod
from statistics import fmean
from typing import NamedTuple

import numpy as np

from asr.alignment.aligner import Aligner, AlignOptions
from asr.alignment.offers import offers_to
from asr.alignment.passage import Entry
from asr.alignment.transcript import entries_of
from asr.decoding.assembly import concluded
from asr.decoding.engine import Engine
from asr.decoding.many_recordings import failure
from asr.decoding.pipeline import run
from asr.decoding.results import Result, Word
from asr.decoding.segments import Recording, Segment
from asr.errors import AsrError
from asr.jobs.parallel import Executor
from asr.jobs.progress import counted
from asr.language.script import Script, Transcript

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
    engine, script, entries = entries_of(engine, transcript, recording.name)
    segments = [each for each in segments_of(engine, recording) if not each.steady]
    offers = offers_to(segments, entries, engine, options.costs, recording)
    said: dict[int, Word] = {}
    parts = []
    timed = counted(segments, len(segments), "timing the words", recording.progress)
    for segment, (own, margins) in zip(timed, offers, strict=True):
        # A word that the segment before took from its margin may yet be found where it was due.
        done = next(reversed(said), -1)
        places = sorted([*own, *(place for place in margins if place > done)])
        passage = [
            entries[place]._replace(is_optional=True)
            if place <= done or place in margins
            else entries[place]
            for place in places
        ]
        aligner = Aligner(engine, passage, options)
        (trace,) = run(aligner, [segment])
        if trace.result.words:
            owners = dict.fromkeys(aligner.entries_of(trace.verdicts[0].found.decoding).tolist())
            found = {places[n]: word for n, word in zip(owners, trace.result.words, strict=True)}
            while said and next(reversed(said)) >= min(found):
                said.popitem()
            said |= found
        parts.append(trace.result)
    words = _with_unsaid(entries, said, segments[0].start if segments else 0.0, options)
    result = _joined(parts, words, entries, engine.model.threshold, options)
    if options.pronunciation and engine.model.marker is None:
        recording.warnings.append(_NO_MARKER)
    return Aligned(recording.label(result), script)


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
    mark = 0.0 if options.pronunciation else None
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
        pronunciation=fmean(marks or [0.0]) if options.pronunciation else None,
    )
    return result if parts else replace(result, status="no_speech")


def segments_of(engine: Engine, recording: Recording) -> Iterator[Segment]:
    """Without the samples and the network's spectra, of which an hour's would fill memory."""
    # Any voice may be reading the text, so there is no need to find the nearest: loudness will do.
    front_end = replace(engine.model.front_end, speech_like=False)
    for segment in recording.segments(front_end):
        piece = segment.piece._replace(samples=np.zeros(0, np.float32))
        energies = segment.energies[:, : front_end.options.filters].copy()
        yield replace(segment, piece=piece, energies=energies)
