"""The ways in which a token such as 1967, $25 or 10:30 can be read aloud in English.

The readings are a small automaton, among whose paths the audio chooses. Its nodes are places
between the token's characters, so 1967 may be "nineteen" from 0 to 2, and then "six" from 2 to 3.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from asr.language.numbers.abbreviations import CURRENCIES, MONTHS, SCALES, SYMBOLS, UNITS, in_full
from asr.language.text import without_pictures

if TYPE_CHECKING:
    from unicode_rbnf import RbnfEngine

_MOST_CHARACTERS, _MOST_WHOLE_DIGITS, _MOST_GROUP_DIGITS = 60, 15, 4
_LAST_DAY, _LAST_MONTH = 31, 12
_WHOLE = r"\d{1,3}(?:,\d{3})+|\d+"
_MONEY_SIGN = f"[{''.join(CURRENCIES)}]"
_SPOKEN_SYMBOLS = frozenset(SYMBOLS) - frozenset(" ,'_().:/-&")
_PIECE = re.compile(r"\d+|[^\W\d_]+(?:'[^\W\d_]+)?|.")


class Phrase(NamedTuple):
    """Words that lead from one node of the readings to a later one. There may be none."""

    source: int
    target: int
    words: tuple[str, ...]


Readings = tuple[Phrase, ...]  # from node 0 to the highest node


def needs_reading(token: str) -> bool:
    """Whether it holds a numeral, a symbol that stands for a word, or a picture."""
    if token.isalpha():
        return False
    return without_pictures(token) != token or any(
        character.isnumeric() or character in _SPOKEN_SYMBOLS for character in token
    )


@lru_cache(maxsize=4096)
def readings_of(token: str) -> Readings:
    """Letters are left as words, for the dictionary to say. None if the token is too long."""
    text = in_plain_digits(without_pictures(token).strip(" \N{ZERO WIDTH JOINER}"))
    if len(text) > _MOST_CHARACTERS:
        return ()
    found = [*_pieces(text), *_groups(text)]
    for pattern, read in _FORMS:
        for match in re.finditer(pattern, text, re.IGNORECASE):
            found += [(*match.span(), phrase) for phrase in read(*match.groups())]
    phrases = (Phrase(start, end, tuple(said.split())) for start, end, said in found)
    return tuple(dict.fromkeys(phrases))


@lru_cache(maxsize=4096)
def readings_in_a_text(token: str, following: str = "") -> Readings:
    """Also those of an abbreviation or a Roman numeral. None if it is an ordinary word."""
    if needs_reading(token):
        return readings_of(token)
    others = in_full(token, following)
    if others and others[0].isdecimal():
        others = (*_cardinals(others[0]), *_ordinals(others[0]))
    return tuple(Phrase(0, 1, tuple(said.split())) for said in (token, *others) if others)


def in_plain_digits(token: str) -> str:
    """Any script's digits become 0 to 9, and 1\N{VULGAR FRACTION ONE HALF} becomes 1 1/2."""
    text = re.sub(r"(?<=\d)(?=[\xbc-\xbe\u2150-\u215e])", " ", token.replace("\u2019", "'"))
    text = unicodedata.normalize("NFKC", text).replace("\N{FRACTION SLASH}", "/")
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


@cache
def rules_of_numbers(language: str) -> RbnfEngine:
    from unicode_rbnf import RbnfEngine

    return RbnfEngine.for_language(language)


def spelt(number: int, purpose: str = "CARDINAL") -> str:
    """As Unicode's rules spell a CARDINAL, an ORDINAL or a YEAR, but with no hyphen or comma."""
    from unicode_rbnf import FormatPurpose

    return re.sub(
        "-|, ", " ", rules_of_numbers("en").format_number(number, FormatPurpose[purpose]).text
    )


def _as_people_say(number: str) -> list[str]:
    """The rules give "one hundred five"; people also say "a hundred and five"."""
    with_and = re.sub(r"(hundred|thousand(?!.*hundred)) (?!thousand|\w+llion)", r"\1 and ", number)
    forms = list(dict.fromkeys([number, with_and]))
    return forms + [f"a {form[4:]}" for form in forms if re.match(r"one (hun|thou|\w+llion)", form)]


def _cardinals(digits: str) -> list[str]:
    digits = digits.replace(",", "")
    if len(digits) > _MOST_WHOLE_DIGITS:
        return []
    number = int(digits)
    forms = _as_people_say(spelt(number))
    if 1100 <= number < 10_000 and number // 100 % 10:
        rest = [f"{spelt(number % 100)}", f"and {spelt(number % 100)}"] if number % 100 else [""]
        forms += _joined([f"{spelt(number // 100)} hundred"], rest)
    return forms


def _ordinals(digits: str) -> list[str]:
    digits = digits.replace(",", "")
    if len(digits) > _MOST_WHOLE_DIGITS:
        return []
    return _joined(["", "the"], _as_people_say(spelt(int(digits), "ORDINAL")))


def _years(digits: str) -> list[str]:
    if digits.startswith("0"):
        return _digit_by_digit(digits)
    forms = [spelt(int(digits), "YEAR"), *(_cardinals(digits) if digits[:2] == "20" else [])]
    return forms + ([f"twenty oh {spelt(int(digits[3]))}"] if re.match("200[1-9]", digits) else [])


def _digit_by_digit(digits: str) -> list[str]:
    said = " ".join(spelt(int(digit)) for digit in digits)
    return list(dict.fromkeys([said, said.replace("zero", "oh")]))


def _joined(*choices: Iterable[str]) -> list[str]:
    return [" ".join(parts) for parts in product(*choices)]


def _pieces(text: str) -> Iterator[tuple[int, int, str]]:
    """Each run of digits, each run of letters and each symbol on its own."""
    for piece in _PIECE.finditer(text):
        written, follows_number = piece[0], text[: piece.start()][-1:].isdecimal()
        if written.isdecimal():
            forms = [] if re.match("0..", written) else _cardinals(written)
            if len(written) <= 2 and 0 < int(written) <= _LAST_DAY and written == text:
                forms += _ordinals(written)  # March 3
        elif written[0].isalpha():
            forms = [written, *UNITS.get(written.lower(), ()) * follows_number]
        elif re.match(rf"(?:[-.]|{_MONEY_SIGN})\d", text) and piece.start() == 0:
            forms = []  # a sign is read with its number
        else:
            forms = [*SYMBOLS.get(written, [written])]
        yield from ((*piece.span(), form) for form in forms)


def _groups(text: str) -> Iterator[tuple[int, int, str]]:
    """Telephone numbers, codes and years are read a few digits at a time."""
    for start, length in product(range(len(text)), range(1, _MOST_GROUP_DIGITS + 1)):
        group = text[start : start + length]
        if len(group) < length or not group.isdecimal():
            continue
        forms = []
        if length == 1:
            forms = _digit_by_digit(group)
        elif group[0] != "0" and (length == 2 or group.endswith("00")):
            forms = _cardinals(group)
        if length in (2, 3) and len(set(group)) == 1 and text != group:
            forms = forms + _joined(
                ["double" if length == 2 else "triple"], _digit_by_digit(group[0])
            )
        yield from ((start, start + length, form) for form in forms)


def _decimal(whole: str | None, fraction: str) -> list[str]:
    before = _cardinals(whole) if whole else [""]
    before += ["", "oh", "nought"] * (whole == "0")
    after = _digit_by_digit(fraction) + (_cardinals(fraction) if len(fraction) == 2 else [])
    return _joined(before, ["point"], after)


def _money(sign: str, whole: str, fraction: str | None, scale: str | None) -> list[str]:
    units, cents = CURRENCIES[sign]
    amounts = _decimal(whole, fraction) if fraction else _cardinals(whole) + ["a"] * (whole == "1")
    if scale:
        return _joined(amounts, [SCALES[scale.lower()]], [*units, ""])
    if fraction is None or len(fraction) != 2:
        return _joined(amounts, units) + [amount for amount in amounts if amount != "a"]
    main = _money(sign, whole, None, None)
    if fraction == "00":
        return main
    small = _joined(_cardinals(fraction), [*cents, ""]) + _digit_by_digit(fraction)
    return small if whole == "0" else _joined(main, ["", "and"], small)


def _money_after(whole: str, fraction: str | None, sign: str) -> list[str]:
    return _money(sign, whole, fraction, None)


def _time(hours: str, minutes: str) -> list[str]:
    hour, minute = int(hours), int(minutes)
    this, coming = ([spelt(each), spelt((each - 1) % 12 + 1)] for each in (hour, hour + 1))
    if minute == 0:
        return _joined(this, ["", "o'clock", "hundred"]) + {12: ["noon"], 0: ["midnight"]}.get(
            hour, []
        )
    forms = _joined(this, _years(minutes))
    near = min(minute, 60 - minute)
    spans = {15: ["quarter", "a quarter"], 30: ["half"]}.get(near, [spelt(near)])
    if minute <= 30:
        return forms + _joined(spans, ["past"], this[1:])
    return forms + _joined(spans, ["to"], coming[1:])


def _date(first: str, second: str, year: str | None) -> list[str]:
    """With the month first, or the day."""
    forms = []
    for month, day in {(first, second): None, (second, first): None}:
        if 0 < int(month) <= _LAST_MONTH and 0 < int(day) <= _LAST_DAY:
            name = [MONTHS[int(month) - 1]]
            forms += _joined(name, _ordinals(day) + _cardinals(day))
            forms += _joined(_ordinals(day), ["of"], name)
    if year is None:
        return forms
    in_full = [f"{century}{year}" for century in (19, 20) if len(year) == 2]
    return _joined(forms, [form for each in (year, *in_full) for form in _years(each)])


def _fraction(whole: str | None, above: str, below: str) -> list[str]:
    if int(below) < 2:
        return []
    names = {2: ["half"], 4: ["quarter", "fourth"]}.get(int(below), [spelt(int(below), "ORDINAL")])
    if above == "1":
        forms = _joined(["one", "a"], names) + ["half"] * (below == "2")
    else:
        forms = _joined(_cardinals(above), map(_plural, names))
    return _joined(_cardinals(whole), ["and"], forms) if whole else forms


def _plural(words: str) -> str:
    return re.sub("ys$", "ies", re.sub("fs$", "ves", re.sub("xs$", "xes", f"{words}s")))


_FORMS: list[tuple[str, Callable[..., list[str]]]] = [
    (r"(\d{1,3}(?:,\d{3})+)", _cardinals),
    (rf"({_WHOLE})?\.(\d+)", _decimal),
    (rf"({_WHOLE})(?:st|nd|rd|th)\b", _ordinals),
    (r"(?<!\d)(\d\d|\d{4})'?s\b", lambda digits: list(map(_plural, _years(digits)))),
    (rf"({_MONEY_SIGN})({_WHOLE})(?:\.(\d+))? ?({'|'.join(SCALES)})?\b", _money),
    (rf"({_WHOLE})(?:[.,](\d\d))?({_MONEY_SIGN})", _money_after),
    (r"(?<!\d)([01]?\d|2[0-4]):([0-5]\d)(?!\d)", _time),
    (r"^(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})$", _date),
    (r"^(\d\d?)/(\d\d?)$", lambda first, second: _date(first, second, None)),
    (r"^(\d{4})-(\d\d)-(\d\d)$", lambda year, month, day: _date(month, day, year)),
    (r"(?:(\d+) )?(?<![\d/])(\d{1,3})/(\d{1,3})(?![\d/])", _fraction),
    (r"^[-\u2212](?=\.?\d)", lambda: ["minus", "negative"]),
]
