"""Numerals, ranges and wildcards, with the shipped model on Flite's synthetic speech."""

import io

import numpy as np
import pytest

import asr
from asr.apps.api.recognizer import engine_of
from asr.language.tokens import Sentence, raised_by


def grammar(text, **options):
    return asr.Recognizer.load(grammar=io.StringIO(text), **options)


def test_numerals_come_back_as_written_from_every_way_in(flite, tmp_path):
    entries = ["turn on Lamp 2", "turn on Lamp 12", "start the 3D printer", "pay $25"]
    asr.Recognizer.load(words=entries).save(tmp_path / "saved.npz")
    recognizer = asr.Recognizer.load(tmp_path / "saved.npz")
    assert {"2", "3D", "$25"} <= set(recognizer.words)
    said = [
        "turn on lamp two",
        "turn on lamp twelve",
        "start the three dee printer",
        "pay twenty five dollars",
    ]
    for text, entry in zip(said, entries, strict=True):
        result = recognizer.decode(path := flite(text), nbest=3, phones=True)
        assert (result.text, result.accepted, result.alternatives[0].text) == (entry, True, entry)
    assert [word.word for word in recognizer.spot(path).words] == ["pay $25"]
    seen = asr.inspect(recognizer, path)
    for word, why in zip(seen.result.words, seen.explanations, strict=True):
        assert word.confidence == pytest.approx(1 / (1 + sum(why.odds_against.values())))
        assert len(why.durations) == len(word.phones)


@pytest.mark.parametrize(
    ("said", "value"),
    [
        ("zero", 0),
        ("seventy five", 75),
        ("a hundred and five", 105),
        ("one hundred five", 105),
        ("minus four", -4),
        ("two hundred thousand and nine", 200_009),
    ],
)
def test_a_range_comes_back_in_digits(flite, said, value):
    recognizer = grammar("public <dim> = dim to <level> {dim} percent; <level> = -10..1000000;")
    result = recognizer.decode(flite(f"dim to {said} percent", voice="rms"))
    assert (result.text, result.tags, result.accepted) == (
        f"dim to {value} percent",
        ("dim",),
        True,
    )
    (level,) = (rule for rule in result.rules if rule.rule == "level")
    assert (int(level.text), level.start) == (value, result.words[2].start)


def test_two_readings_of_one_number_are_no_rivals():
    language = engine_of(asr.Recognizer.load(words=["dim to 100..120"])).model.language
    said = ("dim to one hundred and nine", "dim to a hundred nine", "dim to one hundred nineteen")
    rivals = dict(zip((tuple(each.split()) for each in said), (0.5, 0.4, 0.1), strict=True))
    wordings = Sentence(language, tuple(said[0].split())).other_wordings(rivals)
    raised = raised_by(np.array([0.7, 1, 0.6, 1, 0.5, 0.9]), wordings)
    assert raised == pytest.approx([0.7, 1, 0.9, 1, 0.9, 0.9])


def test_a_model_without_the_words_of_a_range_names_it(phone_model, word_model):
    digits = asr.Recognizer.load(phone_model, words=["0..9"])
    assert digits.decode(asr.synthesize("seven", speaker=20), rate=16000).text == "7"
    with pytest.raises(asr.AsrError, match=r"the word list: .* range 1\.\.3, as it lacks one"):
        asr.Recognizer.load(word_model, words=["1..3"])


def test_in_another_language_a_range_is_the_lexicons_numbers(flite, tmp_path):
    (lexicon := tmp_path / "german.dic").write_text("1 AY N S\n2 T S V AY\n3 D R AY\n")
    recognizer = asr.Recognizer.load(words=["1..3"], lexicon=lexicon)
    assert recognizer.decode(flite("pau t s v ay pau")).text == "2"


@pytest.mark.parametrize("item", ["fresh bananas", "rice", "two big bags of the best brown rice"])
def test_garbage_takes_the_free_part_and_no_more(flite, item):
    path, text = (
        flite(said := f"add {item} to the shopping list"),
        "add <GARBAGE> to the shopping list",
    )
    true = asr.Recognizer.load().align(path, said).words
    for recognizer in (grammar(f"public <add> = {text};"), asr.Recognizer.load(words=[text])):
        result = recognizer.decode(path, measures="all")
        assert (result.text, result.accepted, result.unexpected) == (
            "add to the shopping list",
            True,
            (),
        )
        free = result.rules[-1]
        assert (free.rule, free.text) == ("GARBAGE", "")
        assert (free.start, free.end) == pytest.approx((true[1].start, true[-5].end), abs=0.15)
    assert "any speech" in asr.inspect(recognizer, path).trellis.labels


def test_garbage_does_not_make_a_sentence_accept_everything(flite):
    recognizer = grammar("public <a> = play <GARBAGE> | <GARBAGE> lights off [please] <GARBAGE>;")
    assert recognizer.decode(flite("play some quiet jazz")).accepted
    assert recognizer.decode(flite("kitchen lights off please now")).text == "lights off please"
    assert recognizer.decode(flite("lights off")).accepted
    assert not recognizer.decode(flite("the weather will be fine tomorrow morning")).accepted


def test_a_grammar_may_define_garbage_itself():
    assert grammar("public <a> = go <GARBAGE>; <GARBAGE> = um | er;").words == ("go", "um", "er")
