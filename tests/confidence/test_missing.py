import numpy as np
import pytest

from confidence.evidence import WordArcs
from confidence.missing import missing_word

OH, SEVEN, PAUSE = 0, 1, -1


def graph(*arcs):
    return WordArcs(*map(np.array, zip(*arcs, strict=True)))


def test_it_is_the_posterior_of_the_longer_sentence():
    arcs = graph(
        *[(PAUSE, 0, 10, 1.0), (OH, 10, 50, 0.7), (OH, 10, 30, 0.3), (OH, 30, 50, 0.3)],
        (SEVEN, 50, 90, 1.0),
    )
    assert missing_word(arcs, 10, 90, 2) == pytest.approx(0.3)
    assert missing_word(arcs, 10, 90, 3) == 0


def test_a_word_that_may_follow_the_sentence_is_not_missing_from_it():
    arcs = graph((OH, 0, 40, 1.0), (SEVEN, 60, 90, 0.4), (PAUSE, 40, 90, 0.6))
    assert missing_word(arcs, 0, 40, 1) == 0
