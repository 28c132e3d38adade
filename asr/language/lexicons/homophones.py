"""Find the entries of a word list that a listener could hardly tell apart."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice, product
from typing import NamedTuple

from asr.language.lexicons.lexicon import Lexicon
from asr.language.text import word_key

Phones = tuple[str, ...]

# ARPAbet phones that differ only in voicing, in a faint cue to place, or by one step of the tongue.
_CLOSE_PAIRS = (
    "P-B T-D K-G F-V TH-DH S-Z SH-ZH CH-JH M-N N-NG F-TH V-DH S-TH T-TH D-DH B-V CH-SH "
    "IY-IH IH-EH EH-AE AA-AO AA-AH UH-UW AH-IH"
)
_CLOSE = [frozenset(pair.split("-")) for pair in _CLOSE_PAIRS.split()]
# One phone more is much in "on" and "gone", and little in "fifty" and "fifteen".
_LEAST_SHARED_PHONES = 4
_MOST_VARIANTS = 16


class SoundAlikes(NamedTuple):
    first: str
    second: str
    is_same: bool


def sound_alikes(entries: Sequence[Sequence[str]], lexicon: Lexicon) -> list[SoundAlikes]:
    """Pairs that sound the same, and then those that differ by one close or one extra phone."""
    phrases: dict[tuple[str, ...], str] = {}
    for entry in filter(None, entries):
        phrases.setdefault(tuple(map(word_key, entry)), " ".join(entry))
    names = list(phrases.values())
    said_by: dict[Phones, list[int]] = defaultdict(list)
    for index, keys in enumerate(phrases):
        for choice in islice(product(*(lexicon[key] for key in keys)), _MOST_VARIANTS):
            said_by[tuple(chain(*choice))].append(index)
    phones = set(chain(*said_by))
    close = {a: [b for b in sorted(phones) if {a.upper(), b.upper()} in _CLOSE] for a in phones}

    def pairs(sound: Phones, other: Phones) -> set[tuple[int, int]]:
        both = product(said_by[sound], said_by.get(other, ()))
        return {(min(pair), max(pair)) for pair in both if pair[0] != pair[1]}

    same, near = set(), set()
    for sound in said_by:
        same |= pairs(sound, sound)
        for other in said_by.keys() & _neighbours(sound, close):
            near |= pairs(sound, other)
    return [
        SoundAlikes(names[first], names[second], (first, second) in same)
        for first, second in [*sorted(same), *sorted(near - same)]
    ]


def _neighbours(sound: Phones, close: dict[str, list[str]]) -> Iterator[Phones]:
    for place, phone in enumerate(sound):
        before, after = sound[:place], sound[place + 1 :]
        yield from ((*before, other, *after) for other in close[phone])
        if len(sound) > _LEAST_SHARED_PHONES:
            yield before + after
