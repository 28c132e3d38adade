import math

import pytest

from asr.errors import AsrError
from asr.language.network import (
    NO_WORD,
    Arc,
    from_arcs,
    one_of,
    sequence_of,
    without_words,
    word_loop,
)
from asr.language.rules import tags_of
from tests.language.naive import accepts, best_score, check_network


def test_one_of_single_words():
    network = one_of(["Yes", "no", "YES", " "])
    check_network(network)
    assert network.words == ("Yes", "no")
    assert len(network.final_log_prob) == 2
    assert best_score(network, ["no"]) == pytest.approx(math.log(1 / 2))
    assert not accepts(network, "")
    assert not accepts(network, "yes no")


def test_one_of_phrases():
    network = one_of(["lights on", "lights off now", "on"])
    check_network(network)
    assert NO_WORD not in network.word
    assert best_score(network, ["lights", "off", "now"]) == pytest.approx(math.log(1 / 3))
    assert not accepts(network, "lights")
    assert not accepts(network, "lights on now")


def test_one_of_nothing():
    with pytest.raises(AsrError, match="no words"):
        one_of(["", "?"])


@pytest.mark.parametrize("sentence", ["", "a", "a b A"])
def test_sequence_of(sentence):
    network = sequence_of(sentence.split())
    check_network(network)
    assert best_score(network, sentence.split()) == 0
    assert not accepts(network, sentence + " a")


def test_word_loop():
    network = word_loop(["a", "b"], [-1.0, -2.0])
    assert network.final_log_prob.tolist() == [0]
    assert best_score(network, ["b", "a", "b"]) == -5


def test_without_words_drops_whole_sentences():
    network = without_words(one_of(["turn Left", "stop", "go on"]), {"left", "go"})
    check_network(network)
    assert network.words == ("stop",)
    with pytest.raises(AsrError, match=r"no sentence is left .* stop"):
        without_words(network, {"stop"})


def test_tags_come_from_the_best_complete_path():
    arcs = [
        Arc(0, 1, "a", -1.0, "early lead"),
        Arc(0, 2, "a", -2.0, "first"),
        Arc(2, 3, None, 0.0, "second"),
    ]
    network = from_arcs(arcs, {1: -5.0, 3: 0.0})
    assert tags_of(network, ["A"]) == ("first", "second")
    assert tags_of(network, []) == tags_of(network, ["b"]) == ()
