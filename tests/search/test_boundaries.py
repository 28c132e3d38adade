from itertools import product

import numpy as np
import pytest

from asr.search.boundaries import _expected_lengths


def by_enumeration(scores, columns, windows, transitions):
    """Every way to share out the frames, in which only the pauses may get none."""
    total, lengths = 0.0, np.zeros(len(columns))
    for shares in product(range(len(scores) + 1), repeat=len(columns)):
        ends, log = np.cumsum(shares), 0.0
        if ends[-1] != len(scores):
            continue
        for link, (end, share) in enumerate(zip(ends, shares, strict=True)):
            if share == 0:
                log += 0.0 if columns[link] == 0 else -np.inf
            elif end - share < windows[link, 0] or end > windows[link, 1]:
                log = -np.inf
            else:
                log += scores[end - share : end, columns[link]].sum()
                log += transitions[1, link] + (share - 1) * transitions[0, link]
        total, lengths = total + np.exp(log), lengths + np.exp(log) * np.array(shares)
    return lengths / total


@pytest.mark.parametrize("seed", range(4))
def test_the_expected_lengths_are_those_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    scores, columns = rng.normal(size=(7, 4)).astype(np.float32), np.array([0, 1, 2, 0, 3, 0])
    windows = np.array([[0, 3], [0, 4], [1, 6], [2, 7], [3 + seed % 2, 7], [5, 7]])
    transitions = np.log(rng.uniform(0.2, 0.8, (2, 6)))
    expected = by_enumeration(scores, columns, windows, transitions)
    assert _expected_lengths(scores, columns, windows, transitions) == pytest.approx(
        expected, abs=1e-4
    )
