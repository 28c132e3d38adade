"""Speech that is nearly a sentence of the language, with the shipped model and Flite's voices."""

import numpy as np
import pytest

import asr
from asr import Recognizer

VOICES = ["slt", "rms", "awb", "kal16"]
HOME = """#JSGF V1.0; grammar home;
public <order> = [i'd like to | would you | could you] (<door> | <lights> | <timer>);
<door> = (unlock | open | close) the (front | garage) door;
<lights> = turn (on | off) the <room> lights;
<room> = kitchen | bedroom | office;
<timer> = set a timer for <length> (minutes | seconds);
<length> = 1..100;
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    path = tmp_path_factory.mktemp("home") / "home.gram"
    path.write_text(HOME)
    return Recognizer.load(grammar=path)


@pytest.fixture
def heard(flite):
    return lambda recognizer, text: [recognizer.decode(flite(text, voice=v)) for v in VOICES]


@pytest.mark.parametrize(
    ("listed", "near"),
    [
        ("turn off the office lights", "turn off the hall lights"),
        ("unlock the front door", "unlock the front door at two"),
        ("close the front door", "close the old front door"),
        ("set a timer for three seconds", "set a timer for three hundred seconds"),
    ],
)
def test_a_word_swapped_or_added_is_refused_and_the_sentence_itself_is_not(
    home, heard, listed, near
):
    assert min(each.confidence for each in heard(home, listed)) > 0.75
    assert max(each.confidence for each in heard(home, near)) < 0.7


@pytest.mark.parametrize(
    ("listed", "near"),
    [
        ("turn off the bedroom lights", "turn off the bathroom lights"),
        ("could you unlock the front door", "did you unlock the front door"),
        ("close the garage door", "close the garage door at nine"),
        ("set a timer for one hundred minutes", "set a timer for one hundred ten minutes"),
    ],
)
def test_a_miss_by_a_sound_or_two_is_doubted_more_than_the_sentence_itself(
    home, heard, listed, near
):
    """Some voices' are still accepted, and one voice's "garage" is doubted by itself."""
    right, wrong = ([1 - each.confidence for each in heard(home, text)] for text in (listed, near))
    assert np.median(wrong) > 3 * np.median(right)


@pytest.mark.parametrize(
    ("text", "rule"),
    [("turn off the bathroom lights", "room"), ("turn on the hallway lights", "room")],
)
def test_the_doubt_lands_on_the_wrong_word_and_its_rule(home, heard, text, rule):
    for result in heard(home, text):
        (part,) = [each for each in result.rules if each.rule == rule]
        doubted, *others = sorted(result.words, key=lambda word: word.confidence)
        assert (doubted.word, doubted.confidence) == (part.text, part.confidence)
        assert 1 - part.confidence > 4 * (1 - np.median([word.confidence for word in others]))


def test_expecting_no_unknown_words_believes_a_near_miss(flite):
    path, words = flite("turn off the hall lights"), ["turn off the office lights"]
    wary, trusting = (Recognizer.load(words=words, oov_rate=r).decode(path) for r in (0.1, 0))
    assert trusting.confidence > 2 * wary.confidence


@pytest.mark.parametrize("word", ["marvin", "sheila", "banana", "wednesday"])
def test_a_lone_unknown_word_is_not_called_overheard(flite, word):
    recognizer = Recognizer.load(words=["yes", "no", "up", "down", "left", "right", "on", "go"])
    for voice in VOICES:
        doubts = asr.inspect(recognizer, flite(word, voice=voice)).doubts
        assert doubts[0].cause == "unknown"
        assert sum(doubt.chance for doubt in doubts if doubt.cause == "overheard") < 0.2


@pytest.mark.parametrize("text", ["four", "six", "what a lovely day it has been"])
def test_speech_that_fits_no_sentence_is_rejected_and_is_not_silence(cli, flite, text):
    path, words = flite(text), ("--words", "open the garage door,open the front door")
    in_a_file = cli("decode", path, *words, "--format", "json")
    in_a_pipe = cli("decode", "-", *words, "--format", "json", stdin=path.read_bytes())
    assert [each["status"] for each in in_a_file.lines + in_a_pipe.lines] == ["rejected"] * 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("oh oh seven", ["oh seven", "oh oh seven", "oh oh oh seven"]),
        ("all fire", ["all fire", "all file"]),
        ("set a timer for fifty minutes", [f"set a timer for {n} minutes" for n in (15, 50)]),
    ],
)
def test_sentences_a_sound_apart_are_heard_in_most_voices(heard, text, words):
    results = heard(Recognizer.load(words=words), text)
    assert sum(each.text == text.replace("fifty", "50") for each in results) >= 2
