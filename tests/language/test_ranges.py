import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.errors import AsrError
from asr.language.automaton import path_finder
from asr.language.continuation import Continuations
from asr.language.numbers.english_ranges import english_steps
from asr.language.numbers.foreign import checked_code, foreign_readings, names_of
from asr.language.numbers.numerals import rules_of_numbers, spelt
from asr.language.numbers.old_ranges import value_of
from asr.language.numbers.ranges import bounds_of, range_part, steps_of, values_of
from asr.language.text import tokenize_entry
from asr.language.word_list import entries_in


def english(low, high):
    return range_part("", english_steps(low, high))


def everyday(number):
    """A naive twin: digit by digit, and in pairs."""
    digits = str(number)
    pairs = [digits[max(end - 2, 0) : end] for end in range(len(digits), 0, -2)][::-1]
    for groups in (digits, pairs):
        said = (
            spelt(int(g)) if g[0] != "0" else " ".join(spelt(int(d)) for d in g) for g in groups
        )
        yield " ".join(said).replace("zero", "oh").split()


@pytest.mark.parametrize(
    ("low", "high"), [(0, 100), (7, 7), (23, 28), (95, 1210), (-25, 40), (-130, -99), (1950, 2030)]
)
def test_the_sentences_are_just_the_numbers_of_the_range(low, high):
    part = english(low, high)
    sentences = Continuations(part.automaton).sentences(most=20_000)
    assert {n for words in sentences for n in values_of(part, words)} == set(range(low, high + 1))
    assert all(list(values_of(part, spelt(n).split())) == [n] for n in range(low, high + 1))


@given(st.lists(st.integers(101, 999_998), min_size=3, max_size=3), st.integers(-1, 1))
def test_a_large_range_has_the_readings_of_a_number_if_it_is_inside(numbers, step):
    (low, high), number = sorted(numbers[:2]), numbers[2]
    part = english(low, high)
    for each in (number, low + step, high + step):
        for words in (spelt(each).split(), *everyday(each)):
            assert list(values_of(part, words)) == [each] * (low <= each <= high)
        assert value_of(spelt(each).split()) == each


@pytest.mark.parametrize(
    ("said", "value"),
    [
        ("a hundred and five", 105),
        ("twelve hundred", 1200),
        ("nineteen oh five", 1905),
        ("four twenty five", 425),
        ("four zero five", 405),
        ("negative five", -5),
        ("minus one eighty", -180),
    ],
)
def test_everyday_readings(said, value):
    assert list(values_of(english(-200, 10**6), said.split())) == [value]


def test_a_million_needs_only_some_hundred_arcs():
    assert len(english(0, 10**6).automaton.word) < 900


@pytest.mark.parametrize("code", ["de", "fr", "ar", "it", "zh", "ru", "fi"])
def test_another_languages_names_give_back_their_numbers(code):
    names = {number: names_of(number, code)[:1] for number in range(-20, 1200)}
    part = range_part("", steps_of(names))
    assert len(part.automaton.words) < 70
    for number, (name,) in list(names.items())[::7]:
        assert number in values_of(part, name)
        whole = rules_of_numbers(code).format_number(number).text
        assert "".join(name) == whole.replace(" ", "").replace("-", "")
    assert not path_finder(part.automaton).best_arcs(names_of(1200, code)[0])


def test_a_compound_is_built_from_its_parts():
    assert names_of(21, "de")[:2] == (("ein", "und", "zwanzig"), ("einundzwanzig",))
    assert ("zwei", "Komma", "fünf") in [phrase.words for phrase in foreign_readings("2,5", "de")]
    assert ("ein", "tausend") in [phrase.words for phrase in foreign_readings("1.000", "de")]


@pytest.mark.parametrize("code", ["de-CH", "DE_ch", "de_CH.UTF-8"])
def test_a_code_has_one_spelling(code):
    assert checked_code(code) == "de_CH"


@pytest.mark.parametrize("word", ["0..1,000", "0..1.000", "0..1'000", "0..1_000"])
def test_thousands_may_be_parted(word):
    (entry,) = entries_in(f"go {word}")
    assert bounds_of(tokenize_entry(entry)[1]) == (0, 1000)


@pytest.mark.parametrize(
    ("word", "cause"),
    [("9..1", "is empty"), ("0..2.5", "whole numbers"), ("0.." + "9" * 5000, "limit")],
)
def test_a_range_that_cannot_be_is_refused(word, cause):
    with pytest.raises(AsrError, match=cause):
        bounds_of(word)
