"""Why a whole result was not accepted: each doubt that lowered its confidence."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from asr.acoustic.model import Model
from asr.language.tokens import text_as_written
from asr.pipeline.as_written import AsWritten
from asr.pipeline.assembly import Assembler
from asr.pipeline.trace import Verdict

_LEAST_CHANCE = 0.02


class Doubt(NamedTuple):
    """One way in which some words may be wrong.

    Attributes:
        cause: "confused", "unknown", "noise" or "overheard", as for a word; "missing" if a word of
            the sentence may have been dropped; "lost" if one may be hidden in other talk; or
            "homophone" if a sentence with another meaning sounds just the same.
        chance: The probability of that.
        listed: Whether the words are in the result. If not, they were set aside as too doubtful.
    """

    cause: str
    text: str
    start: float
    end: float
    chance: float
    listed: bool


def doubts_of(verdicts: Sequence[Verdict], model: Model) -> tuple[Doubt, ...]:
    """The weightiest first, and those of listed words before all others."""
    doubts = (doubt for verdict in verdicts for doubt in _doubts(verdict, model))
    kept = (doubt for doubt in doubts if doubt.chance >= _LEAST_CHANCE)
    return tuple(sorted(kept, key=lambda doubt: (not doubt.listed, -doubt.chance)))


def _doubts(verdict: Verdict, model: Model) -> Iterator[Doubt]:
    if (judgement := verdict.judgement) is None:
        return
    words, measurements = verdict.found.decoding.words, verdict.measurements
    assembler = Assembler(model, verdict)
    spoken = assembler.words(words, measures={}, phones=False)  # timed as the result's are
    for sentence in measurements.evidence.sentences:
        odds, listed = judgement.odds.of(sentence), sentence in judgement.listed
        whole = " ".join(text_as_written(model.language, words[sentence]))
        times, own = (spoken[sentence][0].start, spoken[sentence][-1].end), []
        for cause, values in odds._asdict().items():
            chances = values * odds.confidence
            worst = sentence.start + int(chances.argmax())
            # A sentence is overheard as a whole. For the other causes, its worst word is named.
            if cause == "overheard" or not listed:
                own.append(Doubt(cause, whole, *times, float(chances.max()), listed))
            else:
                when = spoken[worst].start, spoken[worst].end
                own.append(Doubt(cause, words[worst], *when, float(chances.max()), listed))
        if not listed:
            yield max(own, key=lambda doubt: doubt.chance)
            continue
        yield from own
        written = AsWritten(
            verdict.found.decoding.as_written(sentence), spoken, judgement, assembler
        )
        yield Doubt("homophone", whole, *times, 1 - written.share, listed)
        complete = judgement.nothing_missing(sentence)
        yield Doubt("missing", whole, *times, 1 - complete, listed)
        if sentence == judgement.listed[0]:
            yield Doubt("lost", whole, *times, 1 - judgement.nothing_lost(), listed)
