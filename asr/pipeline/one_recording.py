"""Decoding a recording: its pieces one by one, and their results joined."""

from collections.abc import Iterable, Iterator
from itertools import chain
from statistics import median
from typing import NamedTuple

from asr.errors import AsrError
from asr.pipeline.adaptation import adapted_to_recordings
from asr.pipeline.assembly import at_the_level_of, joined
from asr.pipeline.clips import keep_if_spoken
from asr.pipeline.decoder import DecodeOptions, Decoder
from asr.pipeline.endpointing import Sound, at_pauses
from asr.pipeline.engine import Engine
from asr.pipeline.neighbours import settled
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.pipeline.steps import Task, follow, run
from asr.pipeline.trace import Trace
from asr.search.lattices.lattice import Lattice, concatenate
from asr.search.limits import TooLargeError
from confidence.overheard import UnexplainedSpeech

_ONE_PIECE_SECONDS = 1.2  # too short for a word, a pause and other speech


class Decoded(NamedTuple):
    """A result, and its word graph if one was asked for and anything was searched."""

    result: Result
    lattice: Lattice | None = None


def decode_recording(engine: Engine, recording: Recording, options: DecodeOptions) -> Decoded:
    """Decode one recording, adapting to it alone if asked."""
    if options.adapt:
        engine, (recording,) = adapted_to_recordings(engine, [recording])
    decoder = Decoder(engine, options)
    parts = parts_of(decoder, recording, follow(decoder, recording.read()))
    return outcome_of(decoder, recording, parts)


def parts_of(decoder: Decoder, recording: Recording, traces: Iterable[Trace]) -> Iterator[Trace]:
    """Return the pieces that make up a recording's result.

    They are the pieces given, unless a short recording turns out to need cutting apart.
    """
    first = next(pieces := noted(decoder, recording, traces))
    is_all_explained = not first.judgement or first.judgement.unexpected is None
    if not first.segment.whole:
        yield from settled(decoder, chain([first], pieces), live=False)
    elif len(first.sentences) <= 1 and (
        is_all_explained or first.segment.seconds < _ONE_PIECE_SECONDS
    ):
        yield first
    else:
        yield from _cut_apart(decoder, first)


def outcome_of(decoder: Decoder, recording: Recording, parts: Iterable[Trace]) -> Decoded:
    """Join the parts' results. Their samples and trellises are dropped, to save memory."""
    results, lattices, levels, unheard = [], [], list[float](), list[UnexplainedSpeech]()
    try:
        for part in parts:
            results.append(part.result)
            keep_if_spoken(decoder.options.keep, part, decoder.engine.model)
            if (judgement := part.judgement) and not part.segment.whole:
                levels += map(judgement.level_of, judgement.listed)
                unheard += [] if judgement.listed else [judgement.unlisted_speech]
            if decoder.options.lattice and part.verdicts:
                lattice = part.verdicts[0].found.decoding.lattice
                seconds = lattice.node_seconds + part.segment.start
                lattices.append(lattice._replace(node_seconds=seconds))
    except TooLargeError as error:
        raise AsrError(f"{recording.name}: {error}") from None
    except MemoryError:
        raise AsrError(f"{recording.name}: out of memory") from None
    hidden = (
        UnexplainedSpeech().plus(*unheard).seconds_as_loud_as(median(levels)) if levels else 0.0
    )
    complete = decoder.engine.system.fusion.sentence.nothing_lost(hidden)
    result = joined(results, decoder.engine.model, nbest=decoder.options.nbest, complete=complete)
    result = at_the_level_of(decoder.engine.model, result)
    return Decoded(recording.label(result), concatenate(lattices) if lattices else None)


def noted(task: Task, recording: Recording, traces: Iterable[Trace]) -> Iterator[Trace]:
    """Yield the traces unchanged, while the recording collects their warnings and its length."""
    for trace in traces:
        recording.note(task.engine.model.front_end, trace.segment)
        yield trace


def _cut_apart(decoder: Decoder, whole: Trace) -> list[Trace]:
    """Decode a short recording again in pieces, as its sentences may be of different voices."""
    front_end, segment = decoder.engine.model.front_end, whole.segment
    sound = Sound([segment.piece.samples], segment.rate, segment.offset)
    cuts = list(at_pauses(front_end, sound))
    if sum(not each.piece.idle for each in cuts) < 2:
        return [whole]
    parts = list(settled(decoder, run(decoder, cuts), live=False))
    return parts if any(part.result.words for part in parts) else [whole]
