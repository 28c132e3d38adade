"""Trials in which a known word is nearly what was said: "lock" for "unlock", "go" for "oh".

The clips stay as they are. It is the word in the language that gains or loses a sound.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from asr.decoding.engine import Engine
from asr.language.automaton import sequence_of
from asr.model.tying import PAUSES
from asr.numerics.arrays import Floats
from asr.training.calibration.trials import Examiner, Trial
from asr.training.data.held_out import Example
from confidence.logistic import LARGEST_LOG_ODDS, Logistic

Sentence = list[tuple[int, ...]]  # each word's phones
# Given a sentence, the number of phones and a generator: the sentence that the language has in its
# place, and which of its words is nearly right.
Alteration = Callable[[Sentence, int, Generator], tuple[Sentence, int]]
Inputs = Mapping[str, Floats]

_LEAST_EXAMPLES = 100
_SYLLABLE_PHONES = 2  # of a light syllable, such as "un"; a heavier one is easier to hear


def _without_start(words: Sentence, phones: int, rng: Generator) -> tuple[Sentence, int]:
    first, *others = words
    if len(first) <= _SYLLABLE_PHONES and others:
        return others, 0
    return [first[min(_SYLLABLE_PHONES, max(len(first) - 2, 1)) :], *others], 0


def _without_end(words: Sentence, phones: int, rng: Generator) -> tuple[Sentence, int]:
    backwards, _ = _without_start([word[::-1] for word in words[::-1]], phones, rng)
    return [word[::-1] for word in backwards[::-1]], len(backwards) - 1


def _with_one_more(words: Sentence, phones: int, rng: Generator) -> tuple[Sentence, int]:
    """Only a word alone: in a sentence, a lacking sound is an accent and no other word."""
    extra = int(rng.integers(PAUSES, phones))
    longer = (extra, *words[0]) if rng.random() < 0.5 else (*words[0], extra)
    return [longer if len(words) == 1 else ()], 0


def _trial(alter: Alteration, examiner: Examiner, number: int, example: Example) -> Trial:
    model, rng = examiner.engine.model, np.random.default_rng([examiner.seed, number])
    said = [model.vocabulary.pronunciations[word][0] for word in example.words]
    words, place = alter(said, len(model.vocabulary.phones), rng)
    if len(words[place]) < 2:
        return Trial()
    sounds = {f"word {at}": (phones,) for at, phones in enumerate(words)}
    vocabulary = replace(model.vocabulary, pronunciations=sounds)
    engine = Engine(replace(model, language=sequence_of(list(sounds)), vocabulary=vocabulary))
    decoding = engine.decode(example.vectors)
    is_near = np.isin(decoding.words if decoding else (), [f"word {place}"])
    return Trial({"unknown": examiner.table(decoding)[is_near]}, removed=1)


class Kind(NamedTuple):
    """One kind of near miss.

    Attributes:
        trial: Makes one from a clip that was heard rightly. Hesitations have clips of their own.
        spared_by: The measures that rule it out, unless they are 0.
        inputs: The measures in which it may show.
        share: How common it is taken to be, beside other unknown words.
    """

    trial: Callable[[Examiner, int, Example], Trial] | None
    spared_by: tuple[str, ...]
    inputs: tuple[str, ...]
    share: float

    def fitted(
        self, default: Logistic | None, right: Inputs, wrong: Inputs, tries: int, *, pull: float
    ) -> Logistic | None:
        """Its model, from the `wrong` words of so many tries; the default if they are too few."""
        right, wrong = self._at_risk(right), self._at_risk(wrong)
        rights, wrongs = (len(each[self.spared_by[0]]) for each in (right, wrong))
        if min(rights, wrongs) < _LEAST_EXAMPLES:
            return default
        default = default or Logistic({}, 0.0)
        weights = {name: default.weights.get(name, 0.0) for name in self.inputs if name in right}
        model = Logistic(weights, default.bias).refitted(
            right, wrong, wrong_weight=self.share * rights / tries, pull=pull
        )
        spared = dict.fromkeys(self.spared_by, LARGEST_LOG_ODDS)
        return replace(model, weights={**model.weights, **spared})

    def _at_risk(self, words: Inputs) -> Inputs:
        is_at_risk = sum(words[name] for name in self.spared_by) == 0
        return {name: values[is_at_risk] for name, values in words.items()}


_NOT_FIRST, _NOT_LAST = ("words_before",), ("words_after",)
_ANY = ("worst_gap", "worst_sound", "state_gap", "phone_loop", "difficulty", "crowd", "prominence")
_LACKING = ("weakest_sound", "faintest_phone", "lingering", "duration")
KINDS = (
    # What comes just before a command often undoes it: "unlock", "don't stop". Only the sound
    # there tells, so how well the rest of the word fits is no input.
    Kind(partial(_trial, _without_start), _NOT_FIRST, ("first_sound", "clean_start", "crowd"), 1.0),
    Kind(
        partial(_trial, _without_end),
        _NOT_LAST,
        ("last_sound", "clean_end", "worst_gap", "difficulty", "crowd"),
        0.1,
    ),
    Kind(partial(_trial, _with_one_more), _NOT_FIRST + _NOT_LAST, _LACKING + _ANY, 0.1),
    # The examples are stretched vowels, whose artefacts most other measures would learn.
    Kind(None, _NOT_FIRST + _NOT_LAST, ("articulation", "crowd"), 0.5),
)
