"""Words that stand for automata of their own: numerals, ranges, and a large grammar's rules.

A language is kept as it was written, with each such part once. `spoken` puts a copy of the part
wherever it is used, for the search. `tokens_in` goes the other way, from the words that were heard
to the tokens that were written.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from asr.errors import AsrError
from asr.language.automaton import (
    GARBAGE,
    NO_TAG,
    NO_WORD,
    RANGE,
    RULE,
    Automaton,
    Part,
    index_words,
    part_of_each_word,
    path_finder,
)
from asr.language.best_path import Step
from asr.language.numbers.old_ranges import value_of
from asr.language.numbers.ranges import values_of
from asr.language.text import word_key
from asr.runtime.arrays import Floats, Ints

MAX_SPOKEN_ARCS = 8_000_000

_spoken: WeakKeyDictionary[Automaton, Automaton] = WeakKeyDictionary()


class Token(NamedTuple):
    """A word of an automaton, which was said as `words[first:end]`.

    Attributes:
        text: How it comes back in a result, unless it is a rule, which has `inner` tokens.
    """

    word: str
    text: str
    first: int
    end: int
    part: Part | None = None
    inner: tuple["Token", ...] = ()


def written_words(automaton: Automaton) -> tuple[str, ...]:
    """The vocabulary as the user wrote it."""
    rules = [part for part in automaton.parts if part.kind == RULE]
    hidden = {GARBAGE, *(part.word for part in rules)}
    inner = (word for part in rules for word in written_words(part.automaton))
    return index_words([*(word for word in automaton.words if word not in hidden), *inner])[0]


def spoken_words(automaton: Automaton) -> tuple[str, ...]:
    """The words that need a pronunciation."""
    hidden = {GARBAGE, *(part.word for part in automaton.parts)}
    inner = (word for part in automaton.parts for word in spoken_words(part.automaton))
    return index_words([*(word for word in automaton.words if word not in hidden), *inner])[0]


def spoken(automaton: Automaton) -> Automaton:
    """The same sentences with no parts. Uses of a part that end in the same way share a copy."""
    if not automaton.parts:
        return automaton
    if automaton not in _spoken:
        _spoken[automaton] = _with_copies(automaton)
    return _spoken[automaton]


def _with_copies(automaton: Automaton) -> Automaton:
    parts = part_of_each_word(automaton)
    inners = {word: spoken(part.automaton) for word, part in parts.items()}
    uses = {word: np.flatnonzero(automaton.word == word) for word in parts}
    endings = np.column_stack([automaton.target, automaton.tag])
    copies = {word: np.unique(endings[uses[word]], axis=0, return_inverse=True) for word in parts}
    sizes = {word: len(copies[word][0]) * len(inners[word].word) for word in parts}
    if sum(sizes.values()) > MAX_SPOKEN_ARCS:
        word = max(sizes, key=sizes.__getitem__)
        raise AsrError(
            f"{parts[word].word} has {len(inners[word].word):,} words and is used in "
            f"{len(copies[word][0]):,} places, which passes the limit of {MAX_SPOKEN_ARCS:,} words "
            "in all"
        )
    own = [None if number in parts else word for number, word in enumerate(automaton.words)]
    words, numbers = index_words([*own, *(w for inner in inners.values() for w in inner.words)])
    tags = [*automaton.tags, *(tag for inner in inners.values() for tag in inner.tags)]
    same_tag = {tag: number for number, tag in enumerate(dict.fromkeys(tags))}
    plain = ~np.isin(automaton.word, list(parts))
    word_of = _renumbering(numbers[: len(own)])
    columns = (
        automaton.source,
        automaton.target,
        word_of[automaton.word],
        automaton.log_prob,
        automaton.tag,
    )
    tables: list[Sequence[Ints | Floats]] = [[column[plain] for column in columns]]
    nodes, known = len(automaton.final_log_prob), len(own)
    for word, inner in inners.items():
        (ending, copy), size = copies[word], len(inner.final_log_prob)
        starts = (nodes + size * np.arange(len(ending), dtype=np.int32))[:, None]
        ends = np.flatnonzero(inner.final_log_prob > -np.inf).astype(np.int32)
        word_of = _renumbering(numbers[known : known + len(inner.words)])
        tag_of = _renumbering([same_tag[tag] for tag in inner.tags])
        into = (
            automaton.source[uses[word]],
            starts[copy.ravel(), 0],
            NO_WORD,
            automaton.log_prob[uses[word]],
            NO_TAG,
        )
        within = (
            starts + inner.source,
            starts + inner.target,
            word_of[inner.word],
            inner.log_prob,
            tag_of[inner.tag],
        )
        out = starts + ends, ending[:, :1], NO_WORD, inner.final_log_prob[ends], ending[:, 1:]
        tables += [np.broadcast_arrays(*each) for each in (into, within, out)]
        nodes, known = nodes + size * len(ending), known + len(inner.words)
    source, target, said, log_prob, tag = (
        np.concatenate(column, axis=None, dtype=kind, casting="unsafe")
        for column, kind in zip(zip(*tables, strict=True), "iiidi", strict=True)
    )
    finals = np.pad(
        automaton.final_log_prob,
        (0, nodes - len(automaton.final_log_prob)),
        constant_values=-np.inf,
    )
    return Automaton(words, source, target, said, log_prob, tag, finals, tuple(same_tag))


def _renumbering(numbers: Sequence[int]) -> Ints:
    """A table in which -1, for no word or no tag, stays -1."""
    return np.array([*numbers, -1], np.int32)


def tokens_in(automaton: Automaton, words: Sequence[str]) -> tuple[Token, ...]:
    """Along the best path that says the words. If none does, each word is a token."""
    steps = path_finder(automaton).best_steps(words) if automaton.parts else ()
    plain = (Token(word, word, place, place + 1) for place, word in enumerate(words))
    return tuple(_tokens(automaton, words, steps) if steps else plain)


def leaves(tokens: Sequence[Token]) -> Iterator[Token]:
    """With each rule replaced by what is inside it."""
    for token in tokens:
        yield from leaves(token.inner) if token.part and token.part.kind == RULE else [token]


def text_of(part: Part, words: Sequence[str]) -> str:
    """How a numeral or a range comes back, if it was said so."""
    if part.kind != RANGE:
        return part.word
    if part.values is not None:
        chances = values_of(part, words)
        return str(max(chances, key=chances.__getitem__))
    keys = list(map(word_key, words))
    return keys[0] if keys[0][-1].isdecimal() else str(value_of(keys))


def _tokens(automaton: Automaton, words: Sequence[str], steps: Sequence[Step]) -> Iterator[Token]:
    parts = part_of_each_word(automaton)
    for arc, first, end, inner in steps:
        if (number := int(automaton.word[arc])) == NO_WORD:
            continue
        word, part = automaton.words[number], parts.get(number)
        if part is None:
            yield Token(word, word, first, end)
        elif part.kind == RULE:
            yield Token(word, "", first, end, part, tuple(_tokens(part.automaton, words, inner)))
        else:
            yield Token(word, text_of(part, words[first:end]), first, end, part)
