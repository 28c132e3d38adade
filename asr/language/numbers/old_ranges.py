"""The value of a range's words, in a model whose ranges do not store their arcs' values."""

from collections.abc import Sequence
from functools import cache

from asr.language.numbers.numerals import spelt

_SCALES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}


@cache
def _values() -> dict[str, int]:
    return {spelt(n): n for n in (*range(20), *range(20, 100, 10))} | {"a": 1, "oh": 0, "and": 0}


def value_of(words: Sequence[str]) -> int:
    """Of a full English name, or of a year."""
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
