"""From frames and arrays to the records that users see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from asr.arrays import Floats, Ints
from asr.decoding.edges import drawn_in
from asr.decoding.results import Alternative, Phone, Result, State, Status, Stretch, Word
from asr.model.model import Model
from asr.search.nbest import Candidate
from confidence.evidence import runs
from confidence.measures import Measurements
from confidence.sounds import PAUSE

# Of the words that people ask to have aligned, and of their phones, this share is taken as wrong.
TRANSCRIPT_ERROR_RATE = 0.1


@dataclass(frozen=True)
class Assembler:
    """Builds the records of one segment, whose frame 0 is at `start` seconds."""

    model: Model
    start: float
    measurements: Measurements

    def words(
        self,
        spellings: Sequence[str],
        confidences: Floats,
        *,
        measures: Sequence[str],
        phones: bool,
    ) -> tuple[Word, ...]:
        alignment = self.measurements.alignment
        values = {name: self.measurements[name].tolist() for name in measures}
        parts = self._phones() if phones and len(spellings) else []
        spans, stated = self._sounding(alignment.word_spans), confidences.tolist()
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

    def stretches(self, spans: Ints) -> tuple[Stretch, ...]:
        return tuple(Stretch(start=start, end=end) for start, end in self._seconds(spans))

    def _sounding(self, spans: Ints) -> list[list[float]]:
        return self._seconds(self._boundaries[spans])

    @cached_property
    def _boundaries(self) -> Ints:
        alignment, heard = self.measurements.alignment, self.measurements.evidence.heard
        if heard is None or not self.model.front_end.speech_like:
            return np.arange(len(alignment.states) + 1)
        return drawn_in(alignment, heard[:, PAUSE])

    def _seconds(self, spans: Ints) -> list[list[float]]:
        seconds = self.start + spans * self.model.front_end.options.frame_seconds
        return list(seconds.round(4).tolist())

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


def judged(result: Result, model: Model) -> Result:
    """The result with the verdicts that follow from its words and its confidence."""
    confidence = result.confidence if result.words else 0.0
    accepted = bool(result.words) and confidence >= model.threshold
    return replace(
        result, status=_status_of(result.words), confidence=confidence, accepted=accepted
    )


def _status_of(words: Sequence[Word]) -> Status:
    if not words:
        return "no_speech"
    return "ok" if any(word.accepted for word in words) else "rejected"


def alternatives(candidates: Sequence[Candidate], model: Model) -> tuple[Alternative, ...]:
    if not candidates:
        return ()
    scores = np.array([candidate.score for candidate in candidates]) / model.weights.language
    shares = np.exp(scores - np.logaddexp.reduce(scores)).tolist()
    return tuple(
        Alternative(text=" ".join(words), score=score, posterior=share)
        for (words, score), share in zip(candidates, shares, strict=True)
    )


def joined(parts: Sequence[Result], model: Model, *, nbest: int = 0) -> Result:
    """One result from those of a recording's segments."""
    if len(parts) == 1:
        return parts[0]
    words = tuple(word for part in parts for word in part.words)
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
    whole = replace(
        parts[0],
        confidence=prod(part.confidence for part in parts if part.words),
        rules=tuple(rule for part in parts for rule in part.rules),
        words=words,
        tags=tuple(tag for part in parts for tag in part.tags),
        alternatives=alternatives(best, model),
        unexpected=tuple(stretch for part in parts for stretch in part.unexpected),
    )
    return judged(whole, model)
