"""Held-out trials for calibration: right words, and each way of being wrong made on purpose."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.random import Generator

from asr.acoustic.tying import FILLER
from asr.evaluation.error_rate import ErrorCounts, align_words, count_errors, right_words
from asr.language.automaton import sequence_of
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.pipeline.alignment.forced import force
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.pipeline.scoring import Scores
from asr.runtime.arrays import Bools, Floats, Ints
from asr.training.calibration.edits import random_edit
from asr.training.data.held_out import Example
from confidence.measurements import Measurements
from confidence.word_model import CONFUSED, NOISE, RIGHT, UNKNOWN

# What the language is to the recording: it holds what was said, lacks it, or nearly holds it.
Kind = Literal["known", "unknown", "near", "noise"]
IGNORED = -1
_LEAST_OVERLAP = 0.4


@dataclass
class Trial:
    """One recording, decoded under one language.

    Attributes:
        table, outcomes: The decoded words' (words, measures) values, and (words,) what each was.
        tries: How many sentences of a grammar, or free words, it stands for.
        weight: How much each of its words counts.
        pairs: Each spoken word, and what it was heard as; "" for nothing.
        missing: The word graph's probability that a word is missing among several decoded ones.
        speaker, augmented: Those of its `Example`.
    """

    kind: Kind
    table: Floats
    outcomes: Ints
    tries: float = 1.0
    weight: float = 1.0
    errors: ErrorCounts = field(default_factory=ErrorCounts)
    pairs: list[tuple[str, str]] = field(default_factory=list)
    missing: float = 0.0
    speaker: int = -1
    augmented: bool = False


@dataclass(frozen=True)
class Examiner:
    """Runs trials on an engine, recording the measures called `names`."""

    engine: Engine
    names: tuple[str, ...]
    seed: int
    edits: int = 1

    def speech(self, number: int, example: Example) -> list[Trial]:
        """Decode a clip as it is, then with a choice out of the language, then under `edits`."""
        scores, rng = self.engine.score(example.vectors), np.random.default_rng([self.seed, number])
        decoding = self.engine.search(scores)
        trials = [known := self._as_said(example, decoding)]
        # Only a word that was heard rightly is changed, as that tells where it was said.
        if decoding is not None and (right := known.outcomes == RIGHT).any():
            trials.append(self._with_a_choice_missing(scores, decoding, right, rng))
            if right.sum() == len(example.words):
                trials += [self._edited(scores, decoding, right, rng) for _ in range(self.edits)]
        for trial in trials[1:]:
            trial.tries, trial.weight = known.tries, trial.weight * known.tries
        return trials

    def noise(self, number: int, example: Example) -> list[Trial]:
        """Decode non-speech. Real noise fits the filler worse than synthetic noise does, so half
        of the trials run without it."""
        scores = self.engine.score(example.vectors)
        if number % 2:
            states = scores.states
            states[:, FILLER] = np.minimum(states[:, FILLER], np.median(states, axis=1))
        table = self._table(self.engine.search(scores))
        return [Trial("noise", table, np.full(len(table), NOISE))]

    def talk(self, number: int, example: Example) -> list[Trial]:
        """Decode speech that holds no word of the vocabulary."""
        table = self._table(decoding := self.engine.decode(example.vectors))
        return [Trial("unknown", table, np.full(len(table), UNKNOWN), _tries(decoding))]

    def swapped(self, number: int, example: Example) -> list[Trial]:
        """Align a clip to its transcript, with one word swapped for another in every other clip."""
        rng = np.random.default_rng([self.seed, number])
        words, outcomes = list(example.words), np.full(len(example.words), RIGHT)
        if len(words) > 2 or number % 2:
            place = rng.integers(len(words))
            sounds = self.engine.model.vocabulary.pronunciations
            others = spoken_words(self.engine.model.language)
            other = word_key(others[rng.integers(len(others))])
            if set(sounds[other]).isdisjoint(sounds[words[place]]):
                words[place], outcomes[place] = other, UNKNOWN
        decoding = force(self.engine, example.vectors, words)
        return [Trial("known", self._table(decoding), outcomes)] if decoding else []

    def _as_said(self, example: Example, decoding: Decoding | None) -> Trial:
        heard = decoding.words if decoding else ()
        right = np.array(right_words(example.words, heard), dtype=bool)
        outcomes, missing = np.where(right, RIGHT, CONFUSED), 0.0
        for sentence in decoding.sentences if decoding and right.any() else ():
            if not right[sentence].any():  # heard in other sound, beside the right sentence
                outcomes[sentence] = IGNORED
        if decoding is not None and len(heard) > 1:
            missing = Measurements(decoding, self.engine.system.norms).missing_word(slice(None))
        pairs = [
            (example.words[said], "" if taken is None else word_key(heard[taken]))
            for said, taken in align_words(example.words, heard)
            if said is not None
        ]
        errors, table = count_errors(example.words, heard), self._table(decoding)
        tries = _tries(decoding, outcomes != IGNORED)
        return Trial("known", table, outcomes, tries, 1.0, errors, pairs, missing)

    def _with_a_choice_missing(
        self, scores: Scores, known: Decoding, right: Bools, rng: Generator
    ) -> Trial:
        """Someone who strays from a grammar may change one word, or say another thing."""
        words, spans, graph = known.alignment.words, known.alignment.word_spans, known.graph
        wholly = rng.random() < 0.4 and known.set_lengths.max() > 1
        gone = words[right] if wholly else rng.choice(words[right], 1)
        hmm, is_gone = graph.hmm, np.isin(graph.word, gone)
        jump_weight = np.where(is_gone[hmm.jump_target], -np.inf, hmm.jump_weight)
        graph = replace(graph, hmm=hmm._replace(jump_weight=jump_weight))
        found = self.engine.search(self._untrained(scores, hmm.output[is_gone]), graph)
        spans = spans[np.isin(words, gone) & right]
        outcomes = _blamed(found, spans)
        return Trial(
            "unknown", self._table(found), outcomes, weight=1 if wholly else 1 / len(spans)
        )

    def _edited(self, scores: Scores, known: Decoding, right: Bools, rng: Generator) -> Trial:
        model, spans = self.engine.model, known.alignment.word_spans[right]
        keys = [word_key(word) for word, kept in zip(known.words, right, strict=True) if kept]
        said = [model.vocabulary.pronunciations[key] for key in keys]
        first, end, listed = random_edit(model, said, rng)
        new = {f"other {number}": (phones,) for number, phones in enumerate(listed)}
        sounds = dict(zip(keys, said, strict=True)) | new
        engine = Engine(
            replace(
                model,
                language=sequence_of([*keys[:first], *new, *keys[end:]]),
                vocabulary=replace(model.vocabulary, pronunciations=sounds),
            ),
            transform=self.engine.transform,
        )
        lost = {phone for variants in said[first:end] for phone in variants[0]}
        lost -= {phone for word in engine.model.language.words for phone in sounds[word][0]}
        is_lost = np.isin(known.inventory.phone, list(lost))
        found = engine.search(self._untrained(scores, np.flatnonzero(is_lost)))
        outcomes = _blamed(found, spans[first:end])
        if found is not None and new:
            outcomes = np.where(np.isin(found.words, list(new)), UNKNOWN, IGNORED)
        # In a loop of free words, the edited ones are to be free too.
        is_free = known.set_lengths.max() == 1 and len(keys) > 1
        table = self._table(found, {"set_length": np.ones(len(outcomes))} if is_free else None)
        return Trial("near", table, outcomes)

    def _untrained(self, scores: Scores, states: Ints) -> Scores:
        """In a model of whole words, a real unknown word has no states of its own."""
        if not self.engine.model.vocabulary.whole_words or len(states) == 0:
            return scores
        table, sensory = scores.states.copy(), scores.sensory
        table[:, states] = table.min(axis=1, keepdims=True)
        if sensory is not None:
            sensory = sensory.copy()
            sensory[:, self.engine.system.acoustic.inventory.phone[states]] = 0
            sensory /= sensory.sum(axis=1, keepdims=True)
        return scores._replace(states=table, sensory=sensory)

    def _table(self, decoding: Decoding | None, given: dict[str, Floats] | None = None) -> Floats:
        if decoding is None:
            return np.zeros((0, len(self.names)))
        measurements = Measurements(decoding, self.engine.system.norms)
        measurements.keep(given or {})
        return np.column_stack([measurements[name] for name in self.names])


def _tries(decoding: Decoding | None, counted: Bools | slice = slice(None)) -> float:
    return max(float((1 / decoding.set_lengths[counted]).sum()), 1.0) if decoding else 1.0


def _blamed(decoding: Decoding | None, spans: Ints) -> Ints:
    """The outcomes of words that were decoded though those at the (spans, 2) were not on offer.

    The words that lie there are unknown. If a pause took the place, the nearest word is.
    """
    if decoding is None or not len(decoding.words) or not len(spans):
        return np.full(len(decoding.words) if decoding else 0, IGNORED)
    start, end = decoding.alignment.word_spans.T[:, :, None]
    overlap = np.minimum(end, spans[:, 1]) - np.maximum(start, spans[:, 0])
    blamed = (overlap >= _LEAST_OVERLAP * np.minimum(end - start, np.diff(spans)[:, 0])).any(axis=1)
    blamed[overlap.argmax(axis=0)] = True
    return np.where(blamed, UNKNOWN, IGNORED)


def rows_of(trials: Sequence[Trial], *outcomes: int) -> Floats:
    """The (words, measures) values of the words with these outcomes."""
    return np.vstack([trial.table[np.isin(trial.outcomes, outcomes)] for trial in trials])


def phone_trial(engine: Engine, example: Example) -> tuple[Floats, Ints]:
    """Each aligned phone's (segments, phones) log likelihoods, and (segments,) its identity."""
    decoding = force(engine, example.vectors, example.words)
    if decoding is None:
        return np.zeros((0, len(engine.model.vocabulary.phones))), np.zeros(0, int)
    measurements = Measurements(decoding, engine.model.plain.norms)
    return measurements.phone_log_likelihoods, decoding.alignment.phones
