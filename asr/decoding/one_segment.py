"""Decoding one segment: search, confidence, and what the language leaves unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

import numpy as np

from asr.decoding.engine import Engine
from asr.decoding.limits import check_trellis
from asr.decoding.other_talk import account_for
from asr.decoding.records import Assembler, alternatives, judged
from asr.decoding.rescoring import RESCORERS
from asr.decoding.results import Result, Rule, Word
from asr.decoding.scoring import score_each
from asr.decoding.segments import Segment
from asr.errors import AsrError
from asr.language.network import tags_of
from asr.language.rules import rules_of
from asr.search.lattice import Lattice
from asr.search.nbest import MAX_NBEST
from confidence import ketabdar
from confidence.fusion import Fusion
from confidence.measures import available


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
    """A result, with what is needed to join it to others.

    Attributes:
        lattice: Its word graph, if one was asked for and anything was searched.
        sentences: Its words, sentence by sentence.
        complete: The probability that no word was lost in speech that is left unexplained.
        segment: What was decoded, if anything was searched.
    """

    result: Result
    lattice: Lattice | None = None
    sentences: tuple[tuple[Word, ...], ...] = ()
    complete: float = 1.0
    segment: Segment | None = None


def believed(engine: Engine, options: DecodeOptions, segments: Sequence[Segment]) -> list[Segment]:
    """The segments, each with its `belief` if it has sound that some path fits."""
    sounding = [place for place, segment in enumerate(segments) if not segment.steady]
    if not sounding:
        return list(segments)
    vectors = [segments[place].vectors for place in sounding]
    check_trellis(engine.graph(), max(map(len, vectors)))
    scored = zip(sounding, score_each(engine.model, vectors, engine.transform), strict=True)
    found = {place: each for place, scores in scored if (each := engine.search(scores))}
    if options.rescore:
        rescore = RESCORERS[options.rescore]
        found = {place: rescore(engine, segments[place], each) for place, each in found.items()}
    beliefs = dict(zip(found, engine.believe_each(list(found.values())), strict=True))
    return [segment._replace(belief=beliefs.get(place)) for place, segment in enumerate(segments)]


def decode_segment(
    engine: Engine,
    segment: Segment,
    options: DecodeOptions,
    *,
    guess: bool = True,
) -> Decoded:
    """With `guess`, the likeliest sentence is given however unlikely it is."""
    model, fusion = engine.model, engine.system.fusion
    if segment.belief is None:
        (segment,) = believed(engine, options, [segment])
    if (belief := segment.belief) is None:
        return Decoded(Result(status="no_speech"))
    decoding, measurements = belief.decoding, belief.measurements
    kept, unexpected, complete, distant = account_for(belief, segment, guess=guess)
    if segment.talk_nearby or distant:
        belief = engine.weigh(decoding, measurements, belief.odds, segment.talk_nearby - distant)
    confidences = belief.confidences
    assembler = Assembler(model, segment.start, measurements)
    measures = available(options.measures, measurements.norms, decoding.talk is not None)
    words = assembler.words(decoding.words, confidences, measures=measures, phones=options.phones)
    if "kl" in options.measures:
        threshold = measurements.norms.unexpected_bits
        unexpected |= measurements.divergence > threshold
    sentences = tuple(words[span] for span in kept)
    spellings = [[word.word for word in sentence] for sentence in sentences]
    result = Result(
        status="no_speech",
        confidence=complete * prod(fusion.utterance(confidences[span]) for span in kept),
        words=tuple(word for sentence in sentences for word in sentence),
        tags=tuple(tag for each in spellings for tag in tags_of(model.language, each)),
        rules=tuple(
            _rule(name, sentence[first:end], fusion)
            for sentence, each in zip(sentences, spellings, strict=True)
            for name, first, end in rules_of(model.language, each)
        ),
        alternatives=alternatives(decoding.candidates(options.nbest), model)
        if options.nbest
        else (),
        unexpected=assembler.stretches(
            ketabdar.unexpected_stretches(unexpected.astype(float), threshold=0.5)
        )
        if unexpected.any()
        else (),
    )
    lattice = None
    if options.lattice:
        lattice = decoding.lattice._replace(
            node_seconds=decoding.lattice.node_seconds + segment.start
        )
    return Decoded(judged(result, model), lattice, sentences, complete, segment)


def _rule(name: str, words: tuple[Word, ...], fusion: Fusion) -> Rule:
    return Rule(
        rule=name,
        text=" ".join(word.word for word in words),
        start=words[0].start,
        end=words[-1].end,
        confidence=fusion.utterance(np.array([word.confidence for word in words])),
    )
