"""The evaluation run: decode transcribed recordings, and mark every word right or wrong."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr.data.corpora.utterance import Utterance
from asr.evaluation.conditions import Condition, recordings_under
from asr.evaluation.error_rate import (
    ErrorCounts,
    align_words,
    count_errors,
    hyphenated_like,
    right_words,
)
from asr.language.text import word_key
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.pipeline.many_recordings import decode_all
from asr.pipeline.results import Result, Word
from asr.runtime.arrays import Bools, Floats
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress, no_progress


class Outcome(NamedTuple):
    """One recording. `unknown` marks those given as holding no word of the vocabulary."""

    utterance: Utterance
    result: Result
    unknown: bool

    @property
    def heard(self) -> list[str]:
        return [word.word for word in self.result.words]

    @property
    def said(self) -> list[str]:
        return hyphenated_like(self.utterance.words or (), self.heard)

    @property
    def errors(self) -> ErrorCounts:
        return count_errors(self.said, self.heard)

    @property
    def group(self) -> str:
        """What a bootstrap resamples: the speaker, or failing that the recording."""
        return self.utterance.speaker or str(self.utterance.path)


class MarkedWord(NamedTuple):
    word: Word
    right: bool
    outcome: Outcome


@dataclass(frozen=True)
class Evaluation:
    """Every decoded word counts towards the confidence figures; unknown clips add no errors.

    Words that were decoded elsewhere have no `oov_rate`, and may have no confidence.
    """

    outcomes: tuple[Outcome, ...]
    measures: tuple[str, ...]
    oov_rate: float | None
    threshold: float
    has_confidence: bool = True

    @cached_property
    def known(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if not outcome.unknown]

    @cached_property
    def errors(self) -> ErrorCounts:
        return sum((outcome.errors for outcome in self.known), ErrorCounts())

    @cached_property
    def confusions(self) -> Counter[tuple[str | None, str | None]]:
        """Pairs of what was said and what was heard; None for a deletion or an insertion."""
        pairs: Counter[tuple[str | None, str | None]] = Counter()
        for outcome in self.known:
            said, heard = outcome.said, outcome.heard
            for i, j in align_words(said, heard):
                if i is None or j is None or word_key(said[i]) != word_key(heard[j]):
                    pairs[None if i is None else said[i], None if j is None else heard[j]] += 1
        return pairs

    @cached_property
    def failures(self) -> list[str]:
        return [each.result.error for each in self.outcomes if each.result.error is not None]

    @cached_property
    def words(self) -> list[MarkedWord]:
        return [
            MarkedWord(word, right, outcome)
            for outcome in self.outcomes
            for word, right in zip(
                outcome.result.words,
                right_words(outcome.said, outcome.heard),
                strict=True,
            )
        ]

    @cached_property
    def right(self) -> Bools:
        return np.array([marked.right for marked in self.words], dtype=bool)

    def scores(self, measure: str = "confidence") -> Floats:
        """(words,) a raw measure, or the confidence."""
        if measure == "confidence":
            return np.array([marked.word.confidence for marked in self.words])
        return np.array([marked.word.measures[measure] for marked in self.words])


def evaluate(
    engine: Engine,
    known: Sequence[Utterance],
    unknown: Sequence[Utterance],
    options: DecodeOptions,
    executor: Executor,
    progress: Progress = no_progress,
    *,
    condition: Condition | None = None,
) -> Evaluation:
    """A recording that cannot be read counts as one in which every word was missed."""
    utterances = [*known, *unknown]
    decoded = decode_all(engine, recordings_under(condition, utterances), options, executor)
    outcomes = []
    for index, (utterance, (result, _)) in enumerate(zip(utterances, decoded, strict=True)):
        outcomes.append(Outcome(utterance, result, unknown=index >= len(known)))
        progress("decoding", index + 1, len(utterances))
    model = engine.model
    measures = tuple(
        dict.fromkeys([*model.plain.can_measure(options.measures), *options.own_measures])
    )
    return Evaluation(tuple(outcomes), measures, model.oov_rate, model.threshold)
