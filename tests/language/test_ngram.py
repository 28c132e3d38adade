import gzip
import itertools
import math
import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.errors import AsrError
from asr.language.arpa import read_arpa
from asr.language.automaton import NO_WORD
from asr.language.ngram import estimate_ngram
from tests.language.naive import arpa_scorer, best_score, check_automaton, damaged

ARPA = """Made by hand. The data start at \\data\\
\\data\\
ngram 1=5
ngram 2=3
ngram 3=1

\\1-grams:
-99\t<s>\t-0.5
-0.7\t</s>
-2.0\t<unk>
-0.5\tGo\t-0.4
-0.6\tstop\t-0.3

\\2-grams:
-0.1\t<s> Go\t-0.2
-0.2\tGo stop\t-0.15
-0.3\tGo Go

\\3-grams:
-0.05\t<s> Go stop

\\end\\
"""
SHORT = [words for n in range(4) for words in itertools.product(["Go", "stop"], repeat=n)]
FILES = ["input.arpa", "missing_backoffs.arpa", "unused_backoffs.arpa", "turtle.lm", "turtle.ug.lm"]


def sentences_of(model):
    """Random sentences, strung together from listed n-grams so that every order is used."""
    generator = random.Random(0)
    ngrams = list(model.log_probs)
    for _ in range(40):
        keys = itertools.chain(*generator.choices(ngrams, k=generator.randint(1, 3)))
        yield [model.spellings[key] for key in keys if not key.startswith("<")]


@pytest.mark.parametrize(
    "content",
    [
        ARPA,
        ARPA.replace("\t", "  ").replace("\n", " \r\n"),
        ARPA.replace("-99", "-inf").replace("\\end\\", ""),
        ARPA.replace("3=1", "3=1\nngram 4=0").replace("\\end", "\\4-grams:\n\\end"),
        gzip.compress(ARPA.encode()),
    ],
    ids=["plain", "spaces", "no end", "empty order", "gzip"],
)
def test_scores_of_model_and_automaton(write, content):
    model = read_arpa(write(content))
    automaton = model.automaton()
    check_automaton(automaton)
    assert automaton.words == ("Go", "stop")
    expected = arpa_scorer(ARPA.replace("Made by hand. The data start at \\data\\", ""))
    for words in SHORT:
        assert model.sentence_log_prob(words) == pytest.approx(expected(words))
        assert best_score(automaton, words) == pytest.approx(expected(words))


def test_unknown_words(write):
    model = read_arpa(write(ARPA))
    assert model.log_prob("other", ["GO"]) == pytest.approx(-2.4 * math.log(10))
    assert estimate_ngram([["go"]]).log_prob("other", []) == -math.inf


def test_minus_99_forbids(write):
    automaton = read_arpa(write(ARPA.replace("<s>\t-0.5", "<s>\t-99"))).automaton()
    assert best_score(automaton, ["stop"]) == -math.inf


def test_a_model_without_sentence_markers(write):
    model = read_arpa(write("\\data\\\nngram 1=1\n\\1-grams:\n-1 go\n\\end\\"))
    assert best_score(model.automaton(), ["go", "go"]) == pytest.approx(math.log(0.01))


@pytest.mark.parametrize("name", FILES)
def test_public_files_against_a_naive_reader(formats, name):
    path = formats / "arpa" / name
    model, expected = read_arpa(path), arpa_scorer(path.read_text())
    automaton = model.automaton()
    check_automaton(automaton)
    for words in sentences_of(model):
        assert model.sentence_log_prob(words) == pytest.approx(expected(words))
        assert best_score(automaton, words) >= expected(words) - 1e-9


@pytest.mark.parametrize("name", ["turtle.lm", "turtle.ug.lm"])
def test_public_files_against_pocketsphinx(formats, name):
    pocketsphinx = pytest.importorskip("pocketsphinx")
    model = read_arpa(formats / "arpa" / name)
    oracle = pocketsphinx.NGramModel.readfile(str(formats / "arpa" / name))
    for words in sentences_of(model):
        padded = ["<s>", *words, "</s>"]
        for i in range(1, len(padded)):
            expected = oracle.prob(padded[i::-1][: model.order]) * math.log(1.0001)
            assert model.log_prob(padded[i], padded[:i]) == pytest.approx(expected, abs=2e-3)


def test_the_flat_an4_model_is_one_loop(corpora):
    automaton = read_arpa(corpora / "an4/etc/an4.lm").automaton()
    spoken = automaton.word != NO_WORD
    assert len(automaton.final_log_prob) == 2
    assert spoken.sum() == len(automaton.words) == 104
    assert set(automaton.source[spoken]) == set(automaton.target[spoken]) == {1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("go stop", "not an ARPA language model"),
        (ARPA.replace("-0.6", "-0,6"), "line 12: expected a base-10 logarithm, not '-0,6'"),
        (ARPA.replace("-0.6", "nan"), "line 12: expected a base-10"),
        (ARPA.replace("-0.6", "0.6"), "line 12: .* above zero"),
        (ARPA.replace("Go Go", "Go"), "line 17: a 2-gram needs"),
        (ARPA.replace("Go Go", "Go on"), "line 17: 'on' is not among the 1-grams"),
        (ARPA[: ARPA.index("-0.3\tGo")], "cut short"),
        (ARPA.replace("2=3", "2=3000000000"), "limit of 2,000,000"),
        (ARPA.replace("ngram 3", "ngram 300"), "line 5: the order"),
    ],
    ids=lambda value: value[-20:],
)
def test_mistakes(write, content, message):
    with pytest.raises(AsrError, match=message):
        read_arpa(write(content))


@given(damaged(ARPA, ["\n", " ", "-99", "inf", "1e999", "<s>", "</s>", "\\1-grams:\n", "9", "\\"]))
def test_damage_gives_a_automaton_or_our_error(write, data):
    with suppress(AsrError):
        check_automaton(read_arpa(write(data)).automaton())


def test_witten_bell_by_hand():
    model = estimate_ngram([["Go", "on"], ["go"], []])
    assert model.automaton().words == ("go", "on")
    # Add-one gives "on" 2/8. After "go" came two words, of two kinds.
    assert math.exp(model.log_prob("on", ["go"])) == pytest.approx((1 + 2 * 2 / 8) / (2 + 2))


@given(
    st.lists(st.lists(st.sampled_from("abc"), min_size=1, max_size=4), min_size=1, max_size=5),
    st.lists(st.sampled_from("abc"), max_size=3),
    st.integers(1, 4),
)
def test_estimates_sum_to_one(sentences, history, order):
    model = estimate_ngram(sentences, order=order)
    automaton = model.automaton()
    check_automaton(automaton)
    total = sum(math.exp(model.log_prob(w, ["<s>", *history])) for w in (*automaton.words, "</s>"))
    assert total == pytest.approx(1)
    score, exact = best_score(automaton, history), model.sentence_log_prob(history)
    assert score == pytest.approx(exact) if order <= 2 else score >= exact - 1e-9


def test_nothing_to_estimate_from():
    with pytest.raises(AsrError, match="no words"):
        estimate_ngram([(), ()])
