"""A range of whole numbers, such as 0..100: the automaton of their English names, and their values.

The automaton follows how numbers are built. "Three hundred" and "four hundred" lead to the same
node, and so share all that may follow. A range of a million then has a few hundred arcs.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import count, groupby

from asr.errors import AsrError
from asr.language.automaton import Arc, Automaton, from_arcs, trim
from asr.language.numbers.numerals import spelt

LARGEST = 10**12 - 1
# Some readings have these words, but every number can be said without them.
SPARE_WORDS = frozenset({"a", "and", "oh"})
_RANGE = re.compile(r"(-?\d+)\.\.(-?\d+)")
_SCALES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_START, _END = 0, 1


def bounds_of(word: str) -> tuple[int, int] | None:
    """None if the word is no range."""
    if (match := _RANGE.fullmatch(word)) is None:
        return None
    if max(map(len, match.groups())) > 20 or max(abs(int(n)) for n in match.groups()) > LARGEST:
        raise AsrError(f"the range {word[:50]} goes past the limit of {LARGEST:,}")
    low, high = map(int, match.groups())
    if low > high:
        raise AsrError(f"the range {word} is empty; write the smaller number first")
    return low, high


def range_automaton(low: int, high: int) -> Automaton:
    """At each node, every way on is equally likely. So short names are likelier than long ones."""
    builder = _Builder()
    if high > 0:
        builder.add(_START, max(low, 1), high, _END)
        builder.add_by_hundreds(max(low, 1100), min(high, 9999))
    if low <= 0 <= high:
        builder.arcs.append(Arc(_START, _END, "zero"))
    if low < 0:
        builder.arcs.append(Arc(_START, builder.before(max(-high, 1), -low, _END), "minus"))
    arcs, finals = trim(list(dict.fromkeys(builder.arcs)), {_END: 0.0})
    ways = Counter(arc.source for arc in arcs)
    return from_arcs([arc._replace(log_prob=-math.log(ways[arc.source])) for arc in arcs], finals)


class _Builder:
    def __init__(self) -> None:
        self.arcs: list[Arc] = []
        self._nodes = count(_END + 1)
        self.before = cache(self._before)

    def _before(self, low: int, high: int, target: int) -> int:
        """A node from which just these numbers lead to the target."""
        self.add(node := next(self._nodes), low, high, target)
        return node

    def add(self, source: int, low: int, high: int, target: int) -> None:
        """The numbers from `low`, which is at least 1, to `high`."""
        for number in range(low, min(high, 99) + 1):
            tens, units = divmod(number, 10)
            if number < 20 or units == 0:
                self.arcs.append(Arc(source, target, spelt(number)))
            elif units == 1 or number == low:
                after = self.before(units, min(high - 10 * tens, 9), target)
                self.arcs.append(Arc(source, after, spelt(10 * tens)))
        self._add_scale(source, max(low, 100), min(high, 999), target, "hundred", 100)
        for name, scale in _SCALES.items():
            self._add_scale(
                source, max(low, scale), min(high, 1000 * scale - 1), target, name, scale
            )

    def add_by_hundreds(self, low: int, high: int) -> None:
        """Fifteen hundred, and for a year, nineteen sixty seven and nineteen oh five."""
        if low > high:
            return
        self._add_scale(_START, low, high, _END, "hundred", 100)
        for century in range(low // 100, min(high // 100, 20) + 1):
            first, last = max(low - 100 * century, 1), min(high - 100 * century, 99)
            self.arcs.append(Arc(_START, after := next(self._nodes), spelt(century)))
            self.arcs.append(Arc(after, self.before(max(first, 10), last, _END)))
            self.arcs.append(Arc(after, self.before(first, min(last, 9), _END), "oh"))

    def _add_scale(
        self, source: int, low: int, high: int, target: int, name: str, scale: int
    ) -> None:
        """A multiple of the scale, its name, and the rest. Only at the ends is the rest limited."""

        def rest(multiple: int) -> tuple[int, int]:
            return max(low - multiple * scale, 0), min(high - multiple * scale, scale - 1)

        multiples = range(low // scale, high // scale + 1) if low <= high else ()
        for (least, most), group in groupby(multiples, key=rest):
            own, counted = list(group), next(self._nodes)
            self.add(source, own[0], own[-1], counted)
            if own[0] == 1 and source == _START:
                self.arcs.append(Arc(source, counted, "a"))
            if least == 0:
                self.arcs.append(Arc(counted, target, name))
            if most > 0:
                after, more = next(self._nodes), self.before(max(least, 1), most, target)
                self.arcs += [Arc(counted, after, name), Arc(after, more), Arc(after, more, "and")]


@cache
def _values() -> dict[str, int]:
    return {spelt(n): n for n in (*range(20), *range(20, 100, 10))} | {"a": 1, "oh": 0, "and": 0}


def value_of(words: Sequence[str]) -> int:
    """Of a sentence of `range_automaton`."""
    total = group = 0
    for word in words:
        if word in _SCALES:
            total, group = total + group * _SCALES[word], 0
        elif word == "hundred":
            group *= 100
        elif word != "minus":
            starts_a_pair = group % 100 >= 10 and (word == "oh" or _values()[word] >= 10)
            group = group * (100 if starts_a_pair else 1) + _values()[word]
    return (total + group) * (-1 if words[0] == "minus" else 1)
