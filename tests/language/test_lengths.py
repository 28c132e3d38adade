import pytest

from asr.language.automaton import Arc, from_arcs, one_of, word_loop
from asr.language.lengths import longest_sentence, typical_length

OPTIONAL_MIDDLE = [Arc(0, 1, "a"), Arc(1, 2, "b"), Arc(1, 2, None), Arc(2, 3, "c")]


@pytest.mark.parametrize(
    ("automaton", "length"),
    [
        (one_of(["yes", "no"]), 1),
        (one_of(["stop", "open the front door"]), 4),
        (word_loop(["a", "b"], [-1.0, -1.0]), 1),
        (from_arcs(OPTIONAL_MIDDLE, {3: 0.0}), 2),
    ],
)
def test_typical_length(automaton, length):
    assert typical_length(automaton) == length


def test_the_longest_sentence_takes_every_optional_word_and_a_loop_has_none():
    assert longest_sentence(from_arcs(OPTIONAL_MIDDLE, {3: 0.0}), [1, 2, 4], limit=9) == 7
    assert longest_sentence(word_loop(["a", "b"], [-1.0, -1.0]), [1, 1], limit=9) == float("inf")
