"""A solution of lab 6."""

import numpy as np


def word_confidence(arcs, word, start, end):
    sums = np.zeros(max(last for _, _, last, _ in arcs) + 1)
    for name, first, last, posterior in arcs:
        if name == word:
            sums[first:last] += posterior
    return sums[start:end].max()
