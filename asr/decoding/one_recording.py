"""Decoding a recording: its segments one by one, and their results joined."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from math import prod

from asr.arrays import Floats
from asr.decoding.adaptation import adapted_to
from asr.decoding.conversation import Conversation
from asr.decoding.engine import Engine
from asr.decoding.joining import Joiner
from asr.decoding.limits import check_trellis
from asr.decoding.one_segment import Decoded, DecodeOptions, believed, decode_segment
from asr.decoding.records import joined, judged
from asr.decoding.results import Result
from asr.decoding.segments import Recording, Segment, at_pauses, segments_of_each
from asr.errors import AsrError
from asr.search.lattice import concatenate
from confidence.measures import MEASURES

__all__ = [
    "DecodeOptions",
    "Decoded",
    "decode_recording",
    "decode_together",
    "labelled",
    "measure_names",
]

_MOST_KEPT_SECONDS = 900  # beyond this, adaptation reads audio again in place of holding it


def measure_names(wanted: str | Sequence[str]) -> tuple[str, ...]:
    """Checked names from "all", a comma-separated string or a list."""
    names = [name.strip() for name in (wanted.split(",") if isinstance(wanted, str) else wanted)]
    if unknown := [name for name in names if name not in MEASURES and name != "all"]:
        raise AsrError(f"no measure is called {unknown[0]!r}; there are all, {', '.join(MEASURES)}")
    return tuple(MEASURES if "all" in names else dict.fromkeys(names))


def decode_recording(engine: Engine, recording: Recording, options: DecodeOptions) -> Decoded:
    """Decode one recording, adapting to it alone if asked."""
    engine, (segments,) = _prepared(engine, [recording], options)
    return _decode(engine, recording, segments, options)


def decode_together(
    engine: Engine, options: DecodeOptions, recordings: Sequence[Recording]
) -> list[Decoded]:
    """Decode recordings that share any adaptation. One that fails becomes an error result."""
    engine, analysed = _prepared(engine, recordings, options)
    outcomes = []
    for recording, segments in zip(recordings, analysed, strict=True):
        try:
            outcomes.append(_decode(engine, recording, segments, options))
        except AsrError as error:
            outcomes.append(Decoded(labelled(Result(status="error", error=str(error)), recording)))
    return outcomes


def labelled(result: Result, recording: Recording) -> Result:
    """The result with its recording's name, length and warnings."""
    warnings = (*recording.warnings, *result.warnings)
    return replace(
        result, id=recording.id, path=recording.path, duration=recording.end, warnings=warnings
    )


def _decode(
    engine: Engine, recording: Recording, segments: Iterable[Segment], options: DecodeOptions
) -> Decoded:
    parts = _parts(engine, recording, segments, options)
    result = joined([part.result for part in parts], engine.model, nbest=options.nbest)
    if len(parts) > 1:
        complete = prod(part.complete for part in parts if not part.sentences)
        result = judged(replace(result, confidence=result.confidence * complete), engine.model)
    lattices = [part.lattice for part in parts if part.lattice is not None]
    return Decoded(labelled(result, recording), concatenate(lattices) if lattices else None)


def _parts(
    engine: Engine, recording: Recording, segments: Iterable[Segment], options: DecodeOptions
) -> list[Decoded]:
    def decode(segment: Segment, *, guess: bool = False) -> Decoded:
        try:
            return decode_segment(engine, segment, options, guess=guess)
        except (AsrError, MemoryError) as error:
            cause = error if isinstance(error, AsrError) else "out of memory"
            raise AsrError(f"{recording.name}: {cause}") from None

    def in_parts(pieces: Iterable[Segment]) -> Iterator[Decoded]:
        return Conversation(decode).in_hindsight(Joiner(engine, decode).joined(pieces))

    first = next(segments := iter(segments))
    if not first.whole:
        return list(in_parts(chain([first], segments)))
    next(segments, None)  # which gives the recording its warnings
    # One search will do for one sentence. More may be of other voices, so they are cut apart.
    whole = decode(first, guess=True)
    if len(whole.sentences) <= 1 and whole.complete == 1:
        return [whole]
    pieces = at_pauses(engine.model.front_end, first)
    parts = list(in_parts(pieces)) if sum(not each.steady for each in pieces) > 1 else []
    return parts if any(part.sentences for part in parts) else [whole]


def _prepared(
    engine: Engine, recordings: Sequence[Recording], options: DecodeOptions
) -> tuple[Engine, Iterable[Iterable[Segment]]]:
    """The engine for the recordings' speaker, and the segments of each."""
    front_end = engine.model.front_end
    if not options.adapt:
        return engine, segments_of_each(front_end, recordings, partial(believed, engine, options))
    analysed = segments_of_each(front_end, recordings)
    speech: list[Floats] = []
    ready: list[Iterable[Segment]] = []
    seconds = 0.0
    for recording, segments in zip(recordings, analysed, strict=True):
        found, kept = [], []
        try:
            for segment in segments:
                found += [] if segment.steady else [segment.vectors]
                seconds += segment.seconds
                kept += [segment] if seconds <= _MOST_KEPT_SECONDS else []
            check_trellis(engine.graph(), max(map(len, found), default=0))
        except AsrError:
            ready.append(recording.segments(front_end))  # reported when it is decoded
            continue
        speech += found
        ready.append(kept if seconds <= _MOST_KEPT_SECONDS else recording.segments(front_end))
    return adapted_to(engine, speech), ready
