"""How an English word is said: from the dictionary, from its parts, or by a guess."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain, islice, product
from math import log
from typing import NamedTuple

from asr.language.lexicons.dictionary import Variants
from asr.language.lexicons.letter_to_sound import Guess, LetterToSound
from asr.language.lexicons.lexicon import Lexicon, cmudict
from asr.language.text import word_key
from asr.runtime.shipped import shipped_file

LETTER_TO_SOUND_FILE = "letter_to_sound.npz"

VOWELS = frozenset("AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW".split())  # noqa: SIM905
PHONES = VOWELS | {*"BDFGKLMNPRSTVWYZ", "CH", "DH", "HH", "JH", "NG", "SH", "TH", "ZH"}

_MOST_LETTERS = 60
_MOST_VARIANTS = 4
_NEARLY_AS_LIKELY = log(3)
_SHORT_ACRONYM, _LONG_ACRONYM = 3, 5
# Against letters drawn at random, "zork" scores -2, "gpu" -11 and "kubernetes" 4.
_LEAST_WORD_LIKENESS = -5.5

# The Latin letters that Unicode does not split into a plain letter and an accent.
_LIGATURES = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "th", "þ": "th", "\u0131": "i"}
)
_JOINERS = re.compile(r"[-\u2010\u2011_./]|(&)")
_INITIALS_PLURAL = re.compile(rf"[A-Z]{{2,{_LONG_ACRONYM}}}s")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Pronounced(NamedTuple):
    """A word's pronunciations in ARPAbet, and whether the dictionary vouches for them."""

    variants: Variants
    is_guess: bool = False


_UNSAYABLE = Pronounced(())


def is_arpabet(phones: Collection[str]) -> bool:
    """Whether these are English phones in either case, but for a few such as AX or NOISE."""
    names = {phone.upper() for phone in phones}
    return bool(names & VOWELS) and len(names & PHONES) >= 0.75 * len(names)


@lru_cache(maxsize=4096)
def pronounce(word: str, *, capitals_matter: bool = True) -> Pronounced:
    """No variants for a word with a numeral, a symbol or another script.

    Args:
        capitals_matter: Whether a word in capitals may be an acronym, as in a text that has
            lower case too.
    """
    key = "and" if word == "&" else word_key(word)
    is_capitals = capitals_matter and word.isupper() and key.isascii() and key.isalpha()
    if capitals_matter and _INITIALS_PLURAL.fullmatch(word):
        singular = _distinct(_spelt(key[:-1]), pronounce(word[:-1]).variants)
        return Pronounced(_distinct(map(_with_s, singular), cmudict().look_up(key)))
    if listed := cmudict().look_up(key):
        may_be_spelt = is_capitals and 1 < len(key) <= _SHORT_ACRONYM  # LED, US
        return Pronounced(_distinct(listed, _spelt(key) if may_be_spelt else ()))
    if len(key) > _MOST_LETTERS:
        return _UNSAYABLE
    if key.startswith("un") and len(key) > 5 and (listed := cmudict().look_up(key[2:])):
        return Pronounced(tuple(("AH", "N", *phones) for phones in listed))
    if key.endswith("'s") and len(key) > 2:
        stem = pronounce(word[:-2], capitals_matter=capitals_matter)
        return stem._replace(variants=tuple(map(_with_s, stem.variants)))
    if len(parts := [part for part in _JOINERS.split(word) if part]) > 1:
        return _compound(parts, capitals_matter)
    letters = _without_accents(key).strip("'")
    if not re.fullmatch("[a-z']+", letters):
        return _UNSAYABLE
    if key.endswith("é"):  # never silent: "café" is listed without its accent, but "rosé" is not
        listed = tuple(phones for phones in cmudict().look_up(letters) if phones[-1] == "EY")
        return Pronounced(listed or _guessed(letters[:-1] + "ay", False), is_guess=True)
    if listed := cmudict().look_up(letters):
        return Pronounced(listed, is_guess=True)
    if len(parts := _HUMP.split(word)) > 1:
        return _compound(parts, capitals_matter)._replace(is_guess=True)
    return Pronounced(_guessed(letters, is_capitals), is_guess=True)


def likeliest(guesses: Sequence[Guess]) -> Variants:
    """The best guess, and the second if it is nearly as likely."""
    return tuple(
        guess.phones
        for guess in guesses[:2]
        if guess.log_prob > guesses[0].log_prob - _NEARLY_AS_LIKELY
    )


def agrees_with_dictionary(lexicon: Lexicon) -> bool:
    """Whether two thirds of these words are listed as they are said. Half may be, by chance."""
    agreeing = sum(
        any(tuple(map(str.upper, phones)) in cmudict().look_up(key) for phones in variants)
        for key, variants in lexicon.items()
    )
    return 3 * agreeing >= 2 * len(lexicon)


@cache
def _letter_to_sound() -> LetterToSound:
    return LetterToSound.load(shipped_file(LETTER_TO_SOUND_FILE))


def _guessed(letters: str, is_capitals: bool) -> Variants:
    """As a word, and letter by letter too if it looks like an acronym."""
    guesses = [guess for guess in _letter_to_sound().guesses(letters) if VOWELS & {*guess.phones}]
    if not guesses or not re.search("[aeiouy]", letters):
        return _spelt(letters)
    is_unlike_a_word = guesses[0].log_prob + len(letters) * log(26) < _LEAST_WORD_LIKENESS
    longest = _LONG_ACRONYM if is_capitals or is_unlike_a_word else _SHORT_ACRONYM
    if len(letters) <= longest and letters.isalpha():
        return _distinct(_spelt(letters), [guesses[0].phones])
    return likeliest(guesses)


def _spelt(letters: str) -> Variants:
    # A letter's name comes last, after the "a" of "a cat".
    names = [cmudict().look_up(letter)[-1] for letter in letters if letter != "'"]
    return (tuple(chain(*names)),)


def _compound(parts: list[str], capitals_matter: bool) -> Pronounced:
    """The parts of "wake-word", "u.s.b", "R&D" or "SmartThings", one after another."""
    said = [pronounce(part, capitals_matter=capitals_matter) for part in parts]
    # A lone letter is more often its name, so that variant goes first.
    choices = [
        each.variants[::-1] if len(part) == 1 and part.isalpha() else each.variants
        for part, each in zip(parts, said, strict=True)
    ]
    joined = (tuple(chain(*choice)) for choice in islice(product(*choices), _MOST_VARIANTS))
    return Pronounced(_distinct(joined), any(each.is_guess for each in said))


def _with_s(phones: tuple[str, ...]) -> tuple[str, ...]:
    if phones[-1] in ("S", "Z", "SH", "ZH", "CH", "JH"):
        return (*phones, "IH", "Z")
    return (*phones, "S" if phones[-1] in ("P", "T", "K", "F", "TH") else "Z")


def _without_accents(key: str) -> str:
    decomposed = unicodedata.normalize("NFKD", key).translate(_LIGATURES)
    return "".join(character for character in decomposed if not unicodedata.combining(character))


def _distinct(*groups: Iterable[tuple[str, ...]]) -> Variants:
    return tuple(dict.fromkeys(chain(*groups)))
