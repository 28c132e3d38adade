"""Chen, Chen and Wang (2006): word-graph posteriors, discounted by the entropy of the rivals.

The paper scales the language model up by kappa, which leaves posteriors all but 0 or 1. The arcs
given here should come from scores divided by kappa instead.
"""

from typing import Literal

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import WordArcs, span_means
from jitcache.kernels import brief_kernel

Kind = Literal["normal", "sec", "med", "max"]
KINDS: tuple[Kind, ...] = ("normal", "sec", "med", "max")
_NORMAL, _SEC, _MED, _MAX = range(4)


class WordGraph:
    """The measures of any (words,) identities with (words, 2) spans, from a graph's arcs."""

    def __init__(self, arcs: WordArcs) -> None:
        # Arcs that differ only in their neighbours are one hypothesis [w, s, e].
        table = np.array([arcs.word, arcs.start, arcs.end], dtype=np.int64)
        order = np.lexsort(table[::-1])
        rows, sums = np.zeros((len(order), 3), np.int64), np.zeros(len(order))
        count = _merge(table, arcs.posterior.astype(np.float64), order, rows, sums)
        self._hypotheses, self._posterior = rows[:count], sums[:count]
        self._frames = int(self._hypotheses[:, 2].max(initial=0))

    def confidence(self, kind: Kind, words: Ints, spans: Ints) -> Floats:
        """Equations 7 to 10. C_sec adds arcs that may share a path, so it can exceed 1."""
        asked = np.empty((len(words), 3), dtype=np.int64)
        asked[:, 0], asked[:, 1:] = words, spans
        return self._measure(kind, asked)

    def entropy_weighted(self, kind: Kind, words: Ints, spans: Ints) -> Floats:
        """Equations 11 and 12."""
        entropy = span_means(self.frame_entropy(kind), spans)
        return self.confidence(kind, words, spans) * (1 - entropy)

    def frame_entropy(self, kind: Kind = "normal") -> Floats:
        """(frames,) equations 13 to 15. Where one word stands alone, log N is 0: so is this."""
        hypotheses = self._hypotheses
        return _entropy(hypotheses, self._measure(kind, hypotheses), self._frames)

    def _measure(self, kind: Kind, asked: Ints) -> Floats:
        result, at_frame = np.zeros(len(asked)), np.empty(self._frames)
        _confidence(KINDS.index(kind), self._hypotheses, self._posterior, asked, at_frame, result)
        return result


@brief_kernel
def _merge(arcs: Ints, posterior: Floats, order: Ints, rows: Ints, sums: Floats) -> int:
    """Fill in the distinct rows of (word, start, end) and their posteriors; return how many."""
    count, previous = 0, (0, 0, 0)
    for arc in order:
        word, start, end = arcs[0, arc], arcs[1, arc], arcs[2, arc]
        if 0 <= start < end:
            if (word, start, end) != previous:
                rows[count, 0], rows[count, 1], rows[count, 2] = previous = word, start, end
                count += 1
            sums[count - 1] += posterior[arc]
    return count


@brief_kernel
def _confidence(
    kind: int, hypotheses: Ints, posterior: Floats, asked: Ints, at_frame: Floats, result: Floats
) -> None:
    frames = len(at_frame)
    low = high = 0
    for index in range(len(asked)):
        word, start, end = asked[index, 0], asked[index, 1], asked[index, 2]
        if index == 0 or word != asked[index - 1, 0]:
            # This word's hypotheses are low to high; add up their posteriors in each frame.
            for frame in range(frames):
                at_frame[frame] = 0
            low = 0
            while low < len(hypotheses) and hypotheses[low, 0] < word:
                low += 1
            high = low
            while high < len(hypotheses) and hypotheses[high, 0] == word:
                for frame in range(hypotheses[high, 1], hypotheses[high, 2]):
                    at_frame[frame] += posterior[high]
                high += 1
        if kind == _MAX:
            for frame in range(max(start, 0), min(end, frames)):
                result[index] = max(result[index], at_frame[frame])
            continue
        for other in range(low, high):
            first, last = hypotheses[other, 1], hypotheses[other, 2] - 1
            if kind == _NORMAL:
                counts = first == start and last == end - 1
            elif kind == _SEC:
                counts = first < end and last >= start
            else:
                counts = first <= (start + end - 1) / 2 <= last
            result[index] += posterior[other] * counts


@brief_kernel
def _entropy(hypotheses: Ints, measures: Floats, frames: int) -> Floats:
    """With c each word's summed measure in a frame, -sum(p log p) = log sum(c) - E[log c]."""
    total, weighted, rivals = np.zeros(frames), np.zeros(frames), np.zeros(frames)
    summed = np.zeros(frames)
    for index in range(len(hypotheses)):
        for frame in range(hypotheses[index, 1], hypotheses[index, 2]):
            summed[frame] += measures[index] + 1e-300
        if index + 1 == len(hypotheses) or hypotheses[index + 1, 0] != hypotheses[index, 0]:
            for frame in range(frames):
                if summed[frame] > 0:
                    total[frame] += summed[frame]
                    weighted[frame] += summed[frame] * np.log(summed[frame])
                    rivals[frame] += 1
                    summed[frame] = 0
    entropy = np.zeros(frames)
    for frame in range(frames):
        if rivals[frame] > 1:
            nats = np.log(total[frame]) - weighted[frame] / total[frame]
            entropy[frame] = min(max(nats / np.log(rivals[frame]), 0.0), 1.0)
    return entropy
