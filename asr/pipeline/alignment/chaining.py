"""Which to keep of the words that the segments of a recording found, each on its own.

A common word is often found twice: where it was read, and in speech that the text lacks. The true
one keeps company with its neighbours in the text. So the heaviest chain in the order of the text is
kept, as in the chaining of seeds in two genomes, and then loses the scraps that lie far from it.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from asr.pipeline.results import Stretch, Word

_ANY_WORD = 0.01  # or a word with no confidence would add nothing, and might be left out
_CLOSE_SECONDS = 0.5
_APART_SECONDS = 1.0
_SURE = 0.9
_LEAST_PHONES = 5  # fewer turn up by chance in any speech


class Match(NamedTuple):
    """A word that a segment found, with its place in the text and the number of its line."""

    word: Word
    place: int
    line: int
    segment: int


def heaviest_chain(matches: Sequence[Match]) -> list[Match]:
    """Of `matches` in order of time. Each weighs its confidence, and more beside its neighbour."""
    weights: list[float] = []
    before: list[int] = []
    at_place: dict[int, list[int]] = defaultdict(list)
    # The last matches of the chains that may yet be best. Both their places and weights rise.
    ends: list[int] = []
    for number, match in enumerate(matches):
        slot = bisect_left(ends, match.place, key=lambda end: matches[end].place)
        ways = [(weights[n] + _bond(matches[n], match), n) for n in at_place[match.place - 1]]
        weight, link = max([(weights[ends[slot - 1]], ends[slot - 1]) if slot else (0, -1), *ways])
        weights.append(weight + match.word.confidence + _ANY_WORD)
        before.append(link)
        at_place[match.place].append(number)
        beaten = bisect_right(ends, weights[-1], slot, key=weights.__getitem__)
        if beaten > slot or slot == len(ends) or matches[ends[slot]].place > match.place:
            ends[slot:beaten] = [number]
    chain, link = [], ends[-1] if ends else -1
    while link >= 0:
        chain.append(matches[link])
        link = before[link]
    return chain[::-1]


def _bond(first: Match, second: Match) -> float:
    closeness = math.exp(-max(second.word.start - first.word.end, 0) / _CLOSE_SECONDS)
    return closeness if first.line == second.line else closeness / 2


def without_scraps(
    chain: Sequence[Match], other_speech: Sequence[Stretch | Word], lines: Sequence[int]
) -> list[Match]:
    """A scrap is a few sounds of a line, amid speech that the text lacks.

    `lines` has the line of each place. A whole line is no scrap, however short.
    """
    others = sorted(other_speech, key=lambda each: each.start)
    middles = [(each.start + each.end) / 2 for each in others]
    seconds = list(accumulate((each.end - each.start for each in others), initial=0.0))

    def is_apart(end: float, start: float) -> bool:
        between = seconds[bisect_left(middles, start)] - seconds[bisect_left(middles, end)]
        return between >= _APART_SECONDS

    ends = [-math.inf, *(match.word.end for match in chain)]
    apart = list(map(is_apart, ends, [*(match.word.start for match in chain), math.inf]))
    cuts = [n for n in range(1, len(chain)) if apart[n] or chain[n].line != chain[n - 1].line]
    kept, sizes = list[Match](), Counter(lines)
    for first, end in pairwise([0, *cuts, len(chain)] if chain else []):
        run = chain[first:end]
        phones = sum(match.word.confidence * len(match.word.phones) for match in run)
        is_part = len(run) < sizes[run[0].line] and len(run) < len(chain)
        if not (is_part and (apart[first] or apart[end]) and phones < _LEAST_PHONES):
            kept += run
    threes = zip([None, *kept], kept, [*kept[1:], None], strict=False)
    return [match for before, match, after in threes if not _clings(match, before, after)]


def _clings(match: Match, before: Match | None, after: Match | None) -> bool:
    """Whether an unsure word is only the edge of another line's, a long pause away from its own."""
    if before is None or after is None or match.word.confidence >= _SURE:
        return False
    gaps = match.word.start - before.word.end, after.word.start - match.word.end
    near, far = (before, after) if gaps[0] < gaps[1] else (after, before)
    is_torn = min(gaps) < _CLOSE_SECONDS and max(gaps) >= _APART_SECONDS
    return is_torn and near.line != match.line == far.line
