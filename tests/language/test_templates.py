"""hassil's templates, against hassil's own list of their sentences."""

import io

import pytest
import yaml
from hassil import Intents, recognize
from hassil.sample import sample_intents

import asr
from asr.language.continuation import Continuations
from asr.language.parts import spoken
from asr.language.template_files import read_templates

TEMPLATES = """
language: en
intents:
  Switch:
    data:
      - sentences: ["<turn> {state} [the] {name}", "(now;lamp[s] {state})"]
        excludes_context: {domain: lock}
  Lock:
    data:
      - sentences: ["[un]lock {name:door}"]
        requires_context: {domain: lock}
        slots: {domain: lock}
lists:
  state:
    values: [{in: "(on|up)", out: true}, {in: "off", out: false}]
  name:
    values:
      - {in: kettle, context: {domain: switch}}
      - {in: front door, context: {domain: lock}}
expansion_rules:
  turn: (turn|switch)
"""
NUMBERS = """
intents:
  Volume:
    data:
      - sentences: ["volume {level}[%| percent]"]
  Heat:
    data:
      - sentences: ["heat to {degrees:temperature}"]
  Note:
    data:
      - sentences: ["add {item} to the shopping list"]
lists:
  level: {range: {from: 0, to: 100, step: 5, multiplier: 0.01}}
  degrees: {range: {from: 10, to: 30, fractions: halves}}
  item: {wildcard: true}
"""


def test_the_sentences_are_those_that_hassil_lists(tmp_path):
    ours = Continuations(spoken(read_templates(tmp_path / "a.yaml", TEMPLATES))).sentences(most=99)
    intents = Intents.from_dict(yaml.safe_load(TEMPLATES))
    theirs = (text for _, text in sample_intents(intents) if recognize(text, intents))
    assert set(ours) == {tuple(text.split()) for text in theirs}


@pytest.mark.parametrize(
    ("templates", "said", "intent", "values"),
    [
        (TEMPLATES, "switch up the kettle", "Switch", {"state": True, "name": "kettle"}),
        (TEMPLATES, "unlock front door", "Lock", {"door": "front door", "domain": "lock"}),
        (NUMBERS, "volume seventy five percent", "Volume", {"level": 0.75}),
        (NUMBERS, "heat to twenty one and a half", "Heat", {"temperature": 21.5}),
        (NUMBERS, "add green apples to the shopping list", "Note", {"item": ""}),
    ],
    ids=["out", "context", "multiplier", "fraction", "wildcard"],
)
def test_a_result_has_its_intent_and_each_slots_value(flite, templates, said, intent, values):
    result = asr.Recognizer.load(grammar=io.StringIO(templates)).decode(flite(said, voice="awb"))
    assert (result.intent, result.accepted) == (intent, True)
    assert {name: slot.value for name, slot in result.slots.items()} == values
    assert all(result.confidence <= s.confidence + 1e-6 <= 1.01 for s in result.slots.values())


def test_the_meaning_is_saved_with_a_model_and_written_as_json(cli, flite, tmp_path):
    asr.Recognizer.load(grammar=io.StringIO(TEMPLATES)).save(model := tmp_path / "m.npz")
    (line,) = cli("decode", flite("turn off kettle"), "--model", model, "--format", "json").lines
    assert (line["intent"], line["slots"]["state"]["value"]) == ("Switch", False)


def test_an_unquoted_on_is_a_word(tmp_path):
    text = "intents: {A: {data: [{sentences: ['go {way}']}]}}\nlists: {way: [on, no]}"
    assert set(read_templates(tmp_path / "a.yaml", text).words) == {"go", "on", "no"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lists: [", "line 1: not YAML"),
        ("colour: red", "neither intents nor lists"),
        ("intents: {A: {data: [{sentences: ['go {far}']}]}}", "{far} is not defined"),
        (
            "intents: {A: {data: [{sentences: ['<a>']}]}}\nexpansion_rules: {a: b <a>}",
            "uses itself",
        ),
        ("intents: {A: {}}", "'data' is missing"),
        ("language: xx\nlists: {name: [lamp]}", "no stock sentences in 'xx'"),
    ],
)
def test_a_faulty_file_is_named_with_its_cause(tmp_path, text, cause):
    with pytest.raises(asr.AsrError) as refused:
        read_templates(tmp_path / "a.yaml", text)
    assert "a.yaml" in str(refused.value)
    assert cause in str(refused.value)
