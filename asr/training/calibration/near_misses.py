"""Trials in which a known word is nearly what was said: "lock" for "unlock", "go" for "oh".

The clips stay as they are. It is the word in the language that gains or loses a sound.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from asr.decoding.engine import Engine
from asr.language.automaton import sequence_of
from asr.model.tying import PAUSES
from asr.training.calibration.trials import Examiner, Trial
from asr.training.data.held_out import Example

Sentence = list[tuple[int, ...]]  # each word's phones
# Given a sentence, the number of phones and a generator: the sentence that the language has in its
# place, and which of its words is nearly right.
Alteration = Callable[[Sentence, int, Generator], tuple[Sentence, int]]

SHARE = 0.25  # how common each kind is taken to be, beside other unknown words
_SYLLABLE_PHONES = 3


def _without_start(words: Sentence, phones: int, rng: Generator) -> tuple[Sentence, int]:
    first, *others = words
    if len(first) <= _SYLLABLE_PHONES and others:
        return others, 0
    return [first[1 + (len(first) > _SYLLABLE_PHONES) :], *others], 0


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


# Each kind's trial, and the measures in which it may show. In the last, a sound is lacking.
_ANY = ("worst_gap", "worst_sound", "state_gap", "phone_loop", "difficulty", "crowd")
KINDS = (
    (partial(_trial, _without_start), ("clean_start", *_ANY)),
    (partial(_trial, _without_end), ("clean_end", *_ANY)),
    (
        partial(_trial, _with_one_more),
        ("weakest_sound", "worst_phone", "lingering", "duration", "set_length", *_ANY),
    ),
)
