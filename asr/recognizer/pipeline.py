"""Decoding a recording: segments, search, confidence, result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from asr.arrays import Floats
from asr.errors import AsrError
from asr.language.network import tags_of
from asr.recognizer.adaptation import speaker_transform
from asr.recognizer.assembly import Assembler, alternatives, joined, status_of
from asr.recognizer.engine import Engine
from asr.recognizer.limits import check_trellis
from asr.recognizer.rescoring import RESCORERS
from asr.recognizer.results import Result
from asr.recognizer.segments import Recording, Segment
from asr.search.lattice import Lattice, concatenate
from asr.search.nbest import MAX_NBEST
from confidence import ketabdar
from confidence.measures import MEASURES


@dataclass(frozen=True, kw_only=True)
class DecodeOptions:
    """What to compute beyond the words and their confidence."""

    nbest: int = 0
    measures: tuple[str, ...] = ()
    rescore: str | None = None
    adapt: bool = False
    phones: bool = False
    lattice: bool = False

    def __post_init__(self) -> None:
        if self.nbest not in range(MAX_NBEST + 1):
            raise AsrError(f"nbest must be a count from 0 to {MAX_NBEST}, not {self.nbest}")
        if self.rescore is not None and self.rescore not in RESCORERS:
            raise AsrError(f"rescore must be one of {', '.join(RESCORERS)}, not {self.rescore!r}")


class Decoded(NamedTuple):
    """A result, and its word graph if one was asked for and anything was searched."""

    result: Result
    lattice: Lattice | None = None


def measure_names(wanted: str | Sequence[str]) -> tuple[str, ...]:
    """Checked names from "all", a comma-separated string or a list."""
    names = [name.strip() for name in (wanted.split(",") if isinstance(wanted, str) else wanted)]
    if unknown := [name for name in names if name not in MEASURES and name != "all"]:
        raise AsrError(f"no measure is called {unknown[0]!r}; there are all, {', '.join(MEASURES)}")
    return tuple(MEASURES if "all" in names else dict.fromkeys(names))


def decode_segment(
    engine: Engine, segment: Segment, options: DecodeOptions, transform: Floats | None = None
) -> Decoded:
    model = engine.model
    decoding = None if segment.steady else engine.decode(segment.cepstra, transform)
    if decoding is None:
        return Decoded(Result(status="no_speech"))
    if options.rescore:
        decoding = RESCORERS[options.rescore](engine, segment, decoding, transform)
    measurements, confidences = engine.believe(decoding, transform)
    assembler, spellings = Assembler(model, segment.start, measurements), decoding.words
    words = assembler.words(
        spellings, confidences, measures=options.measures, phones=options.phones
    )
    result = Result(
        status=status_of(words),
        confidence=engine.system(transform).fusion.utterance(confidences),
        words=words,
        tags=tags_of(model.language, spellings) if words else (),
        alternatives=alternatives(decoding.candidates(options.nbest), model)
        if options.nbest
        else (),
    )
    if "kl" in options.measures:
        threshold = measurements.norms.unexpected_bits
        spans = ketabdar.unexpected_stretches(measurements.divergence, threshold=threshold)
        result = replace(result, unexpected=assembler.stretches(spans))
    if not options.lattice:
        return Decoded(result)
    lattice = decoding.lattice
    return Decoded(result, lattice._replace(node_seconds=lattice.node_seconds + segment.start))


def decode_recording(engine: Engine, recording: Recording, options: DecodeOptions) -> Decoded:
    """Decode one recording, adapting to it alone if asked."""
    transform = _adapt_to(engine, [recording]) if options.adapt else None
    return _decode(engine, recording, options, transform)


def decode_together(
    engine: Engine, options: DecodeOptions, recordings: Sequence[Recording]
) -> list[Decoded]:
    """Decode recordings that share any adaptation. One that fails becomes an error result."""
    transform = _adapt_to(engine, recordings) if options.adapt else None
    outcomes = []
    for recording in recordings:
        try:
            outcomes.append(_decode(engine, recording, options, transform))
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
    engine: Engine, recording: Recording, options: DecodeOptions, transform: Floats | None
) -> Decoded:
    parts = []
    for segment in recording.segments(engine.model.front_end):
        try:
            parts.append(decode_segment(engine, segment, options, transform))
        except (AsrError, MemoryError) as error:
            cause = error if isinstance(error, AsrError) else "out of memory"
            raise AsrError(f"{recording.name}: {cause}") from None
    result = joined([part.result for part in parts], engine.model, nbest=options.nbest)
    lattices = [part.lattice for part in parts if part.lattice is not None]
    return Decoded(labelled(result, recording), concatenate(lattices) if lattices else None)


def _adapt_to(engine: Engine, recordings: Iterable[Recording]) -> Floats | None:
    speech: list[Floats] = []
    for recording in recordings:
        try:
            segments = recording.segments(engine.model.front_end)
            found = [segment.cepstra for segment in segments if not segment.steady]
            check_trellis(engine.graph(), max(map(len, found), default=0))
            speech += found
        except AsrError:
            continue  # reported when the recording is decoded
    return speaker_transform(engine, speech)
