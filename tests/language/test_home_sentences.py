import random
from pathlib import Path

import pytest
import yaml
from hassil import Intents, recognize

import asr
from asr.apps.api.recognizer import engine_of
from asr.errors import AsrError
from asr.language.parts import spoken
from asr.language.template_files import read_templates
from asr.language.tokens import Sentence
from asr.pipeline.vocabulary.prompts import _Walker
from scripts import homes

KINDS = [
    "scene",
    "script",
    "vacuum",
    "climate",
    "valve",
    "binary_sensor",
    "button",
    "lawn_mower",
    "humidifier",
]
NAMES = [
    "movie night",
    "bed time",
    "robot",
    "heater",
    "tap",
    "window",
    "bell",
    "grass cutter",
    "mist",
]
HOME = {
    "language": "en",
    "lists": {
        "name": {
            "values": [
                {"in": n, "context": {"domain": d}} for n, d in zip(NAMES, KINDS, strict=True)
            ]
        },
        "area": {"values": ["kitchen"]},
        "floor": {"values": ["upstairs"]},
    },
}


def language_of(recognizer):
    return engine_of(recognizer).model.language


def meaning(recognizer, text):
    return Sentence(language_of(recognizer), tuple(text.split())).meaning


def templates(tmp_path, sentence, listed, name="g.yaml", language="en"):
    own = f"language: {language}\nintents: {{Do: {{data: [{{sentences: ['{sentence}']}}]}}}}\n"
    (path := tmp_path / name).write_text(f"{own}lists:\n  x:\n    {listed}\n")
    return path


def test_every_kind_of_device_is_said_or_named_and_assist_parses_it_all(tmp_path, caplog):
    recognizer = asr.Recognizer.load(grammar=homes.written(HOME, tmp_path))
    assert "no sentence can say these devices: mist (humidifier)\n" in caplog.text
    for text, intent in {
        "activate movie night": "HassTurnOn",
        "run bed time": "HassTurnOn",
        "start the robot": "HassVacuumStart",
        "turn off the heater": "HassTurnOff",
        "set a timer for one and a half hours": "HassStartTimer",
    }.items():
        assert meaning(recognizer, text).intent == intent
    language, full, rng = language_of(recognizer), homes.intents_of(HOME, True), random.Random(0)
    walker = _Walker(spoken(language), rng)
    for arcs in walker.arcs_by_word.values():
        before, after = walker.around(arc := rng.choice(arcs))
        sentence = Sentence(language, (*before, arc.word, *after))
        text = " ".join(word.text for word in sentence.written)
        assert sentence.meaning.intent in dict(homes.meanings_of(text, full)), text


def test_custom_files_borrow_stock_rules_and_join_the_stock_sentences_on_request(tmp_path):
    (folder := tmp_path / "en").mkdir()
    templates(folder, "<what_is> {x}", "values: [rain]")
    other = templates(tmp_path, "dim to {brightness}", "values: [snow]")
    own = asr.Recognizer.load(grammar=[folder, other])
    assert all(meaning(own, text) for text in ("what is rain", "tell me snow", "dim to fifty"))
    assert meaning(own, "what time is it") is None
    both = asr.Recognizer.load(grammar=folder, stock_sentences=True)
    assert all(meaning(both, text) for text in ("what is rain", "what time is it"))
    templates(folder, "hallo", "values: [a]", "de.yaml", "de")
    with pytest.raises(AsrError, match="several languages"):
        asr.Recognizer.load(grammar=folder)


def test_values_stay_as_they_were_written(tmp_path):
    listed = "values: [{in: early, out: 6:30}, {in: late, out: 7}, 7:15, 010, 1.50, null, on]"
    recognizer = asr.Recognizer.load(grammar=templates(tmp_path, "wake {x}", listed))
    assert set(recognizer.words) == {"wake", "early", "late", "7:15", "010", "1.50", "null", "on"}
    values = [meaning(recognizer, f"wake {word}").slots[0].value for word in ("early", "late")]
    assert values == ["6:30", 7]


def test_a_range_of_words_only_comes_back_in_words(tmp_path, flite):
    path = templates(tmp_path, "volume {x}", "range: {from: 1, to: 30, digits: false}")
    result = asr.Recognizer.load(grammar=path).decode(flite("volume twenty five"))
    assert result.slots["x"].value == 25
    assert recognize(result.text, Intents.from_files([path])).entities["x"].value == 25


@pytest.mark.parametrize("code", ["de", "de_DE", "EN", "en-gb", "ml", "no"])
def test_no_code_makes_numbers_vanish(code, tmp_path):
    assert (
        "1..3" in read_templates(templates(tmp_path, "timer {1..3:n}", "[]", language=code)).words
    )


def test_rules_and_aliases_that_explode_are_refused():
    rules = {f"r{n}": f"<r{n + 1}> <r{n + 1}>" for n in range(60)} | {"r60": "(yes|no)"}
    own = {"intents": {"A": {"data": [{"sentences": ["<r0>"]}]}}, "expansion_rules": rules}
    with pytest.raises(AsrError, match="limit"):
        read_templates(Path("g.yaml"), yaml.safe_dump(own))
    laughs = ["ha"]
    for _ in range(40):
        laughs = [laughs, laughs]
    with pytest.raises(AsrError, match="limit"):
        read_templates(Path("g.yaml"), yaml.safe_dump({"lists": {"x": laughs}}))
