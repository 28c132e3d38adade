"""Praat's TextGrid files, in their long, short and chronological forms.

As in Praat, a file is a sequence of numbers and quoted texts, and all else in it is comment.
praatio looks for the long form's labels instead, and so loses signs and exponents.
"""

import math
import re
from collections import deque
from pathlib import Path
from typing import NamedTuple

from asr.errors import AsrError

_CHRONOLOGICAL = "Praat chronological TextGrid text file"
_TOKEN = re.compile(
    r"""
    (?<==[ ]) "(?P<unescaped> [^"=\n]* (?:"[^"=\n]+)+ "?)" [ \t]*$  # as scripts write a quote
    | "(?P<text> (?:[^"]|"")*+ )"
    | (?P<number> [-+]? (?:\d+(?:[.,]\d*)?|\.\d+) (?:[eE][-+]?\d+)? )
    | !.* | \[[^\]\n]{0,20}\] | [^\W\d]\w*
    """,
    re.VERBOSE | re.MULTILINE,
)


class Interval(NamedTuple):
    start: float
    end: float
    text: str


class Tier(NamedTuple):
    """`intervals` is None for a tier of points."""

    name: str
    end: float
    intervals: list[Interval] | None


class _Values:
    """A file's numbers and texts, to be taken in order."""

    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path = text, path
        self._left = deque(match for match in _TOKEN.finditer(text) if match.lastgroup)

    def __len__(self) -> int:
        return len(self._left)

    def has_number_next(self) -> bool:
        return bool(self._left) and self._left[0].lastgroup == "number"

    def number(self) -> float:
        if not self.has_number_next():
            raise self.error("a number")
        if not math.isfinite(value := float(self._left[0][0].replace(",", "."))):
            raise self.error("a smaller number")
        self._left.popleft()
        return value

    def text(self, *choices: str) -> str:
        first = self._left[0] if self._left and not self.has_number_next() else None
        if first is None or (choices and first["text"] not in choices):
            raise self.error(" or ".join(f'"{each}"' for each in choices) or "a text in quotes")
        self._left.popleft()
        return first["unescaped"] or first["text"].replace('""', '"')

    def error(self, expected: str) -> AsrError:
        place = self._left[0].start() if self._left else len(self._text.rstrip())
        line = self._text.count("\n", 0, place) + 1
        return AsrError(
            f"{self._path}: not a TextGrid as Praat saves it in a text file; expected {expected} "
            f"on line {line}"
        )


def read_tiers(text: str, path: Path) -> list[Tier]:
    if text.lstrip().startswith("{"):
        return _json_tiers(text, path)
    values = _Values(text, path)
    is_chronological = values.text() == _CHRONOLOGICAL
    if not is_chronological:
        values.text("TextGrid")
    # The counts are passed over, as people who edit a file seldom correct them.
    while values.has_number_next():
        values.number()
    tiers: list[Tier] = []
    while values and not values.has_number_next():
        is_intervals = values.text("IntervalTier", "TextTier") == "IntervalTier"
        name, _, end = values.text(), values.number(), values.number()
        tiers.append(Tier(name, end, [] if is_intervals else None))
        if not is_chronological:
            values.number()
            while values.has_number_next():
                _read_entry(values, tiers[-1])
    while values:
        if (number := values.number()) not in range(1, len(tiers) + 1):
            raise values.error("times after the number of a tier")
        _read_entry(values, tiers[int(number) - 1])
    return tiers


def _read_entry(values: _Values, tier: Tier) -> None:
    if tier.intervals is None:
        values.number(), values.text()
    else:
        tier.intervals.append(Interval(values.number(), values.number(), values.text()))


def _json_tiers(text: str, path: Path) -> list[Tier]:
    """praatio's own two forms."""
    from praatio.utilities.errors import PraatioException
    from praatio.utilities.textgrid_io import parseTextgridStr

    try:
        return [
            Tier(
                str(tier["name"]),
                float(tier["xmax"]),
                [
                    Interval(float(start), float(end), str(said))
                    for start, end, said in tier["entries"]
                ],
            )
            for tier in parseTextgridStr(text, includeEmptyIntervals=True)["tiers"]
            if tier["class"] == "IntervalTier"
        ]
    except (PraatioException, ValueError, LookupError, AttributeError, TypeError):
        raise AsrError(f"{path}: not a TextGrid as Praat saves it in a text file") from None
