"""The sentence model: the probability that all its words are right, and that none is missing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

import numpy as np

from confidence.arrays import Floats
from confidence.evidence import WordArcs

_MOST_MISSING = 0.99


class Outcome(NamedTuple):
    """A decoded sentence to fit on."""

    confidences: Floats
    missing: float
    right: bool


@dataclass(frozen=True)
class SentenceModel:
    """P = weakest word * (the others) ** sharing * completeness ** gaps * (1 - missing) ** power

    Errors come together, so `sharing` is below 1.

    Attributes:
        lost_words: How many of the user's words a second of talk hides, in a piece of a recording
            from which no word came.
    """

    sharing: float = 1.0
    completeness: float = 0.98
    missing_power: float = 1.0
    lost_words: float = 1.0

    def all_right(self, confidences: Floats) -> float:
        """Of some words in a row."""
        if len(confidences) == 0:
            return 0.0
        weakest, *others = sorted(confidences.tolist())
        return float(weakest * prod(others) ** self.sharing * self.completeness ** len(others))

    def nothing_missing(self, missing: float) -> float:
        """A factor on `all_right`, from the word graph's chance of a `missing_word`."""
        return float((1 - missing) ** self.missing_power)

    def nothing_lost(self, unexplained_seconds: float) -> float:
        return float(np.exp(-self.lost_words * unexplained_seconds))

    def refitted(self, sentences: Sequence[Outcome]) -> "SentenceModel":
        """The likeliest numbers that are near the present ones."""
        if not sentences:
            return self
        from scipy.optimize import minimize  # slow to import

        logs = [np.sort(np.log(each.confidences)) for each in sentences]
        weakest, others, gaps = np.transpose([(x[0], x[1:].sum(), len(x) - 1) for x in logs])
        missing, right = np.transpose([each[1:] for each in sentences])
        start = np.array([self.sharing, self.completeness, self.missing_power])

        def loss(x: Floats) -> float:
            log_right = weakest + x[0] * others + np.log(x[1]) * gaps + x[2] * np.log1p(-missing)
            log_right = np.minimum(log_right, -1e-9)
            fit = np.where(right, log_right, np.log(-np.expm1(log_right))).sum()
            return float(np.dot([1, 200, 1], (x - start) ** 2) - fit)

        best = minimize(loss, start, bounds=[(0.2, 1.5), (0.8, 1.0), (0.0, 3.0)]).x.tolist()
        return replace(self, sharing=best[0], completeness=best[1], missing_power=best[2])

    def check(self) -> None:
        if min(self.sharing, self.missing_power, self.lost_words) < 0 or self.missing_power > 10:
            raise ValueError("its confidence cannot be right")
        if not 0 < self.completeness <= 1:
            raise ValueError("its utterance confidence cannot be right")


def missing_word(arcs: WordArcs, first: int, end: int, words: int) -> float:
    """The word graph's expected number of words between two frames, less the number decoded.

    In "oh seven" for "oh oh seven", both words are right. But the graph has the longer sentence.
    """
    middles = (arcs.start + arcs.end) / 2
    expected = arcs.posterior[(arcs.word >= 0) & (middles >= first) & (middles <= end)].sum()
    return min(max(float(expected) - words, 0.0), _MOST_MISSING)
