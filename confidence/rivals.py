"""How the candidates of keyword spotting affect one another's probability.

Two candidates for the same stretch of sound cannot both be right, so they share one probability.
Two that follow one another do not count as stray talk against each other, and if they are the same
keyword, the likelier one vouches for the other.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from confidence.arrays import Floats
from confidence.priors import TIMES_AN_HOUR

# One keyword in twenty is taken to be said again within half a second. By chance, far fewer are.
_REPEAT_ODDS = 0.05 / (0.5 * TIMES_AN_HOUR / 3600)


class Claim(NamedTuple):
    """A keyword's words, and the frames of a recording in which they may have been said."""

    words: tuple[str, ...]
    recording: object
    start: int
    end: int


def shared_among_rivals(claims: Sequence[Claim], odds: Floats) -> Floats:
    """(claims,) probabilities, from each one's odds against there being no keyword at all:

    P = odds / (1 + odds + the odds of its rivals)
    """
    totals = 1 + odds
    for first, second in combinations(range(len(claims)), 2):
        if _are_rivals(claims[first], claims[second]):
            totals[first] += odds[second]
            totals[second] += odds[first]
    return np.asarray(odds / totals)


def with_repeats(claims: Sequence[Claim], odds: Floats, *, reach: int) -> Floats:
    """Raise the (claims,) odds of each that is within `reach` frames of a likelier one of its word.

    Its odds never pass that one's. A dog repeats itself too, so many doubtful claims add nothing.
    """
    raised, waiting = odds.copy(), set(range(len(claims)))
    while waiting:
        waiting.remove(best := max(waiting, key=lambda each: raised[each]))
        factor = 1 + (_REPEAT_ODDS - 1) * raised[best] / (1 + raised[best])
        for other in waiting:
            if _is_a_repeat(claims[best], claims[other], reach):
                raised[other] = max(raised[other], min(odds[other] * factor, raised[best]))
    return raised


def isolation_of(
    claim: Claim, speech: Floats, claims: Sequence[Claim], chances: Floats, *, reach: int
) -> float:
    """Minus the share of `reach` frames on each side that is speech, and not another keyword.

    People often pause around a keyword, while a false alarm lies in the middle of talk.
    """
    stray = speech.astype(np.float64)
    for other, chance in zip(claims, chances, strict=True):
        middle = (other.start + other.end) / 2
        if other.recording is claim.recording and not claim.start <= middle <= claim.end:
            stray[other.start : other.end] *= 1 - chance
    beside = (
        stray[max(claim.start - reach, 0) : claim.start].sum() + stray[claim.end :][:reach].sum()
    )
    return float(-beside / (2 * reach))


def _is_a_repeat(one: Claim, other: Claim, reach: int) -> bool:
    gap = max(one.start, other.start) - min(one.end, other.end)
    return one.recording is other.recording and one.words == other.words and 0 <= gap <= reach


def _are_rivals(one: Claim, other: Claim) -> bool:
    overlap = min(one.end, other.end) - max(one.start, other.start)
    shorter = min(one.end - one.start, other.end - other.start)
    if one.recording is not other.recording or 2 * overlap <= shorter:
        return False
    return not (_runs_into(one.words, other.words) or _runs_into(other.words, one.words))


def _runs_into(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """Whether one utterance can hold both, as "smart mirror" does "mirror" and "mirror on"."""
    return any(
        first[at : at + len(second)] == second[: len(first) - at] for at in range(len(first))
    )
