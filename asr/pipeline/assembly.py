"""The result step: from frames and arrays to the `Result` that users see."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod
from statistics import fmean
from typing import Any

import numpy as np

from asr.acoustic.model import Model
from asr.language.text import word_key
from asr.legacy.boundaries import trim_boundaries
from asr.pipeline.results import Alternative, Phone, Result, State, Stretch, Word
from asr.pipeline.trace import Found, Verdict
from asr.runtime.arrays import Bools, Floats, Ints
from asr.search.boundaries import Boundaries, exact_boundaries
from asr.search.nbest import Candidate, shares_of
from confidence.evidence import runs
from confidence.sounds import PAUSE

# Of the words that people ask to have aligned, and of their phones, this share is taken as wrong.
TRANSCRIPT_ERROR_RATE = 0.1


class Assembler:
    """Builds a `Word` for each word of one path."""

    def __init__(self, model: Model, verdict: Verdict) -> None:
        self.model, self.start = model, verdict.found.segment.start
        self.measurements, self._confidences = verdict.measurements, verdict.confidences
        self._boundaries = _boundaries_of(model, verdict.found)

    def words(
        self, spellings: Sequence[str], *, measures: Mapping[str, Floats], phones: bool
    ) -> tuple[Word, ...]:
        alignment = self.measurements.alignment
        values = {name: column.tolist() for name, column in measures.items()}
        parts = self._phones() if phones and len(spellings) else []
        spans, stated = self._sounding(alignment.word_spans), self._confidences.tolist()
        return tuple(
            Word(
                word=spelling,
                start=spans[index][0],
                end=spans[index][1],
                confidence=stated[index],
                accepted=stated[index] >= self.model.threshold,
                measures={name: column[index] for name, column in values.items()},
                phones=tuple(parts[slice(*alignment.word_phones[index])]) if parts else (),
            )
            for index, spelling in enumerate(spellings)
        )

    def stretches(self, marked: Bools, *, least_frames: int = 1) -> tuple[Stretch, ...]:
        """Return the start and end time of each run of marked frames."""
        spans = runs(marked.astype(int))
        spans = spans[marked[spans[:, 0]] & (spans[:, 1] - spans[:, 0] >= least_frames)]
        return tuple(Stretch(start=start, end=end) for start, end in self._seconds(spans))

    def stretch(self, span: tuple[int, int]) -> Stretch:
        ((start, end),) = self._seconds(np.array([span]))
        return Stretch(start=start, end=end)

    def _sounding(self, spans: Ints) -> list[list[float]]:
        return self._seconds(spans if self._boundaries is None else self._boundaries.of(spans))

    def _seconds(self, spans: Ints | Floats) -> list[list[float]]:
        """Convert spans of frames to seconds, rounded to a tenth of a millisecond."""
        start, step = self.start, self.model.front_end.options.frame_seconds
        return [[round((start + at * step) * 1e4) / 1e4 for at in span] for span in spans.tolist()]

    def _phones(self) -> list[Phone]:
        alignment = self.measurements.alignment
        stays = runs(alignment.states)
        owners = alignment.states[stays[:, 0]].tolist()
        states = [
            State(state=state, start=start, end=end)
            for state, (start, end) in zip(owners, self._sounding(stays), strict=True)
        ]
        prior_odds = TRANSCRIPT_ERROR_RATE / (1 - TRANSCRIPT_ERROR_RATE)
        confidences = 1 / (1 + prior_odds * np.exp(-self.measurements.phone_ratios.clip(-50)))
        rows = zip(
            alignment.phones,
            self._sounding(alignment.phone_spans),
            confidences.tolist(),
            np.searchsorted(stays[:, 0], alignment.phone_spans),
            strict=True,
        )
        return [
            Phone(
                phone=self.model.vocabulary.phones[phone],
                start=start,
                end=end,
                confidence=confidence,
                states=tuple(states[first:last]),
            )
            for phone, (start, end), confidence, (first, last) in rows
        ]


def _boundaries_of(model: Model, found: Found) -> Boundaries | None:
    """Return more exact word boundaries than the search's, or None if the model has no means to."""
    decoding, cepstra = found.decoding, model.front_end.cepstra_of(found.segment.vectors)
    if model.edges is not None and len(decoding.alignment.words):
        return exact_boundaries(model.edges, cepstra, decoding.alignment, decoding.inventory)
    if decoding.network_posteriors is not None and model.front_end.speech_like:
        places = trim_boundaries(decoding.alignment, decoding.network_posteriors[:, PAUSE]).astype(
            np.float64
        )
        return Boundaries(places, places)
    return None


def as_one_word(written: str, spoken: Sequence[Word], confidence: float, threshold: float) -> Word:
    """Merge several spoken words into one written word. Its raw measures are their means."""
    if len(spoken) == 1 and spoken[0].word == written:
        return spoken[0]
    marks = [word.pronunciation for word in spoken if word.pronunciation is not None]
    return Word(
        word=written,
        start=spoken[0].start,
        end=spoken[-1].end,
        confidence=confidence,
        accepted=confidence >= threshold,
        measures={name: fmean(w.measures[name] for w in spoken) for name in spoken[0].measures},
        phones=tuple(phone for word in spoken for phone in word.phones),
        pronunciation=fmean(marks) if marks else None,
    )


def concluded(
    words: Sequence[Word], confidence: float, threshold: float, *, speech: bool = False, **more: Any
) -> Result:
    """A result with the status that follows from its words, or from there being other `speech`.

    `more` gives its other fields.
    """
    if not words:
        return Result(status="rejected" if speech else "no_speech", **more)
    return Result(
        status="ok" if any(word.accepted for word in words) else "rejected",
        words=tuple(words),
        confidence=confidence,
        accepted=confidence >= threshold,
        **more,
    )


def at_the_level_of(model: Model, result: Result) -> Result:
    """With every confidence of a decoded result mapped by the model's `level`, if it has one.

    This comes last, so that the level changes no words.
    """
    if (level := model.level) is None or not result.words:
        return result

    keys = [word_key(word.word) for word in result.words]

    def mapped(part: Any) -> Any:
        return replace(part, confidence=level(part.confidence, keys))

    words = [
        replace(w, accepted=w.confidence >= model.threshold) for w in map(mapped, result.words)
    ]
    fresh = concluded(words, level(result.confidence, keys), model.threshold)
    return replace(
        result,
        confidence=fresh.confidence,
        words=fresh.words,
        status=fresh.status,
        accepted=fresh.accepted,
        rules=tuple(map(mapped, result.rules)),
        slots={name: mapped(slot) for name, slot in result.slots.items()},
    )


def alternatives(candidates: Sequence[Candidate], model: Model) -> tuple[Alternative, ...]:
    shares = shares_of(candidates, model.weights.language)
    # Two readings of one number come back as one text.
    texts: dict[str, tuple[float, float]] = {}
    for (words, score), share in zip(candidates, shares, strict=True):
        best, total = texts.get(" ".join(words), (score, 0.0))
        texts[" ".join(words)] = best, total + share
    return tuple(
        Alternative(text=text, score=score, posterior=share)
        for text, (score, share) in texts.items()
    )


def joined(
    parts: Sequence[Result], model: Model, *, nbest: int = 0, complete: float = 1.0
) -> Result:
    """One result from those of a recording's segments.

    `complete` is the probability that no word was lost in the segments that have none.
    """
    if len(parts) == 1:
        return parts[0]
    # Segments are independent, so the best few of the whole come from the best few of each.
    best = [Candidate((), 0.0)] if nbest else []
    for part in parts:
        if part.alternatives:
            pairs = [
                Candidate((*so_far, *filter(None, [each.text])), score + each.score)
                for so_far, score in best
                for each in part.alternatives
            ]
            ranked = sorted(pairs, key=lambda candidate: candidate.score)
            best = list({" ".join(each.words): each for each in ranked}.values())
            best = sorted(best, key=lambda candidate: -candidate.score)[:nbest]
    meant = next((part for part in parts if part.intent), None)
    return concluded(
        [word for part in parts for word in part.words],
        prod(part.confidence for part in parts if part.words) * complete,
        model.threshold,
        speech=any(part.status == "rejected" for part in parts),
        intent=meant and meant.intent,
        slots=meant.slots if meant else {},
        rules=tuple(rule for part in parts for rule in part.rules),
        tags=tuple(tag for part in parts for tag in part.tags),
        alternatives=alternatives(best, model),
        unexpected=tuple(stretch for part in parts for stretch in part.unexpected),
    )
