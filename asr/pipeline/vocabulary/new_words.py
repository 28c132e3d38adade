"""Give a phone model the words that it was not trained on."""

import logging
from collections.abc import Collection, Iterable, Sequence

from asr.acoustic.tying import PAUSES
from asr.acoustic.vocabulary import Vocabulary
from asr.errors import AsrError
from asr.language.lexicons.english import Pronounced, agrees_with_dictionary, is_arpabet, pronounce
from asr.language.lexicons.lexicon import Lexicon, cmudict_pronunciations
from asr.language.text import word_key

_LISTED_WORDS = 20
_LISTED_GUESSES = 200
_SAMPLED_WORDS = 16
_log = logging.getLogger(__name__)


def with_words(
    vocabulary: Vocabulary, words: Collection[str], lexicon: Lexicon, *, source: str | None
) -> Vocabulary:
    """Return the vocabulary with a pronunciation for each of these words.

    They come from the lexicon, the model or the English dictionary, or are guessed. Errors and
    warnings name the `source`; if there is none, guesses get no warning.
    """
    vocabulary = vocabulary.extended(lexicon, map(word_key, words))
    missing = unknown_words(vocabulary, words)
    if missing and vocabulary.whole_words:
        raise AsrError(
            f"{source}: the model does not know {listing(missing)}; a whole-word model knows only "
            f"the words it was trained on: {listing(list(vocabulary.pronunciations))}; "
            "asr add teaches it more"
        )
    if not missing:
        return vocabulary
    found = _english_words(vocabulary, words, lexicon)
    extended = _extended(vocabulary, found)
    if missing := unknown_words(extended, missing):
        causes = [_cause(word, vocabulary, lexicon, found) for word in missing]
        raise AsrError(
            f"{source}: the model cannot say {listing(causes)}; give pronunciations in its phones "
            "with --lexicon, or teach it from recordings with asr add"
        )
    if source is not None:
        _warn_of_guesses(extended, found, source, is_english=is_english(vocabulary))
    return extended


def with_sayable_words(
    vocabulary: Vocabulary, words: Collection[str], lexicon: Lexicon, *, source: str
) -> Vocabulary:
    """Like `with_words` for an English model, but it passes over what cannot be said."""
    found = _english_words(vocabulary, words, lexicon)
    extended = _extended(vocabulary, found)
    _warn_of_guesses(extended, found, source, is_english=True)
    return extended


def quietly_extended(
    vocabulary: Vocabulary, words: Collection[str], lexicon: Lexicon, *, guessing: bool
) -> Vocabulary:
    """Add the words that can be looked up or guessed, and skip the rest with no warning."""
    found = _english_words(vocabulary, words, lexicon)
    return _extended(vocabulary, {k: v for k, v in found.items() if guessing or not v.is_guess})


def _english_words(
    vocabulary: Vocabulary, words: Collection[str], lexicon: Lexicon
) -> dict[str, Pronounced]:
    """Return, by key, English pronunciations of the words that model and lexicon lack.

    The model must have English phones.
    """
    wanted = [word for word in unknown_words(vocabulary, words) if word_key(word) not in lexicon]
    phones = vocabulary.shared_phones[PAUSES:]
    if not is_arpabet(phones):
        listed = cmudict_pronunciations(map(word_key, wanted))
        return {key: Pronounced(variants) for key, variants in listed.items()}
    own_name = {phone.upper(): phone for phone in sorted(phones, reverse=True)}
    has_lower_case = any(word != word.upper() for word in words)
    found: dict[str, Pronounced] = {}
    for word in wanted:
        variants, is_guess = pronounce(word, capitals_matter=has_lower_case)
        renamed = tuple(tuple(own_name.get(phone, phone) for phone in each) for each in variants)
        if renamed:
            found.setdefault(word_key(word), Pronounced(renamed, is_guess))
    return found


def warn_of_idle_lines(
    vocabulary: Vocabulary, lexicon: Lexicon, name: str, used: Collection[str] | None
) -> None:
    """Name the lines of a user's lexicon that have no effect. `used` are the language's keys.

    A large lexicon is not expected to be all in use.
    """
    is_small = len(lexicon) <= _LISTED_WORDS
    if spaced := [key for key in lexicon if " " in key and key not in (used or ())]:
        _log.warning(
            "%s: not used, as a word cannot hold a space: %s; write %s there and in the text",
            *(name, listing(spaced), spaced[0].replace(" ", "_")),
        )
    unsayable = [
        f"{key} ({' '.join(lacking)})"
        for key in (lexicon if is_small or used is None else lexicon.keys() & used)
        for variant in lexicon[key]
        if (lacking := [phone for phone in variant if vocabulary.number_of(phone) < 0])
    ]
    if unsayable:
        _log.warning(
            "%s: not used, as the model lacks these phones: %s", name, listing(sorted(unsayable))
        )
    if (
        is_small
        and used is not None
        and (idle := [k for k in lexicon if k not in {*used, *spaced}])
    ):
        _log.warning("%s: not used, as the language lacks them: %s", name, listing(idle))


def is_english(vocabulary: Vocabulary) -> bool:
    """Whether a sample of the model's words is English.

    Its phones cannot tell, since other languages are written in ARPAbet too.
    """
    shared = len(vocabulary.shared_phones)
    keys = [key for key, variants in vocabulary.pronunciations.items() if variants[0][0] < shared]
    sample = keys[:: 1 + len(keys) // _SAMPLED_WORDS]
    return not vocabulary.whole_words and agrees_with_dictionary(as_lexicon(vocabulary, sample))


def as_lexicon(vocabulary: Vocabulary, keys: Iterable[str]) -> Lexicon:
    """These words' pronunciations, with the phones by name."""
    names, known = vocabulary.phones, vocabulary.pronunciations
    return {key: tuple(tuple(names[i] for i in each) for each in known[key]) for key in keys}


def unknown_words(vocabulary: Vocabulary, words: Collection[str]) -> list[str]:
    known = vocabulary.pronunciations
    return [word for word in dict.fromkeys(words) if word_key(word) not in known]


def listing(items: Sequence[str], most: int = _LISTED_WORDS) -> str:
    more = len(items) - most
    return ", ".join(items[:most]) + (f" and {more} more" if more > 0 else "")


def _extended(vocabulary: Vocabulary, found: dict[str, Pronounced]) -> Vocabulary:
    return vocabulary.extended({key: each.variants for key, each in found.items()}, found)


def _warn_of_guesses(
    vocabulary: Vocabulary, found: dict[str, Pronounced], source: str, *, is_english: bool
) -> None:
    """In a model of another language, even the English dictionary only guesses."""
    doubtful = [key for key, each in found.items() if each.is_guess or not is_english]
    guesses = as_lexicon(vocabulary, [key for key in doubtful if key in vocabulary.pronunciations])
    if not guesses:
        return
    shown = [f"{key} ({' or '.join(map(' '.join, each))})" for key, each in guesses.items()]
    key, variants = next(iter(guesses.items()))
    _log.warning(
        '%s: guessed how to say%s: %s; to correct a guess, put a line such as "%s" in a file and '
        "give it with --lexicon",
        source,
        "" if is_english else " these as English, which the model's own words are not",
        listing(shown, _LISTED_GUESSES),
        " ".join([key, *variants[0]]),
    )


def _cause(
    word: str, vocabulary: Vocabulary, lexicon: Lexicon, found: dict[str, Pronounced]
) -> str:
    key, is_english_phones = word_key(word), is_arpabet(vocabulary.shared_phones[PAUSES:])
    if key in lexicon or (key in found and is_english_phones):
        phones = (lexicon[key] if key in lexicon else found[key].variants)[0]
        lacking = sorted({phone for phone in phones if vocabulary.number_of(phone) < 0})
        return f"{word} (it was not trained on the phone {' or '.join(lacking)})"
    if any(map(str.isnumeric, word)):
        return f"{word} (no pronunciation: write the number in words, or put it in the lexicon)"
    if not is_english_phones:
        return f"{word} (no pronunciation)"
    return f"{word} (no pronunciation, and not spelt like an English word)"
