"""The English names of a range's numbers, built as the names are, and so never listed.

    425     four hundred [and] twenty five; four twenty five; four two five
    1205    one thousand two hundred five; twelve hundred five; twelve oh five; one two zero five

A range of a million has a few hundred steps.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, groupby

from asr.language.numbers.numerals import spelt
from asr.language.numbers.ranges import END, START, Step

_SCALES = {"hundred": 100, "thousand": 10**3, "million": 10**6, "billion": 10**9}
_PAIRED_DIGITS = range(3, 7)
_LARGEST_AMOUNT = 100  # a range that ends here is of amounts, which nobody reads digit by digit
_EVERYDAY = 0.5  # the weight of such a reading's first word, beside a full name's


def english_steps(low: int, high: int, *, everyday: bool = True) -> list[Step]:
    """Without `everyday`, only the readings that need no word beyond the full names'."""
    builder = _Builder(everyday)
    if high > 0:
        builder.add_all(START, max(low, 1), high, 1)
    if low <= 0 <= high:
        builder.steps.append(Step(START, END, "zero"))
    if low < 0:
        after = next(builder.nodes)
        builder.steps += [
            Step(START, after, word) for word in ("minus", "negative")[: 1 + everyday]
        ]
        builder.add_all(after, max(-high, 1), -low, -1)
    return builder.steps


class _Builder:
    """A `unit` is what 1 is worth in that place: 100 before "hundred", and -1 after "minus"."""

    def __init__(self, everyday: bool) -> None:
        self.steps, self.nodes, self._everyday = list[Step](), count(END + 1), everyday
        self._before, self._before_groups = cache(self._new_before), cache(self._new_before_groups)

    def add_all(self, source: int, low: int, high: int, sign: int) -> None:
        self._add(source, low, high, END, sign)
        if not self._everyday:
            return
        first = len(self.steps)
        self._add_scale(source, max(low, 1100), min(high, 9999), END, sign, "hundred")
        for digits in range(2, len(str(high)) + 1) if high > _LARGEST_AMOUNT else ():
            own = max(low, 10 ** (digits - 1)), min(high, 10**digits - 1)
            self._add_groups(source, *own, (1,) * digits, sign)
            if digits in _PAIRED_DIGITS:
                self._add_groups(source, *own, (1,) * (digits % 2) + (2,) * (digits // 2), sign)
        self.steps[first:] = [
            step._replace(weight=_EVERYDAY) if step.source == source else step
            for step in self.steps[first:]
        ]

    def _new_before(self, low: int, high: int, target: int, unit: int) -> int:
        """A node from which just these numbers lead to the target."""
        self._add(node := next(self.nodes), low, high, target, unit)
        return node

    def _add(self, source: int, low: int, high: int, target: int, unit: int) -> None:
        """The full names of the numbers from `low`, which is at least 1, to `high`."""
        for number in range(low, min(high, 99) + 1):
            tens, ones = divmod(number, 10)
            if number < 20 or ones == 0:
                self.steps.append(Step(source, target, spelt(number), number * unit))
            elif ones == 1 or number == low:
                after = self._before(ones, min(high - 10 * tens, 9), target, unit)
                self.steps.append(Step(source, after, spelt(10 * tens), 10 * tens * unit))
        for name, scale in _SCALES.items():
            most = 999 if name == "hundred" else 1000 * scale - 1
            self._add_scale(source, max(low, scale), min(high, most), target, unit, name)

    def _add_scale(
        self, source: int, low: int, high: int, target: int, unit: int, name: str
    ) -> None:
        """A multiple of the scale, its name, and the rest."""
        for first, last, least, most in _by_multiples(low, high, scale := _SCALES[name]):
            self._add(source, first, last, counted := next(self.nodes), unit * scale)
            if first == 1 and source == START and self._everyday:
                self.steps.append(Step(source, counted, "a", unit * scale))
            if least == 0:
                self.steps.append(Step(counted, target, name))
            if most > 0:
                after, more = next(self.nodes), self._before(max(least, 1), most, target, unit)
                self.steps += [Step(counted, after, name), Step(after, more)]
                self.steps += [Step(after, more, "and")] * self._everyday

    def _new_before_groups(self, low: int, high: int, widths: Sequence[int], sign: int) -> int:
        self._add_groups(node := next(self.nodes), low, high, widths, sign)
        return node

    def _add_groups(
        self, source: int, low: int, high: int, widths: Sequence[int], sign: int
    ) -> None:
        """Read in groups of so many digits, each group as a number."""
        scale = 10 ** sum(widths[1:])
        for first, last, least, most in _by_multiples(low, high, scale):
            target = self._before_groups(least, most, widths[1:], sign) if widths[1:] else END
            self._add(source, max(first, 10 ** (widths[0] - 1)), last, target, sign * scale)
            if widths[0] == 2 and first < 10:  # oh five
                self._add_zero(source, after := next(self.nodes))
                self._add(after, max(first, 1), min(last, 9), target, sign * scale)
            if first == 0:
                self._add_zero(source if widths[0] == 1 else after, target)

    def _add_zero(self, source: int, target: int) -> None:
        self.steps += [Step(source, target, word) for word in ("oh", "zero")]


def _by_multiples(low: int, high: int, scale: int) -> Iterator[tuple[int, int, int, int]]:
    """Runs of multiples of the scale, and the rests that they may have. Only the ends differ."""

    def rests(multiple: int) -> tuple[int, int]:
        return max(low - multiple * scale, 0), min(high - multiple * scale, scale - 1)

    for own, run in groupby(range(low // scale, high // scale + 1) if low <= high else (), rests):
        multiples = list(run)
        yield multiples[0], multiples[-1], *own
