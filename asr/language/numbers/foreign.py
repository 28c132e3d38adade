"""The names of numbers in other languages than English, by Unicode's rules (RBNF)."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache

from asr.errors import AsrError
from asr.language.numbers.numerals import Phrase, Readings, in_plain_digits, rules_of_numbers
from asr.language.text import without_pictures, word_key

Name = tuple[str, ...]

MOST_NUMBERS = 20_000  # of one range, as their names are listed
_SOFT_HYPHEN = "\xad"
_LARGEST_INFLECTED = 1000
_OTHER_CODES = {"nb": "no", "iw": "he", "in": "id", "tl": "fil", "cmn": "zh"}
_NUMBER = re.compile(
    r"(?:^-)?\d{1,3}(?:([.,' ])\d{3})(?:\1\d{3})*(?![.,]?\d)|(?:^-)?\d+(?:[.,]\d+)?"
)


def checked_code(code: str) -> str:
    """In one spelling: "de-ch", "DE_CH" and "de_CH.UTF-8" are "de_CH"."""
    if not (
        match := re.fullmatch(
            r"([a-z]{2,3})((?:[-_][a-z\d]{1,8})*)([.@][\w.@-]*)?", code.strip().lower()
        )
    ):
        raise AsrError(f"{code!r} is not the code of a language, such as de or pt-BR")
    rest = (part.title() if len(part) == 4 else part.upper() for part in re.split("[-_]", match[2]))
    return "_".join(filter(None, ["en" if match[1] == "eng" else match[1], *rest]))


def is_foreign(code: str | None) -> bool:
    return code is not None and code.partition("_")[0] != "en"


@cache
def rules_for(code: str) -> str | None:
    """The nearest language that has rules."""
    from unicode_rbnf import RbnfEngine

    first, *rest = code.split("_")
    first, known = _OTHER_CODES.get(first, first), RbnfEngine.get_supported_languages()
    return next((c for c in (*(f"{first}_{part}" for part in rest), first) if c in known), None)


@lru_cache(maxsize=2 * MOST_NUMBERS)
def names_of(number: int | str, code: str) -> tuple[Name, ...]:
    """The usual one first, in its least parts; then whole, and in other genders and cases."""
    if (language := rules_for(code)) is None:
        return ()
    rules, names = rules_of_numbers(language), list[Name]()
    with suppress(Exception):  # the library has errors of its own for a number with no rule
        for ruleset in _rulesets(language)[
            : None if abs(float(number)) <= _LARGEST_INFLECTED else 1
        ]:
            pieces = list(rules.iter_format_number(number, ruleset))
            text = "".join(pieces)
            # Where the rules mark no joints, those between their pieces serve: 二 十 一.
            parts = text if _marks_joints(language) else " ".join(pieces)
            whole = text.replace(_SOFT_HYPHEN, "")
            ways = re.sub(f"[-{_SOFT_HYPHEN}]", " ", parts), whole.replace("-", " "), whole
            names += (tuple(way.replace(",", " ").split()) for way in ways)
    return tuple(filter(None, dict.fromkeys(names)))


def written_name(number: int, code: str) -> str:
    if (language := rules_for(code)) is None:
        raise AsrError(f"the names of numbers in '{code}' are not known")
    return rules_of_numbers(language).format_number(number).text


def foreign_readings(token: str, code: str) -> Readings:
    """A number by its names or digit by digit. Letters and signs beside it are words too."""
    text, phrases = in_plain_digits(without_pictures(token).strip()), list[Phrase]()
    for piece in re.finditer(rf"{_NUMBER.pattern}|[^\d\s]+|\s+", text[:100]):
        names = _names_of_digits(piece[0], code) if piece[0][-1].isdecimal() else None
        if names is None:
            names = [tuple(filter(None, [piece[0].strip(" -_.:/")]))]
        phrases += [Phrase(*piece.span(), name) for name in names or [(piece[0],)]]
    return tuple(phrases)


def loosely(word: str) -> str:
    """A key without accents and other marks, which people often leave out of a number's name."""
    letters = unicodedata.normalize("NFD", word_key(word))
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return bare.translate(str.maketrans("\u0629\u0649", "\u0647\u064a"))  # Arabic final letters


def _names_of_digits(text: str, code: str) -> list[Name]:
    match = _NUMBER.fullmatch(text)
    if match and match[1]:
        text = text.replace(match[1], "")
    if not text.lstrip("-").isdecimal():
        return list(names_of(text.replace(",", "."), code))
    names = [] if re.match(r"0\d", text) or len(text) > 15 else list(names_of(int(text), code))
    if len(text) > 1 and text.isdecimal():
        names += [tuple(word for digit in text for word in _first(names_of(int(digit), code)))]
    return list(filter(None, names))


def _first(names: tuple[Name, ...]) -> Iterator[str]:
    yield from names[0] if names else ()


@cache
def _rulesets(language: str) -> list[str]:
    example = rules_of_numbers(language).format_number(21)
    return sorted(example.text_by_ruleset, key=lambda name: name != example.text_ruleset)


@cache
def _marks_joints(language: str) -> bool:
    rules, usual = rules_of_numbers(language), _rulesets(language)[0]
    return any(_SOFT_HYPHEN in "".join(rules.iter_format_number(n, usual)) for n in (21, 342))
