import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.errors import AsrError
from asr.language.automaton import path_finder
from asr.language.continuation import Continuations
from asr.language.numbers.numerals import spelt
from asr.language.numbers.ranges import bounds_of, range_automaton, value_of


@pytest.mark.parametrize(
    ("low", "high"), [(0, 100), (7, 7), (23, 28), (95, 1210), (-25, 40), (-130, -99), (1950, 2030)]
)
def test_the_sentences_are_just_the_numbers_of_the_range(low, high):
    sentences = Continuations(range_automaton(low, high)).sentences(most=20_000)
    assert {value_of(words) for words in sentences} == set(range(low, high + 1))
    assert {tuple(spelt(n).split()) for n in range(low, high + 1)} <= set(sentences)


@given(st.lists(st.integers(0, 10**7), min_size=3, max_size=3), st.integers(-1, 1))
def test_a_large_range_has_the_name_of_a_number_if_it_is_inside(numbers, step):
    (low, high), number = sorted(numbers[:2]), numbers[2]
    finder = path_finder(range_automaton(low, high))
    for each in (number, low + step, high + step):
        assert bool(finder.best_arcs(words := spelt(each).split())) == (low <= each <= high)
        assert value_of(words) == each


@pytest.mark.parametrize(
    ("said", "value"),
    [
        ("a hundred and five", 105),
        ("fifteen hundred", 1500),
        ("nineteen oh five", 1905),
        ("twenty twenty one", 2021),
    ],
)
def test_everyday_readings(said, value):
    assert path_finder(range_automaton(0, 10**6)).best_arcs(said.split())
    assert value_of(said.split()) == value


def test_a_million_needs_only_some_hundred_arcs():
    assert len(range_automaton(0, 10**6).word) < 400


@pytest.mark.parametrize(("word", "cause"), [("9..1", "is empty"), ("0.." + "9" * 5000, "limit")])
def test_a_range_that_cannot_be_is_refused(word, cause):
    with pytest.raises(AsrError, match=cause):
        bounds_of(word)
