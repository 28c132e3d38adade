from itertools import combinations, pairwise

import numpy as np
import pytest

from asr.pipeline.alignment.chaining import _ANY_WORD, Match, _bond, heaviest_chain, without_scraps
from asr.pipeline.results import Phone, Stretch, Word


def match(place, start, *, line=0, confidence=1.0, phones=3):
    times = {"start": start, "end": start + 0.2, "confidence": confidence}
    word = Word(word="a", accepted=True, phones=(Phone(phone="A", **times),) * phones, **times)
    return Match(word, place, line, 0)


@pytest.mark.parametrize("seed", range(20))
def test_the_chain_is_the_heaviest_of_all(seed):
    def weight(chain):
        bonds = sum(_bond(a, b) for a, b in pairwise(chain) if b.place == a.place + 1)
        return bonds + sum(each.word.confidence + _ANY_WORD for each in chain)

    rng = np.random.default_rng(seed)
    found = [match(rng.integers(5), 0.4 * n, confidence=rng.random()) for n in range(8)]
    chains = [
        chain
        for size in range(1, 6)
        for chain in combinations(found, size)
        if all(a.place < b.place for a, b in pairwise(chain))
    ]
    assert weight(heaviest_chain(found)) == pytest.approx(max(map(weight, chains)))


@pytest.mark.parametrize("stray", [match(1, 9.0), match(0, 0.0)])
def test_a_word_that_is_found_twice_stays_with_its_neighbour(stray):
    true = [match(0, 4.0, confidence=0.9), match(1, 4.2, confidence=0.9)]
    assert heaviest_chain(sorted([stray, *true], key=lambda each: each.word.start)) == true


def test_a_few_sounds_amid_other_speech_are_dropped_unless_they_are_a_whole_line():
    talk, rest = [Stretch(start=1, end=5)], [match(1, 6, line=1), match(2, 6.2, line=1)]
    assert without_scraps([match(0, 0.5, line=1), *rest], talk, [1, 1, 1]) == rest
    for first, others in [
        (match(0, 0.5, line=1, phones=9), talk),
        (match(0, 0.5, line=1), []),
        (match(0, 0.5), talk),
    ]:
        assert without_scraps([first, *rest], others, [first.line, 1, 1]) == [first, *rest]


@pytest.mark.parametrize(("confidence", "kept"), [(0.7, [0, 2]), (0.99, [0, 1, 2])])
def test_an_unsure_word_does_not_cling_to_the_line_before(confidence, kept):
    chain = [match(0, 0), match(1, 0.2, line=1, confidence=confidence), match(2, 4, line=1)]
    assert [each.place for each in without_scraps(chain, [], [0, 1, 1])] == kept
