"""Chen, Chen and Wang (2006): word-graph posteriors, discounted by the entropy of the rivals.

The paper scales the language model up by kappa, which leaves posteriors all but 0 or 1. The arcs
given here should come from scores divided by kappa instead.
"""

from functools import cached_property
from typing import Literal

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import WordArcs, span_means

Kind = Literal["normal", "sec", "med", "max"]
KINDS: tuple[Kind, ...] = ("normal", "sec", "med", "max")


class WordGraph:
    """The measures of any (words,) identities with (words, 2) spans, from a graph's arcs."""

    def __init__(self, arcs: WordArcs) -> None:
        lasting = arcs.end > arcs.start
        self._vocabulary, rows = np.unique(arcs.word[lasting], return_inverse=True)
        self._width = int(arcs.end.max(initial=0)) + 1
        # Arcs that differ only in their neighbours are one hypothesis [w, s, e].
        keys = self._key(rows, arcs.start[lasting], arcs.end[lasting])
        self._keys, first, merged = np.unique(keys, return_index=True, return_inverse=True)
        self._posterior: Floats = np.bincount(merged, arcs.posterior[lasting]).astype(float)
        self._arcs = rows[first], arcs.start[lasting][first], arcs.end[lasting][first]

    def confidence(self, kind: Kind, words: Ints, spans: Ints) -> Floats:
        """Equations 7 to 10. C_sec adds arcs that may share a path, so it can exceed 1."""
        rows = np.minimum(np.searchsorted(self._vocabulary, words), len(self._vocabulary) - 1)
        start, end = np.minimum(spans, self._width - 1).T
        return np.where(self._vocabulary[rows] == words, self._measure(kind, rows, start, end), 0.0)

    def entropy_weighted(self, kind: Kind, words: Ints, spans: Ints) -> Floats:
        """Equations 11 and 12."""
        entropy = span_means(self.frame_entropy(kind), np.minimum(spans, self._width))
        return self.confidence(kind, words, spans) * (1 - entropy)

    def frame_entropy(self, kind: Kind = "normal") -> Floats:
        """(frames + 1,) equations 13 to 15. Where one word stands alone, log N is 0: so is this."""
        sums = self._per_frame(self._measure(kind, *self._arcs))
        shares = sums / np.maximum(sums.sum(axis=0), 1e-300)
        entropy = -(shares * np.log(np.maximum(shares, 1e-300))).sum(axis=0)
        rivals = (self._per_frame(np.ones(len(self._keys))) > 0.5).sum(axis=0)
        return np.where(rivals > 1, entropy / np.log(np.maximum(rivals, 2)), 0.0)

    def _measure(self, kind: Kind, rows: Ints, start: Ints, end: Ints) -> Floats:
        if kind == "normal":
            keys = self._key(rows, start, end)
            found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
            return np.where(self._keys[found] == keys, self._posterior[found], 0.0)
        if kind == "sec":
            return self._reaching(rows, end - 1, start)
        if kind == "med":
            # A middle that falls between two frames takes an arc over both.
            return self._reaching(rows, (start + end - 1) // 2, (start + end) // 2)
        edges = (rows[:, None] * self._width + np.column_stack([start, end])).ravel()
        return np.maximum.reduceat(self._frame_posteriors.ravel(), edges)[::2]

    def _reaching(self, rows: Ints, begun_by: Ints, lasting_to: Ints) -> Floats:
        """The posteriors of a word's arcs begun by one frame, less those ended before another."""
        begun, ended = self._begun_and_ended(self._posterior)
        return np.asarray(np.maximum(begun[rows, begun_by] - ended[rows, lasting_to], 0.0))

    @cached_property
    def _frame_posteriors(self) -> Floats:
        return self._per_frame(self._posterior)

    def _per_frame(self, values: Floats) -> Floats:
        """(vocabulary, frames + 1) the sum of `values` over the arcs that cover each frame."""
        begun, ended = self._begun_and_ended(values)
        return np.maximum(begun - ended, 0.0)

    def _begun_and_ended(self, values: Floats) -> tuple[Floats, Floats]:
        rows, start, end = self._arcs
        shape = len(self._vocabulary), self._width
        begun, ended = (
            np.bincount(rows * self._width + frame, values, shape[0] * shape[1]).reshape(shape)
            for frame in (start, end)
        )
        return np.cumsum(begun, axis=1, dtype=float), np.cumsum(ended, axis=1, dtype=float)

    def _key(self, rows: Ints, start: Ints, end: Ints) -> Ints:
        return (rows * self._width + start) * self._width + end
