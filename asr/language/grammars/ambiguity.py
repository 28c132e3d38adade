"""What else a sentence may mean, where its language has another that sounds just the same.

No sound can tell "Jon's lamp" from "John's lamp", or "[desk] lamp" from "[floor] lamp" when only
"lamp" is said. So such meanings share their probability by the weights that the language gives.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from asr.language.automaton import NO_RULE, NO_TAG, Automaton, path_finder
from asr.language.best_path import Labelling
from asr.language.grammars.intents import INTENT, SLOT, VALUE
from asr.language.grammars.rules import placed_tags, rule_finder
from asr.language.numbers.ranges import values_of
from asr.language.parts import Token, leaves, spoken_words
from asr.language.text import word_key
from asr.language.tokens import Sentence

Sound = tuple[Hashable, ...]

_MOST_WORDS = 4  # that are spelt otherwise in one place


class Rival(NamedTuple):
    """Another meaning of the sentence's items from `first` to `end`, and its odds."""

    first: int
    end: int
    odds: float


class Ambiguity:
    """Of one language. `sounds` has the pronunciations of each word's key."""

    def __init__(self, language: Automaton, sounds: Mapping[str, Sequence[Sound]]) -> None:
        self._language, self._said_as = language, defaultdict[Sound, list[str]](list)
        for word in spoken_words(language):
            for sound in sounds[word_key(word)]:
                self._said_as[sound].append(word)
        # A stream asks about one sentence again with every partial result.
        self.rivals = lru_cache(maxsize=256)(self._rivals)

    def _rivals(self, said: tuple[str, ...], sounds: tuple[Sound, ...]) -> list[Rival]:
        """`sounds` has the phones of each item, and none for garbage."""
        sentence = Sentence(self._language, said)
        return [
            *self._in_other_words(sentence, sounds),
            *_in_the_same_words(sentence),
            *_other_numbers(sentence),
        ]

    def _in_other_words(self, sentence: Sentence, sounds: Sequence[Sound]) -> Iterator[Rival]:
        said, finder = sentence.said, path_finder(self._language)
        others = [
            (first, end, (*said[:first], *words, *said[end:]))
            for first in range(len(said))
            for end in range(first + 1, min(first + _MOST_WORDS, len(said)) + 1)
            if all(sounds[first:end])
            for words in self._spellings(tuple(chain(*sounds[first:end])), _MOST_WORDS)
            if word_key(words[0]) != word_key(said[first])
            if word_key(words[-1]) != word_key(said[end - 1])
        ]
        if not others or (own := finder.best_log_prob(said)) == -math.inf:
            return
        rivals, alike = [], 1.0
        for first, end, words in others:
            if odds := math.exp(finder.best_log_prob(words) - own):
                if _mean_the_same(sentence, Sentence(self._language, words), end):
                    alike += odds
                else:
                    rivals.append(Rival(first, end, odds))
        yield from (each._replace(odds=each.odds / alike) for each in rivals)

    def _spellings(self, sound: Sound, most: int) -> Iterator[tuple[str, ...]]:
        """Every string of at most so many of the language's words that has these phones."""
        yield from ((word,) for word in self._said_as.get(sound, ()))
        for cut in range(1, len(sound) if most > 1 else 0):
            for word in self._said_as.get(sound[:cut], ()):
                yield from ((word, *rest) for rest in self._spellings(sound[cut:], most - 1))


def _mean_the_same(one: Sentence, other: Sentence, end: int) -> bool:
    """`one` differs up to its item `end`. Without a tag or an intent, words mean themselves."""
    if one.meaning and other.meaning:
        return one.meaning.is_like(other.meaning)
    if one.tags != other.tags:
        return False
    texts = ([word_key(word.text) for word in each.written] for each in (one, other))
    return next(texts) == next(texts) or end in dict(placed_tags(one.language, one.tokens))


def _in_the_same_words(sentence: Sentence) -> Iterator[Rival]:
    """Paths with other tags, or through other values of a template's lists."""
    levels = [(sentence.language, sentence.tokens)]
    for automaton, tokens in levels:
        levels += [(t.part.automaton, t.inner) for t in tokens if t.part and t.inner]
        if automaton.tags:
            yield from _other_tags(automaton, tokens)
        elif _marks_of(automaton):
            yield from _other_values(automaton, tokens)


def _other_numbers(sentence: Sentence) -> Iterator[Rival]:
    """The other values in a range that have the same name."""
    for token in leaves(sentence.tokens):
        if token.part is not None and token.part.values is not None:
            *others, best = sorted(
                values_of(token.part, sentence.said[token.first : token.end]).values()
            )
            yield from (Rival(token.first, token.end, chance / best) for chance in others)


def _other_tags(automaton: Automaton, tokens: Sequence[Token]) -> Iterator[Rival]:
    finder = path_finder(automaton, written=True)
    return _behind_the_best(
        finder.labellings([t.word for t in tokens], _tags_of(automaton)), tokens
    )


def _other_values(automaton: Automaton, tokens: Sequence[Token]) -> Iterator[Rival]:
    """Several templates may fit a sentence by design, so only the likeliest one's lists count."""
    found = rule_finder(automaton).labellings([t.word for t in tokens], _marks_of(automaton))
    frames = [[pair for pair in each.labels if not pair[1].startswith(VALUE)] for each in found]
    own = [each for each, frame in zip(found, frames, strict=True) if frame == frames[0]]
    return _behind_the_best(own, tokens)


def _behind_the_best(found: Sequence[Labelling], tokens: Sequence[Token]) -> Iterator[Rival]:
    """Each is put at the first word where its labels differ."""
    seen = set()
    for each in found:
        if (names := tuple(name for _, name in each.labels)) not in seen:
            seen.add(names)
            if differences := set(each.labels) ^ set(found[0].labels):
                token = tokens[min(min(differences)[0], len(tokens) - 1)]
                yield Rival(token.first, token.end, math.exp(each.log_prob - found[0].log_prob))


@lru_cache(maxsize=64)
def _tags_of(automaton: Automaton) -> dict[int, str]:
    tags = enumerate(automaton.tag.tolist())
    return {arc: automaton.tags[tag] for arc, tag in tags if tag != NO_TAG}


@lru_cache(maxsize=64)
def _marks_of(automaton: Automaton) -> dict[int, str]:
    """By arc of the rules' network, the marks that make up a meaning."""
    names, kinds = automaton.rules.names, tuple(f"{kind} {{" for kind in (INTENT, SLOT, VALUE))
    entered = enumerate(automaton.rules.rule.tolist())
    return {arc: names[n] for arc, n in entered if n != NO_RULE and names[n].startswith(kinds)}
