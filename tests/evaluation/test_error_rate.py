import math

import jiwer
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.evaluation.error_rate import (
    ErrorCounts,
    align_words,
    count_errors,
    hyphenated_like,
    right_words,
)

sentences = st.lists(st.sampled_from(["a", "b", "go", "stop"]), max_size=10)


def test_a_case_worked_by_hand():
    said = ["one", "two", "three", "four", "five", "six"]
    heard = ["two", "three", "for", "five", "six", "seven"]
    assert align_words(said, heard) == [(0, None), *((i + 1, i) for i in range(5)), (None, 5)]
    assert right_words(said, heard) == [True, True, False, True, True, False]
    assert count_errors(said, heard) == ErrorCounts(6, 1, 1, 1)


def test_a_match_beats_two_substitutions():
    assert right_words(["a", "b"], ["b", "c"]) == [True, False]
    assert right_words(["b", "c"], ["a", "b"]) == [False, True]


def test_a_match_is_not_bought_with_an_extra_error():
    assert count_errors(["a", "b", "c"], ["c", "d", "e"]) == ErrorCounts(3, substitutions=3)


def test_case_is_no_error():
    assert count_errors(["GO"], ["go"]).errors == 0
    assert right_words(["GO"], ["go"]) == [True]


@pytest.mark.parametrize(
    ("said", "heard", "expected"),
    [
        ("Twenty-one go", "twenty one go", ErrorCounts(3)),
        ("twenty one twenty one", "twenty-one twenty-one", ErrorCounts(2)),
        ("twenty-one", "twenty two", ErrorCounts(2, substitutions=1)),
        ("x-ray", "x-ray x", ErrorCounts(1, insertions=1)),
        ("x-ray", "go", ErrorCounts(1, substitutions=1)),
        ("-5", "5", ErrorCounts(1, substitutions=1)),
    ],
)
def test_a_hyphen_in_place_of_a_space_is_no_error(said, heard, expected):
    assert count_errors(hyphenated_like(said.split(), heard.split()), heard.split()) == expected


def test_empty_sides():
    assert align_words([], []) == []
    assert count_errors(["go"], []) == ErrorCounts(1, deletions=1)
    assert count_errors([], ["go"]) == ErrorCounts(0, insertions=1)
    assert math.isnan(ErrorCounts().rate)


def test_counts_add_up():
    total = sum([ErrorCounts(10, 1, 2, 3), ErrorCounts(30, 2, 1, 1)], ErrorCounts())
    assert total == ErrorCounts(40, 3, 3, 4)
    assert total.errors == 10
    assert total.rate == 0.25


@given(sentences.filter(bool), sentences)
def test_the_rate_is_that_of_jiwer_with_no_fewer_matches(said, heard):
    expected = jiwer.process_words(" ".join(said), " ".join(heard))
    assert count_errors(said, heard).rate == pytest.approx(expected.wer)
    assert sum(right_words(said, heard)) >= expected.hits


@given(sentences, sentences)
def test_every_word_is_aligned_once_and_in_order(said, heard):
    pairs = align_words(said, heard)
    assert [i for i, _ in pairs if i is not None] == list(range(len(said)))
    assert [j for _, j in pairs if j is not None] == list(range(len(heard)))
    counts = count_errors(said, heard)
    assert right_words(said, heard).count(False) == counts.substitutions + counts.insertions
