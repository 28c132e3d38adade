import itertools
import math
import random
import time
from contextlib import suppress

import pytest
from hypothesis import given

from asr.errors import AsrError
from asr.language.automaton import NO_WORD
from asr.language.grammars.jsgf import read_jsgf
from asr.language.grammars.rules import tags_of
from tests.language.naive import accepts, best_score, check_automaton, damaged

HEADER = "#JSGF V1.0;\ngrammar main;\n"
MAX_WORDS = 4


@pytest.fixture(scope="module")
def compile_rules(write):
    def compile_rules(rules):
        automaton = read_jsgf(write(HEADER + rules, "main.gram"))
        check_automaton(automaton)
        return automaton

    return compile_rules


# The plain matcher: a language is a dict from each short sentence to its best probability.


def either(*weighted):
    language = {}
    for weight, option in weighted:
        for words, probability in option.items():
            language[words] = max(language.get(words, 0), weight * probability)
    return language


def both(first, second):
    return either(
        *(
            (p, {a + b: q for b, q in second.items() if len(a + b) <= MAX_WORDS})
            for a, p in first.items()
        )
    )


def repeated(item):
    language = {}
    for _ in range(MAX_WORDS + 1):
        language = either((0.5, item), (0.5, both(item, language)))
    return language


def random_expansion(generator, depth, last_rules, inner_rules):
    """JSGF text, and a function from the languages of the rules to its language."""

    def child(rules):
        return random_expansion(generator, depth - 1, rules, inner_rules)

    kind = generator.choice("ssscco*+tw" if depth else "wwwwwwrrrrnnv")
    if kind == "r" and last_rules:
        name = generator.choice(last_rules)
        return f"<{name}>", lambda rules: rules[name]
    if kind in "wr":
        word = generator.choice("ab")
        return word, lambda rules: {(word,): 1}
    if kind in "nv":
        return ("<NULL>", lambda rules: {(): 1}) if kind == "n" else ("<VOID>", lambda rules: {})
    x, f = child(inner_rules if kind in "s*+" else last_rules)
    y, g = child(last_rules)
    return {
        "s": (f"({x} {y})", lambda r: both(f(r), g(r))),
        "c": (f"(/3/ {x} | /1/ {y})", lambda r: either((0.75, f(r)), (0.25, g(r)))),
        "o": (f"[{x}]", lambda r: either((0.5, f(r)), (0.5, {(): 1}))),
        "*": (f"{x}*", lambda r: either((0.5, repeated(f(r))), (0.5, {(): 1}))),
        "+": (f"{x}+", lambda r: repeated(f(r))),
        "t": (f"{x} {{tag}}", f),
    }[kind]


def test_random_grammars_against_a_plain_matcher(compile_rules):
    sentences = [s for n in range(MAX_WORDS + 1) for s in itertools.product("ab", repeat=n)]
    compared = 0
    for seed in range(300):
        generator = random.Random(seed)
        rules = {
            "x": random_expansion(generator, 4, ["x", "y", "z"], ["z"]),
            "y": random_expansion(generator, 2, ["x", "y"], ["z"]),
            "z": random_expansion(generator, 2, ["z"], []),
        }
        languages, previous = dict.fromkeys(rules, {}), None  # noqa: RUF024
        while languages != previous:
            previous, languages = languages, {name: f(languages) for name, (_, f) in rules.items()}
        text = "public " + "".join(f"<{name}> = {body};\n" for name, (body, _) in rules.items())
        if not any(languages["x"]):
            with suppress(AsrError):
                automaton = compile_rules(text)
                assert not any(accepts(automaton, " ".join(words)) for words in sentences[1:])
            continue
        automaton = compile_rules(text)
        found = {words: math.exp(best_score(automaton, words)) for words in sentences}
        expected = {words: languages["x"].get(words, 0) for words in sentences}
        assert found == pytest.approx(expected, rel=1e-9, abs=0), text
        compared += 1
    assert compared > 200


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("cards", "ace of clubs two hearts", "ace of"),
        ("dialog", "deposit one two point five", "deposit point five"),
        ("goforward", "go backward two", "go two"),
        ("polite", "please thank you kindly", "thank"),
        ("right_recursion_53", "one hundred meter equal to mile", "meter equal to mile"),
        ("test", "stop and start and stop", "stop and"),
        ("test", "could you go go thanks", "thanks go"),
        ("test", "another", "another something"),
        ("test", "please kindly don't crash", "please crash"),
        ("weights", "one zero one", "two"),
    ],
)
def test_public_files(formats, name, good, bad):
    automaton = read_jsgf(formats / "jsgf" / f"{name}.gram")
    check_automaton(automaton)
    assert accepts(automaton, good)
    assert not accepts(automaton, bad)


def test_weights_and_several_public_rules(compile_rules):
    automaton = compile_rules("public <a> = /6/ x | /2.0f/ y | /0/ never; public <b> = z;")
    scores = [math.exp(best_score(automaton, [word])) for word in "xyz"]
    assert scores == pytest.approx([3 / 8, 1 / 8, 1 / 2])
    assert automaton.words == ("x", "y", "z")


def test_tokens_and_comments(compile_rules):
    automaton = compile_rules('public <a> = /* ; */ "New York" // no\n public "a \\"b\\"" Café! 7;')
    assert automaton.words == ("New", "York", "public", "a", "b", "Café", "7")


def test_the_declared_encoding_is_used(write, caplog):
    text = "#JSGF V1.0 ISO8859-5 ru;\ngrammar g;\npublic <a> = да;"
    assert read_jsgf(write(text.encode("iso8859-5"))).words == ("да",)
    assert not caplog.records


@pytest.mark.parametrize(
    ("rule", "sentence", "tags"),
    [
        ("(on {1} | off {0}) {switch} [now] { when \\} }", "off", ("0", "switch", "when }")),
        ("(a {x} | b {y})+ {end}", "b a b", ("y", "x", "y", "end")),
        ("a {x} [and <r>]", "a and a", ("x", "x")),
        ("([a] {x} [b] {y})* c", "b a c", ("x", "y", "x", "y")),
        ("/1/ a {rare} | /9/ a {usual}", "a", ("usual",)),
    ],
)
def test_tags(compile_rules, rule, sentence, tags):
    assert tags_of(compile_rules(f"public <r> = {rule};"), sentence.split()) == tags


def test_rules_cost_no_wordless_arcs(compile_rules):
    automaton = compile_rules("public <a> = <d> <d> [please]; <d> = <e> | two {2}; <e> = one {1};")
    assert len(automaton.word) == 5
    assert NO_WORD not in automaton.word


def test_imports(compile_rules, write):
    write("grammar com.acme.n; public <one> = <hidden>; <hidden> = one;", "com/acme/n.gram")
    write("grammar other; import <main.a>; public <one> = uno; public <b> = b [<a>];", "other.gram")
    imports = "import <com.acme.n.*>; import <other.*>;"
    automaton = compile_rules(imports + "public <a> = <n.one> <other.one> <main.c> <b>; <c> = c;")
    assert accepts(automaton, "one uno c b one uno c b")
    assert accepts(compile_rules("public <a> = <com.acme.n.one>;"), "one")
    with pytest.raises(AsrError, match="several grammars"):
        compile_rules(imports + "public <a> = <one>;")
    with pytest.raises(AsrError, match="not public"):
        compile_rules("import <com.acme.n.hidden>; public <a> = a;")


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("public <a> = x <b>;", "line 3, column 16: the rule <b> is not defined"),
        ("public <a> = x <c>;\n<c>      = <b>;", "line 4, column 12: the rule <b> is not defined"),
        ("public <a> = x | <a> x;", "line 3, column 18: left recursion in <a>"),
        ("public <a> = <b> x;\n<b> = y | <a>;", "line 4, column 11: left recursion in <a>"),
        ("public <a> = x | x <a> y;", "line 3, column 20: embedded recursion"),
        ("public <a> = x\n<b> = y;", "line 4, column 5: .* lacks its ';'"),
        ("public <a> = x\npublic <b> = y;", "line 4, column 12: .* lacks its ';'"),
        ("public <a> = x", "line 3, .* end of file; expected ';'"),
        ("public <a> = (x | y;", r"line 3, column 20: unexpected ';'; expected '\)'"),
        ("public <a> = x | ;", "line 3, column 18: .* expected a word"),
        ('public <a> = "x;', "line 3, column 14: this quote is never closed"),
        ("public <a> = /-1/ x | /2/ y;", "line 3, column 14: the weight /-1/"),
        ("public <a> = /0/ x | /0/ y;", "line 3, column 14: every alternative"),
        ("import <lost.a>;\npublic <a> = x;", "line 3, column 8: cannot find the grammar lost"),
        ("<a> = x;", "no public rule"),
        ("public <a> = x <a>;", "no sentence"),
    ],
)
def test_mistakes_name_their_place(compile_rules, rules, message):
    with pytest.raises(AsrError, match=rf"main\.gram.*{message}"):
        compile_rules(rules)


@pytest.mark.parametrize(
    "rules",
    [
        "public <a> = " + "(" * 5000 + "x" + ")" * 5000 + ";",
        "public <a> = " + "[" * 5000 + "x" + "]" * 5000 + ";",
        "public <a> = x" + "*" * 5000 + ";",
        "public " + "".join(f"<r{i}> = <r{i + 1}>;" for i in range(999)) + "<r999> = x;",
        "public " + "".join(f"<r{i}> = <r{i + 1}> <r{i + 1}>;" for i in range(60)) + "<r60> = x;",
        "public <a> = (" + "[x] " * 2000 + ")*;",
        "public <a> = " + "x|" * 200_000 + ";",
    ],
    ids=["groups", "optionals", "stars", "rules", "doubling", "cycle", "length"],
)
def test_limits_are_refused_quickly(compile_rules, rules):
    start = time.process_time()
    with pytest.raises(AsrError, match="limit"):
        compile_rules(rules)
    assert time.process_time() - start < 10


GRAMMAR = HEADER + 'public <a> = /2/ go [<b>]* {t} | /1/ "x y";\n<b> = (on | <NULL>)+ [<b>];'


@given(damaged(GRAMMAR, [*'()[]{}<>|*+;=/"\\.\n', "<a>", "<VOID>", "/*", "import <x.*>;", "/nan/"]))
def test_damage_gives_a_automaton_or_our_error(write, data):
    with suppress(AsrError):
        check_automaton(read_jsgf(write(data)))
