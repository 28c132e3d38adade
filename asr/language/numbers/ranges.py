"""A range of whole numbers, such as 0..100: an automaton of their names, and the value of a path.

Each arc adds to the value. In "three hundred five" the first arc adds 300, and the last 5. So
"three hundred" and "four hundred" can lead to one node, and share all that may follow.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from asr.errors import AsrError
from asr.language.automaton import RANGE, Arc, Part, from_arcs, trim
from asr.language.text import RANGE_END, word_key

LARGEST = 10**12 - 1
START, END = 0, 1
_RANGE = re.compile(rf"({RANGE_END})\.\.({RANGE_END})")
_WHOLE = re.compile(r"-?(\d+|\d{1,3}([,.'_])\d{3}(\2\d{3})*)")


class Step(NamedTuple):
    """An arc that adds `value`. Those that leave a node are as likely as their `weight`."""

    source: int
    target: int
    word: str | None = None
    value: int = 0
    weight: float = 1.0


def bounds_of(word: str) -> tuple[int, int] | None:
    """None if the word is no range."""
    if (match := _RANGE.fullmatch(word)) is None:
        return None
    if not all(map(_WHOLE.fullmatch, match.groups())):
        raise AsrError(f"the ends of the range {word[:50]} must be whole numbers, as in 0..1,000")
    low, high = (int(re.sub("[,.'_]", "", end)[:20]) for end in match.groups())
    if max(abs(low), abs(high)) > LARGEST:
        raise AsrError(f"the range {word[:50]} goes past the limit of {LARGEST:,}")
    if low > high:
        raise AsrError(f"the range {word} is empty; write the smaller number first")
    return low, high


def range_part(word: str, steps: Iterable[Step]) -> Part:
    """Of those steps that lie on a way from START to END."""
    steps = list(dict.fromkeys(steps))
    alive, finals = trim([Arc(*step[:2]) for step in steps], {END: 0.0})
    joined = {arc[:2] for arc in alive}
    steps, totals = [step for step in steps if step[:2] in joined], defaultdict[int, float](float)
    for step in steps:
        totals[step.source] += step.weight
    arcs = [Arc(*step[:3], math.log(step.weight / totals[step.source])) for step in steps]
    values = np.array([step.value for step in steps], np.int64)
    return Part(word, RANGE, from_arcs(arcs, finals), values)


def steps_of(names: Mapping[int, Iterable[Sequence[str]]]) -> list[Step]:
    """For each number's names, with like beginnings and like endings shared."""
    steps, nodes = list[Step](), {frozenset[object](): END}

    def ways_on(named: Iterable[tuple[Sequence[str], int]]) -> frozenset[tuple[int, str, int]]:
        """The (target, word, value) of each arc by which these names can begin."""
        ways, rests = set(), defaultdict(list)
        for (word, *rest), value in named:
            if rest:
                rests[word].append((rest, value))
            else:
                ways.add((END, word, value))
        for word, own in rests.items():
            least = min((value for _, value in own), key=abs)
            after = ways_on((rest, value - least) for rest, value in own)
            if after not in nodes:
                nodes[after] = len(nodes) + END
                steps.extend(Step(nodes[after], *way) for way in sorted(after))
            ways.add((nodes[after], word, least))
        return frozenset(ways)

    first = ways_on((name, number) for number, own in names.items() for name in own)
    return [Step(START, *way) for way in sorted(first)] + steps


def values_of(part: Part, words: Sequence[str]) -> dict[int, float]:
    """Each value that these words can have, with the probability of its likeliest path."""
    automaton, leaving = part.automaton, _leaving(part)
    found, paths, said = dict[int, float](), [(START, 0, 0, 0.0)], list(map(word_key, words))
    for node, done, value, log_prob in paths:
        if done == len(said) and automaton.final_log_prob[node] > -math.inf:
            found[value] = max(found.get(value, 0.0), math.exp(log_prob))
        for key, now in [(None, done), *((key, done + 1) for key in said[done : done + 1])]:
            paths += [
                (to, now, value + more, log_prob + p)
                for to, more, p in leaving.get((node, key), ())
            ]
    return found


@lru_cache(maxsize=64)
def _leaving(part: Part) -> dict[tuple[int, str | None], list[list[Any]]]:
    """The target, value and log probability of each arc, by its source and its word's key."""
    assert part.values is not None
    automaton, leaving = part.automaton, defaultdict(list)
    keys = [*map(word_key, automaton.words), None]  # the last is NO_WORD's
    columns = automaton.source, automaton.word, automaton.target, part.values, automaton.log_prob
    for source, word, *rest in zip(*(column.tolist() for column in columns), strict=True):
        leaving[source, keys[word]].append(rest)
    return dict(leaving)
