import math

import pytest

from asr.errors import AsrError
from asr.language.automaton import (
    NO_WORD,
    Arc,
    from_arcs,
    one_of,
    sequence_of,
    without_words,
    word_loop,
)
from asr.language.grammars.rules import tags_of
from tests.language.naive import accepts, best_score, check_automaton


def test_one_of_single_words():
    automaton = one_of(["Yes", "no", "YES", " "])
    check_automaton(automaton)
    assert automaton.words == ("Yes", "no")
    assert len(automaton.final_log_prob) == 2
    assert best_score(automaton, ["no"]) == pytest.approx(math.log(1 / 2))
    assert not accepts(automaton, "")
    assert not accepts(automaton, "yes no")


def test_one_of_phrases():
    automaton = one_of(["lights on", "lights off now", "on"])
    check_automaton(automaton)
    assert NO_WORD not in automaton.word
    assert best_score(automaton, ["lights", "off", "now"]) == pytest.approx(math.log(1 / 3))
    assert not accepts(automaton, "lights")
    assert not accepts(automaton, "lights on now")


def test_one_of_nothing():
    with pytest.raises(AsrError, match="no words"):
        one_of(["", "?"])


@pytest.mark.parametrize("sentence", ["", "a", "a b A"])
def test_sequence_of(sentence):
    automaton = sequence_of(sentence.split())
    check_automaton(automaton)
    assert best_score(automaton, sentence.split()) == 0
    assert not accepts(automaton, sentence + " a")


def test_word_loop():
    automaton = word_loop(["a", "b"], [-1.0, -2.0])
    assert automaton.final_log_prob.tolist() == [0]
    assert best_score(automaton, ["b", "a", "b"]) == -5


def test_without_words_drops_whole_sentences():
    automaton = without_words(one_of(["turn Left", "stop", "go on"]), {"left", "go"})
    check_automaton(automaton)
    assert automaton.words == ("stop",)
    with pytest.raises(AsrError, match=r"no sentence is left .* stop"):
        without_words(automaton, {"stop"})


def test_tags_come_from_the_best_complete_path():
    arcs = [
        Arc(0, 1, "a", -1.0, "early lead"),
        Arc(0, 2, "a", -2.0, "first"),
        Arc(2, 3, None, 0.0, "second"),
    ]
    automaton = from_arcs(arcs, {1: -5.0, 3: 0.0})
    assert tags_of(automaton, ["A"]) == ("first", "second")
    assert tags_of(automaton, []) == tags_of(automaton, ["b"]) == ()
