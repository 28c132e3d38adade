"""Meanings that sound just the same share their probability. The speech is Flite's, synthetic."""

import io

import pytest
import yaml

import asr
from asr.acoustic.file import load_model
from asr.apps.api.loading import engine_for
from asr.apps.server.assist_names import _named, _sorted
from asr.language.template_files import read_templates
from asr.pipeline.vocabulary.languages import Language

FILLERS = [f"lamp {first} {second}" for first in "abcdefgh" for second in "abcdefgh"]


def templates(*values, sentences=("turn on {x}",)):
    intents = {"Do": {"data": [{"sentences": list(sentences)}]}}
    document = {"language": "en", "intents": intents, "lists": {"x": {"values": list(values)}}}
    return {"grammar": io.StringIO(yaml.dump(document))}


def jsgf(rule):
    return {"grammar": io.StringIO(f"public <a> = turn on ({rule});")}


def value(words, out):
    return {"in": words, "out": out}


LAMPS = value("[desk] lamp", "desk"), value("[floor] lamp", "floor")
MANY = [f"{verb} {{x}} {'now ' * n}" for n in range(6) for verb in ("turn on", "dim")]


@pytest.mark.parametrize(
    ("said", "language", "warning"),
    [
        ("john's lamp", templates("Jon's lamp", "John's lamp"), "sound the same"),
        ("night light", templates("night light", "knight lite"), "sound the same"),
        ("night light", templates("night light", "nightlight"), "sound the same"),
        ("lamp", templates(*LAMPS), '"lamp" stands for both desk and floor'),
        ("lamp", templates(*LAMPS, *FILLERS, sentences=MANY), "stands for both"),
        ("john's lamp", jsgf("(Jon's {jon} | John's {john}) lamp"), "sound the same"),
        ("lamp", jsgf("[desk] lamp {desk} | [floor] lamp {floor}"), '"lamp" has several tags'),
        ("john's lamp", {"words": ["turn on Jon's lamp", "turn on John's lamp"]}, "the same"),
    ],
)
def test_neither_is_sure_and_there_is_a_warning(flite, caplog, said, language, warning):
    result = asr.Recognizer.load(**language).decode(flite(f"turn on {said}", voice="rms"))
    assert warning in caplog.text
    assert result.text.startswith("turn on")
    assert result.confidence <= 0.5
    assert result.words[2].confidence <= 0.5 < result.words[0].confidence
    assert all(slot.confidence <= 0.5 for slot in result.slots.values())


@pytest.mark.parametrize(
    ("said", "language"),
    [
        ("john's lamp", templates(value("Jon's lamp", "his"), value("John's lamp", "his"))),
        ("john's lamp", templates(value("(Jon's|John's) lamp", "his"), "kettle")),
        ("desk lamp", templates(*LAMPS)),
        ("kettle", templates("kettle", "kettle", sentences=["turn on {x}", "turn on [the] {x}"])),
        ("john's lamp", jsgf("(Jon's | John's) {his} lamp")),
        ("night light", jsgf("(night light | nightlight) {small}")),
        ("john's lamp", jsgf("(/99/ John's {john} | /1/ Jon's {jon}) lamp")),
    ],
)
def test_one_meaning_keeps_its_confidence(flite, said, language):
    result = asr.Recognizer.load(**language).decode(flite(f"turn on {said}", voice="rms"))
    assert result.confidence > 0.6


@pytest.mark.parametrize(
    ("devices", "is_sure"),
    [
        ([["Jon's lamp", "John's lamp"], ["kettle"]], True),
        ([["desk lamp", "John's lamp"], ["floor lamp", "John's lamp"]], True),
        ([["Jon's lamp"], ["John's lamp"]], False),
    ],
)
def test_a_homes_aliases_are_no_rivals(flite, tmp_path, devices, is_sure):
    names = {"x": _sorted([name for own in devices for name in _named(own, {})])}
    automaton = read_templates(tmp_path, templates()["grammar"].read(), names)
    engine = engine_for(load_model(), Language(automaton, "home", "grammar"), None, None, None)
    result = asr.Recognizer(engine).decode(flite("turn on john's lamp", voice="rms"))
    assert (result.confidence > 0.5) == is_sure
