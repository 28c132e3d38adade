"""A range of numbers, in those of its names that a model can say."""

from collections.abc import Callable
from functools import cache

from asr.acoustic.vocabulary import Vocabulary
from asr.errors import AsrError
from asr.language.automaton import Part
from asr.language.lexicons.lexicon import Lexicon
from asr.language.numbers.english_ranges import english_steps
from asr.language.numbers.foreign import MOST_NUMBERS, is_foreign, loosely, names_of, rules_for
from asr.language.numbers.ranges import range_part, steps_of
from asr.language.text import word_key
from asr.pipeline.vocabulary.new_words import (
    is_english,
    listing,
    quietly_extended,
    unknown_words,
    with_words,
)


def sayable_range(
    word: str, bounds: tuple[int, int], vocabulary: Vocabulary, lexicon: Lexicon, source: str | None
) -> tuple[Part, Vocabulary]:
    """By the numbers' own entries, if there are some for all; or else in the model's `locale`."""
    numbers = range(bounds[0], bounds[1] + 1)
    if all(str(n) in lexicon or str(n) in vocabulary.pronunciations for n in numbers):
        part = range_part(word, steps_of({n: [[str(n)]] for n in numbers}))
        return part, with_words(vocabulary, part.automaton.words, lexicon, source=source)
    steps = english_steps(*bounds)
    words = {step.word for step in steps if step.word}
    english = vocabulary.extended(lexicon, words)
    if is_english(english):
        english = quietly_extended(english, words, lexicon, guessing=False)
    full_names = [step.word for step in english_steps(*bounds, everyday=False) if step.word]
    needed = unknown_words(english, full_names)
    if is_foreign(vocabulary.locale):
        try:
            return _foreign_range(word, numbers, vocabulary, lexicon, source)
        except AsrError:
            # A model of another language may have its words labelled in English.
            if needed or is_english(vocabulary):
                raise
    if needed:
        raise AsrError(
            f"{source}: the model cannot say the range {word}, as it lacks {listing(needed)}; if "
            "it is not English, name its language with --language"
        )
    known = (s for s in steps if s.word is None or s.word in english.pronunciations)
    return range_part(word, known), english


def own_spelling(vocabulary: Vocabulary, lexicon: Lexicon) -> Callable[[str], str | None]:
    """From a word to the key by which the model or the lexicon knows it, if either does."""
    keys = [*vocabulary.pronunciations, *lexicon]
    exact, loose = set(keys), {loosely(key): key for key in keys}
    return cache(lambda word: key if (key := word_key(word)) in exact else loose.get(loosely(word)))


def _foreign_range(
    word: str, numbers: range, vocabulary: Vocabulary, lexicon: Lexicon, source: str | None
) -> tuple[Part, Vocabulary]:
    """The English model guesses how a number's name is said. Any other must know it."""
    code, key_of, names, lacking = (
        vocabulary.locale or "",
        own_spelling(vocabulary, lexicon),
        {},
        [],
    )
    guesses = is_english(vocabulary) and rules_for(code) is not None
    if len(numbers) > MOST_NUMBERS:
        raise AsrError(
            f"{source}: the range {word} passes the limit of {MOST_NUMBERS:,} numbers, which holds "
            "in every language but English"
        )
    for number in numbers:
        ways = [*names_of(number, code), (str(number),)]
        keys = ([key for key in map(key_of, way) if key] for way in ways)
        names[number] = [own for own, way in zip(keys, ways, strict=True) if len(own) == len(way)]
        if not names[number]:
            names[number] = [[key_of(each) or each for each in ways[0]]]
            lacking += [each for each in ways[0] if not key_of(each)]
    if lacking and not guesses:
        unknown = f" (the names of numbers in '{code}' are not known)" * (rules_for(code) is None)
        raise AsrError(
            f"{source}: the model cannot say the range {word}, as it lacks "
            f"{listing(list(dict.fromkeys(lacking)), 40)}{unknown}; record them with asr record"
        )
    part = range_part(word, steps_of(names))
    return part, with_words(vocabulary, part.automaton.words, lexicon, source=source)
