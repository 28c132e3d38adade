import io
from itertools import product

import numpy as np
import pytest

import asr
from asr.language.automaton import Arc, from_arcs, path_finder, with_prefixes_shared
from asr.language.continuation import Continuations
from asr.language.grammars import sharing
from asr.language.grammars.jsgf import read_jsgf
from asr.language.grammars.rules import rules_among, tags_of
from asr.language.parts import spoken, tokens_in
from asr.pipeline import engine

NAMES = [
    f"{a} {b}"
    for a, b in product(["red", "green", "big", "old", "front"], ["lamp", "fan", "door", "heater"])
]
VERBS = ["set", "turn", "dim", "move", "put", "change"]
PATTERNS = product(VERBS, ["to", "by"], ["percent", "degrees"])
GRAMMAR = f"""
public <a> = {" | ".join(f"{v} [the] <name> {p} <level> {u} {{{v}}}" for v, p, u in PATTERNS)}
    | note <GARBAGE> for <name>;
<name> = {" | ".join(f"{name} {{{name}}}" for name in NAMES)} | <lamp>;
<lamp> = lamp 2;
<level> = 1..100;
"""
SAID = [
    "dim the green lamp to forty two percent",
    "move lamp two by one hundred degrees",
    "note call the plumber for old heater",
    "set red fan to six percent. turn big door by ten degrees",
    "the weather will be fine tomorrow",
]


def test_the_first_pass_changes_no_result(flite, monkeypatch):
    exact = asr.Recognizer.load(grammar=io.StringIO(GRAMMAR))
    monkeypatch.setattr(engine, "MOST_EXACT_WORDS", 0)
    monkeypatch.setattr(sharing, "_LARGE_GRAMMAR", 0)
    survivors = asr.Recognizer.load(grammar=io.StringIO(GRAMMAR))
    assert set(map(str.lower, survivors.words)) == set(map(str.lower, exact.words))
    for text, voice in product(SAID, ["slt", "awb"]):
        ours, twin = (each.decode(flite(text, voice=voice)) for each in (survivors, exact))
        assert ours.accepted == twin.accepted == (text != SAID[-1])
        if twin.accepted:
            assert (ours.text, ours.tags) == (twin.text, twin.tags)
            assert [(r.rule, r.text) for r in ours.rules] == [(r.rule, r.text) for r in twin.rules]
            assert ours.confidence == pytest.approx(twin.confidence, abs=0.02)
    assert (
        survivors.decode(
            np.random.default_rng(0).normal(0, 0.1, 8000) * np.hanning(8000), rate=16000
        ).confidence
        < 0.1
    )
    assert asr.inspect(survivors, flite(SAID[3]))._repr_html_()


def test_shared_rules_leave_the_sentences_weights_tags_and_rules_as_they_were(
    tmp_path, monkeypatch
):
    (path := tmp_path / "a.gram").write_text(
        "public <a> = /3/ <b> {x} and <b> | <c> [<b>];"
        "<b> = <c> {y} | /2/ e <c> | i; <c> = f {z} | g h;"
    )
    plain = read_jsgf(path)
    for name, value in (("_LARGE_GRAMMAR", 0), ("_LEAST_WORDS", 1)):
        monkeypatch.setattr(sharing, name, value)
    shared = read_jsgf(path)
    assert {part.word for part in shared.parts} == {"<b>", "<c>"}
    sentences = Continuations(plain).sentences(most=100)
    assert sorted(Continuations(spoken(shared)).sentences(most=100)) == sorted(sentences)
    for words in sentences:
        weights = [path_finder(each).best_log_prob(words) for each in (shared, spoken(shared))]
        assert weights == pytest.approx([path_finder(plain).best_log_prob(words)] * 2)
        assert tags_of(shared, words) == tags_of(plain, words)
        assert rules_among(shared, tokens_in(shared, words)) == rules_among(
            plain, tokens_in(plain, words)
        )


def test_shared_prefixes_leave_every_sentence_its_weight():
    rng, arcs, finals = np.random.default_rng(0), [], {1: 0.0}
    for first in range(2, 602, 3):
        steps = zip([0, first, first + 1, first + 2], [first, first + 1, first + 2, 1], strict=True)
        arcs += [Arc(*step, str(rng.choice([*"abc"])), -rng.random()) for step in steps]
        finals[first + 1] = -rng.random()
    before, after = from_arcs(arcs, finals), from_arcs(*with_prefixes_shared(arcs, finals))
    assert len(after.word) < len(before.word) / 3
    for words in (each for length in (1, 2, 3, 4) for each in product("abc", repeat=length)):
        assert path_finder(after).best_log_prob(words) == pytest.approx(
            path_finder(before).best_log_prob(words)
        )


def test_past_the_limit_the_rule_is_named():
    names = " | ".join(" ".join(each) for each in product("bcdefghijklmnopqrstu", repeat=3))
    patterns = " | ".join(f"{a} {b} {c} <name> {c}" for a, b, c in product("bcdefghijkl", repeat=3))
    with pytest.raises(
        asr.AsrError, match=r"the grammar: <name> has [\d,]+ words and is used in 1,331"
    ):
        asr.Recognizer.load(grammar=io.StringIO(f"public <a> = {patterns}; <name> = {names};"))
