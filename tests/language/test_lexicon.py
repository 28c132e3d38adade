import sys
from contextlib import suppress

import pytest
from hypothesis import given

from asr.errors import AsrError
from asr.language.lexicons.lexicon import cmudict_pronunciations, read_lexicon, require_words
from tests.language.naive import damaged

CMUDICT = """;;; a comment
A  AH0
A(1)  EY1
a(2) AH1 # the same without stress
IN  IH0 N
IN.  IH1 N CH
MR.  M IH1 S T ER0
'EM  AH0 M
"""


def spelt_out(lexicon):
    return {key: " | ".join(map(" ".join, variants)) for key, variants in lexicon.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CMUDICT, {"a": "AH | EY", "in": "IH N", "mr": "M IH S T ER", "'em": "AH M"}),
        ("<s> SIL\n<UNK> SPN\ngo\tg ow\n", {"<unk>": "SPN", "go": "g ow"}),
        ("go 1.0 g ow\ngo 0.25 g uw\n", {"go": "g ow | g uw"}),
        ("go 1 g ow\ngo 0.25 g uw\n", {"go": "g ow | g uw"}),
        ("go\t1\t0.2\t1.1\t0.9\tg ow\n", {"go": "g ow"}),
        ("GO [go] 0.5 g ow sp\nGO g ow sil\n\\'EM [] m sp\n", {"go": "g ow", "'em": "m"}),
        ("caf\\303\\251 k a f e\n", {"café": "k a f e"}),
        ("one 1 2 3\ntwo 1 4\n", {"one": "1 2 3", "two": "1 4"}),
        ("one 0.5 1 2 3\n", {"one": "1 2 3"}),
        ("oh\t1\to\none\t1\tw 6 n\n", {"oh": "o", "one": "w 6 n"}),
        ("oh 1 o\none 1 w 6 n\n<sil> SIL\n", {"oh": "o", "one": "w 6 n"}),
        ("oh 1.0\to\none 1\tw 6 n\n", {"oh": "o", "one": "w 6 n"}),
        ("oh 0,5 o\noh 0 u\nin 1 1 n\n", {"oh": "o | u", "in": "1 n"}),
        ("one 0.5 1 2\ntwo 1 1 4\n", {"one": "1 2", "two": "1 4"}),
        ("a 1 2\nb 1 3\nc 1 4\nd 1 1\n", {"a": "2", "b": "3", "c": "4", "d": "1"}),
        ("a\t1\t2 3\nb\t1 4\n", {"a": "2 3", "b": "1 4"}),
        ("oh 1 0 1 1 o\none 1 0.2 1 2 w 6 n\n", {"oh": "o", "one": "w 6 n"}),
        ("oh 1 o\noh 0.5 u\none w 6 n\n", {"oh": "o | u", "one": "w 6 n"}),
        ("oh 1 o\ngo g o\n", {"oh": "o", "go": "g o"}),
        ("in 1 n\nriu r 1 w\n", {"in": "1 n", "riu": "r 1 w"}),
        ("route 66\tr u t\n", {"route 66": "r u t"}),
        ("one 1\ntwo 2\n", {"one": "1", "two": "2"}),
        ("mao M AO1\nma M A3\n", {"mao": "M AO1", "ma": "M A3"}),
        ("7 s e v\nNA n a\nnull n u l\n", {"7": "s e v", "na": "n a", "null": "n u l"}),
    ],
)
def test_formats(write, text, expected):
    assert spelt_out(read_lexicon(write(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("go g ow\n\nstop\n", "line 3: 'stop' has no phones"),
        (";;; nothing\n", "no pronunciations"),
        ("go" + " g" * 201, "line 1: .* limit of 200"),
    ],
)
def test_mistakes(write, text, message):
    with pytest.raises(AsrError, match=message):
        read_lexicon(write(text))


def test_an4(corpora):
    lexicon = read_lexicon(corpora / "an4/etc/an4.dic")
    phones = {phone for variants in lexicon.values() for phones in variants for phone in phones}
    assert phones == set((corpora / "an4/etc/an4.phone").read_text().split()) - {"SIL"}
    assert lexicon["a"] == (("AH",), ("EY",))


def test_cmudict_as_shipped(write):
    cmudict = pytest.importorskip("cmudict")
    lexicon = read_lexicon(write("\n".join(cmudict.dict_string().split("\n")[:15_000])))
    phones = {phone for variants in lexicon.values() for phones in variants for phone in phones}
    assert phones == {phone for phone, _ in cmudict.phones()}
    keys = ["a", "ain't", "aalborg", "a.m", "'em", *sorted(lexicon)[:2100]]
    assert cmudict_pronunciations([*keys, "qqqq"]) == {key: lexicon[key] for key in keys}


def test_cmudict_needs_no_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "cmudict", None)
    assert cmudict_pronunciations(["two", "'a", "zzzz", "", "語"]) == {"two": (("T", "UW"),)}


def test_missing_words_are_listed_once_with_counts():
    lexicon = {"go": (("g", "ow"),)}
    require_words(lexicon, [("GO",)], "my.dic")
    with pytest.raises(AsrError, match=r"my\.dic: .* 2 words .*: left \(2\), up \(1\)$"):
        require_words(lexicon, [("go", "up", "Left"), ("left",)], "my.dic")


@given(damaged(CMUDICT, ["\n", "\t", " ", "(2)", "[", "]", " 1 ", "0.5", "\\", "\\377", "#", "sp"]))
def test_damage_gives_a_lexicon_or_our_error(write, data):
    with suppress(AsrError):
        assert all(all(variants) for variants in read_lexicon(write(data)).values())
