"""Numerals and ranges, in those of their readings that a model can say."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import count, pairwise

from asr.acoustic.vocabulary import Vocabulary
from asr.errors import AsrError
from asr.language.automaton import (
    GARBAGE,
    NUMERAL,
    RULE,
    Arc,
    Automaton,
    Part,
    from_arcs,
    sequence_of,
    trim,
    without_words,
)
from asr.language.lexicons.lexicon import Lexicon
from asr.language.numbers.foreign import foreign_readings, is_foreign
from asr.language.numbers.numerals import Readings, needs_reading, readings_of
from asr.language.numbers.ranges import bounds_of
from asr.language.text import word_key
from asr.pipeline.vocabulary.new_words import (
    is_english,
    listing,
    quietly_extended,
    unknown_words,
    with_words,
)
from asr.pipeline.vocabulary.ranges import own_spelling, sayable_range


def with_readings(
    vocabulary: Vocabulary, tokens: Mapping[str, Readings], lexicon: Lexicon, *, source: str | None
) -> tuple[Vocabulary, dict[str, Readings]]:
    """A vocabulary that can say every token, and the readings that are left to choose from.

    A token that is left without readings is said as one word, or else named in an error. So is one
    that the user's lexicon has. A model of another language keeps only the words that it knows.
    """
    wanted = {
        token: readings
        for token, readings in tokens.items()
        if readings and word_key(token) not in lexicon
        if not (needs_reading(token) and word_key(token) in vocabulary.pronunciations)
    }
    if wanted and is_foreign(vocabulary.locale):
        key_of = own_spelling(vocabulary, lexicon)
        wanted = {
            token: tuple(p._replace(words=tuple(key_of(w) or w for w in p.words)) for p in readings)
            for token, readings in wanted.items()
        }
    words = {word for readings in wanted.values() for each in readings for word in each.words}
    sure = guessed = vocabulary.extended(lexicon, map(word_key, words))
    if words and is_english(vocabulary):
        sure = quietly_extended(sure, words, lexicon, guessing=False)
        guessed = quietly_extended(sure, words, lexicon, guessing=True)
    kept = {
        token: usable
        for token, readings in wanted.items()
        if (usable := _sayable(readings, sure) or _sayable(readings, guessed))
    }
    spoken = [word for readings in kept.values() for each in readings for word in each.words]
    plain = [token for token in tokens if token not in kept]
    if is_foreign(code := vocabulary.locale) and (lost := [t for t in wanted if t not in kept]):
        lacking = unknown_words(
            sure, [word for token in lost for word in usual_reading(token, code)]
        )
        raise AsrError(
            f"{source}: the model cannot say {listing(lost)}, as it lacks {listing(lacking)}"
        )
    return with_words(sure, [*plain, *spoken], lexicon, source=source), kept


def _sayable(readings: Readings, vocabulary: Vocabulary) -> Readings:
    """The phrases that lie on a whole path of known words."""
    known: Collection[str] = vocabulary.pronunciations
    usable = [each for each in readings if all(word_key(word) in known for word in each.words)]
    end = max(each.target for each in readings)
    arcs, _ = trim([Arc(each.source, each.target) for each in usable], {end: 0.0})
    alive = {(arc.source, arc.target) for arc in arcs}
    kept = tuple(each for each in usable if (each.source, each.target) in alive)
    return kept if any(each.words for each in kept) else ()


def arcs_between(source: int, target: int, readings: Readings, nodes: Iterator[int]) -> list[Arc]:
    """The readings as arcs from `source` to `target`, by way of new `nodes`.

    Phrases that start at one node with the same words share those arcs.
    """
    numbers = {0: source, max(each.target for each in readings): target}
    arcs: dict[Arc, None] = {}
    inner: dict[tuple[int, tuple[str, ...]], int] = {}
    for first, last, words in readings:
        for node in (first, last):
            numbers[node] = numbers[node] if node in numbers else next(nodes)
        path = [numbers[first]]
        for length in range(1, len(words)):
            start = first, words[:length]
            path.append(inner[start] if start in inner else inner.setdefault(start, next(nodes)))
        steps = pairwise([*path, numbers[last]])
        arcs |= {Arc(*step, word): None for step, word in zip(steps, words or [None], strict=True)}
    return list(arcs)


def with_parts(
    automaton: Automaton, vocabulary: Vocabulary, lexicon: Lexicon, *, source: str | None
) -> tuple[Automaton, Vocabulary]:
    """The automaton with a part for each numeral and range, and a vocabulary that can say it."""
    try:
        bounds = {word: own for word in _bare_words(automaton) if (own := bounds_of(word))}
    except AsrError as error:
        raise AsrError(f"{source}: {error}") from None
    tokens = {
        word: readings_in(vocabulary.locale, word) if needs_reading(word) else ()
        for word in _bare_words(automaton)
        if word not in bounds
    }
    vocabulary, readings = with_readings(vocabulary, tokens, lexicon, source=source)
    parts = {word: Part(word, NUMERAL, _automaton_of(own)) for word, own in readings.items()}
    for word, own in bounds.items():
        parts[word], vocabulary = sayable_range(word, own, vocabulary, lexicon, source)

    @cache
    def completed(old: Automaton) -> Automaton:
        known = {part.word for part in old.parts}
        rules = [
            replace(p, automaton=completed(p.automaton)) if p.kind == RULE else p for p in old.parts
        ]
        new = [parts[word] for word in old.words if word in parts and word not in known]
        return replace(old, parts=(*rules, *new))

    return completed(automaton) if parts else automaton, vocabulary


def without_unsayable(
    automaton: Automaton, vocabulary: Vocabulary, lexicon: Lexicon
) -> tuple[Automaton | None, list[str]]:
    """The sentences that the model can say, if any; and the words that it cannot."""
    lost = []
    for word in _bare_words(automaton):
        try:
            if word_key(word) not in vocabulary.pronunciations:
                with_parts(sequence_of([word]), vocabulary, lexicon, source=None)
        except AsrError:
            lost.append(word)

    @cache
    def kept(old: Automaton) -> Automaton | None:
        inner = {part: kept(part.automaton) for part in old.parts}
        gone = [*lost, *(part.word for part, new in inner.items() if new is None)]
        parts = tuple(replace(part, automaton=new) for part, new in inner.items() if new)
        try:
            return replace(without_words(old, list(map(word_key, gone))), parts=parts)
        except AsrError:
            return None

    return kept(automaton), lost


def _bare_words(automaton: Automaton) -> list[str]:
    """Those that are no part yet, in every spelling that it or its rules have."""
    hidden = {GARBAGE, *(part.word for part in automaton.parts)}
    inner = (word for part in automaton.parts for word in _bare_words(part.automaton))
    return list(dict.fromkeys([*(word for word in automaton.words if word not in hidden), *inner]))


def _automaton_of(readings: Readings) -> Automaton:
    """A part must have a word in every sentence."""
    silent = [Arc(each.source, each.target) for each in readings if not each.words]
    if trim(silent, {max(each.target for each in readings): 0.0})[0]:
        readings = tuple(each for each in readings if each.words)
    return from_arcs(*trim(arcs_between(0, 1, readings, count(2)), {1: 0.0}))


def usual_reading(token: str, code: str | None) -> list[str]:
    """The first that is in the fewest phrases."""
    readings = readings_in(code, token) if needs_reading(token) else ()
    ways: dict[int, list[tuple[str, ...]]] = {0: []}
    for source, target, words in sorted(readings, key=lambda phrase: phrase.source):
        if source in ways and (target not in ways or len(ways[source]) + 1 < len(ways[target])):
            ways[target] = [*ways[source], words]
    return [word for words in ways[max(ways)] for word in words] if readings else [token]


def readings_in(code: str | None, token: str) -> Readings:
    return foreign_readings(token, code) if code and is_foreign(code) else readings_of(token)
