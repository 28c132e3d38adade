"""Sentences that are nearly what was said: a word swapped, cut short, dropped or added.

A recording stays as it is, and is decoded under a language that holds only the edited sentence.
So any held-out speech gives examples of one wrong word among right ones.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from asr.acoustic.common_words import CommonWords
from asr.acoustic.model import Model
from asr.acoustic.tying import PAUSES
from asr.runtime.arrays import Bools

Phones = tuple[int, ...]
_Key = TypeVar("_Key")

# How often each edit is made, and how many phones a near word differs by.
_EDITS = {"near": 0.45, "far": 0.05, "shortened": 0.15, "dropped": 0.25, "added": 0.1}
_DISTANCES = {1: 0.2, 2: 0.5, 3: 0.3}
_SYLLABLE_PHONES = 2  # of a light syllable, such as "un"; a heavier one is easier to hear
_TWO_DROPPED_SHARE = 0.15


class Edit(NamedTuple):
    """The words from `first` to before `end` give way to the `listed` ones."""

    first: int
    end: int
    listed: tuple[Phones, ...]

    def applied_to(self, words: Sequence[Phones]) -> list[Phones]:
        return [*words[: self.first], *self.listed, *words[self.end :]]


def random_edit(model: Model, words: Sequence[Sequence[Phones]], rng: Generator) -> Edit:
    """Of a sentence, given as each word's pronunciations.

    A long word is edited more often than a short one, as it carries more of the meaning.
    """
    sizes = np.array([len(variants[0]) - 0.9 for variants in words])
    at = int(rng.choice(len(words), p=sizes / sizes.sum()))
    kinds = {k: share for k, share in _EDITS.items() if k != "dropped" or len(words) > 1}
    kind, phones = _any_of(kinds, rng), words[at][0]
    if kind == "dropped":
        two = len(words) > 2 and rng.random() < _TWO_DROPPED_SHARE
        return Edit(min(at, len(words) - 1 - two), min(at + 1 + two, len(words)), ())
    if kind == "added":
        at += int(rng.integers(2))
        return Edit(at, at, (_any_word(model, rng),))
    if kind == "shortened" and len(phones) > 2:
        cut = min(_SYLLABLE_PHONES, len(phones) - 2)
        other = phones[cut:] if rng.random() < 0.6 else phones[:-cut]
    elif kind == "far":
        other = _any_word(model, rng)
    else:
        other = _near_word(model, phones, _any_of(_DISTANCES, rng), rng)
    return random_edit(model, words, rng) if other in words[at] else Edit(at, at + 1, (other,))


def _any_of(shares: dict[_Key, float], rng: Generator) -> _Key:
    chances = np.array(list(shares.values()))
    return list(shares)[int(rng.choice(len(shares), p=chances / chances.sum()))]


def _any_word(model: Model, rng: Generator) -> Phones:
    if (common := model.plain.common_words) is not None:
        return _common_word(common, np.ones(len(common.lengths), bool), rng)
    own = list(model.vocabulary.pronunciations.values())
    return own[int(rng.integers(len(own)))][0]


def _near_word(model: Model, phones: Phones, distance: int, rng: Generator) -> Phones:
    """A real word if there is one so near, and otherwise a made-up one."""
    if (common := model.plain.common_words) is not None:
        distances = cdist(
            [bytes(model.plain.acoustic.tying.originals[[*phones]].tolist())],
            common.spellings,
            scorer=Levenshtein.distance,
        )[0]
        if (distances == distance).any():
            return _common_word(common, distances == distance, rng)
    changed = list(phones)
    for _ in range(distance):
        at, new = (
            rng.integers(len(changed)),
            int(rng.integers(PAUSES, len(model.vocabulary.shared_phones))),
        )
        ways = [[new], [new, changed[at]], [changed[at], new], []][: 3 + (len(changed) > 2)]
        changed[at : at + 1] = ways[rng.integers(len(ways))]
    return tuple(changed)


def _common_word(common: CommonWords, allowed: Bools, rng: Generator) -> Phones:
    chances = np.exp(common.log_prior.astype(float)) * allowed
    return common.pronunciation(int(rng.choice(len(chances), p=chances / chances.sum())))
