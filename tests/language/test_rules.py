import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from asr.acoustic.archive import read_archive, write_archive
from asr.language.automaton import Automaton, one_of, without_words
from asr.language.grammars.jsgf import read_jsgf
from asr.language.grammars.rules import rules_of

ORDER = """public <order> = [<polite>] <size> <drink> {drink} <nothing>;
<polite> = please; <size> = small | <number> ounce; <number> = ten | twelve;
<drink> = tea | iced tea; <nothing> = [thanks];"""


def parse(automaton, sentence):
    words = sentence.split()
    return [
        f"{rule}: {' '.join(words[first:end])}" for rule, first, end in rules_of(automaton, words)
    ]


@pytest.mark.parametrize(
    ("grammar", "sentence", "expected"),
    [
        (
            ORDER,
            "Ten ounce tea",
            ["order: Ten ounce tea", "size: Ten ounce", "number: Ten", "drink: tea"],
        ),
        (ORDER, "ten ounce", []),
        ("public <r> = <d>+; <d> = a | b;", "a b", ["r: a b", "d: a", "d: b"]),
        ("public <r> = <d>* c; <d> = [a];", "a a c", ["r: a a c", "d: a", "d: a"]),
        ("public <r> = a {x} {y} [<r> {z} {w}];", "a a", ["r: a a", "r: a"]),
        ("public <r> = <x> c; <x> = a [<y>]; <y> = b <x>;", "a b a c",
         ["r: a b a c", "x: a b a", "y: b a", "x: a"]),
        ("public <x> = a <z>; public <y> = b <z>; <z> = c;", "b c", ["y: b c", "z: c"]),
        ("public <r> = /1/ <x> | /2/ <y>; <x> = a; <y> = a;", "a", ["r: a", "y: a"]),
    ],
)  # fmt: skip
def test_spans(write, grammar, sentence, expected):
    assert parse(read_jsgf(write(grammar)), sentence) == expected


def test_imported_rules_are_told_apart_only_where_they_must_be(write):
    write("public <name> = <shade>; <shade> = red;", "colours.gram")
    automaton = read_jsgf(write("public <r> = <name> <colours.name>; <name> = ann;", "main.gram"))
    assert parse(automaton, "ann red") == [
        "r: ann red",
        "name: ann",
        "colours.name: red",
        "shade: red",
    ]


def parses(rules, name, words, first):
    """Every way for a rule to match from `first`, as its probability, end and spans."""
    for probability, items in rules[name]:
        partial = [(probability, first, ())]
        for item in items:
            if item in rules:
                partial = [
                    (p * q, end, spans + inner)
                    for p, start, spans in partial
                    for q, end, inner in parses(rules, item, words, start)
                ]
            else:
                partial = [(p, i + 1, s) for p, i, s in partial if words[i : i + 1] == (item,)]
        for p, end, spans in partial:
            yield p, end, ((name, first, end),) * (end > first) + spans


@pytest.mark.parametrize("seed", range(30))
def test_against_every_parse_of_a_random_grammar(write, seed):
    generator, rules, text = random.Random(seed), {}, ""
    for name in "zyxr":
        options = [generator.choices([*"ab", *rules], k=generator.randrange(3)) for _ in range(2)]
        options.append([generator.choice("ab"), name])
        weights = generator.sample(range(1, 50), 3)
        rules[name] = [(w / sum(weights), items) for w, items in zip(weights, options, strict=True)]
        body = " | ".join(
            f"/{p!r}/ <NULL> " + " ".join(f"<{i}>" if i in rules else i for i in items)
            for p, items in rules[name]
        )
        text += f"{'public' * (name == 'r')} <{name}> = {body};"
    automaton = read_jsgf(write(text))
    for words in itertools.chain(*(itertools.product("ab", repeat=n) for n in range(1, 5))):
        whole = [(p, spans) for p, end, spans in parses(rules, "r", words, 0) if end == len(words)]
        best = [spans for p, spans in whole if math.isclose(p, max(whole)[0])]
        assert rules_of(automaton, words) in (best or [()])


def test_other_languages_have_no_rules():
    assert rules_of(one_of(["yes"]), ["yes"]) == ()


def test_rules_outlast_dropping_words_and_saving(write, tmp_path):
    automaton = without_words(read_jsgf(write(ORDER)), {"twelve", "please"})
    write_archive(tmp_path / "automaton.npz", automaton, kind="automaton", version=2)
    loaded = read_archive(tmp_path / "automaton.npz", Automaton, kind="automaton", version=2)
    loaded.check_rules()
    assert parse(loaded, "small tea") == ["order: small tea", "size: small", "drink: tea"]


@pytest.mark.parametrize(
    ("column", "value"), [("word", 99), ("rule", 99), ("log_prob", 0.1), ("log_prob", np.nan)]
)
def test_damaged_rules_are_refused(write, column, value):
    automaton = read_jsgf(write(ORDER))
    sound = getattr(automaton.rules, column)
    for damaged in np.full_like(sound, value), sound[1:]:
        with pytest.raises(ValueError, match="rules"):
            replace(automaton, rules=automaton.rules._replace(**{column: damaged})).check_rules()
