from dataclasses import replace

from asr.apps.formats.text import to_text
from asr.pipeline.results import Result


def test_words_are_aligned(plain):
    assert to_text(plain).splitlines() == [
        "a/1: go zurück  (confidence 0.24)  (not accepted)",
        "  0.31  0.74  go      0.97",
        "  0.74  1.20  zurück  0.25  (not accepted)",
    ]


def test_wide_letters_take_two_columns(plain):
    words = (replace(plain.words[0], word="前进"), plain.words[1])
    assert "前进    0.97" in to_text(replace(plain, words=words))


def test_extras(rich):
    assert to_text(rich).splitlines() == [
        "b: [rejected] oh  (confidence 0.10)",
        "  0.30  0.50  oh  0.10  (not accepted)  posterior=1e-09  ratio=nan",
        "  tags: zero",
        "  unexpected: 1.00 to 1.50",
        "  alternative 1: no  (posterior 0.400, score -12.5)",
    ]


def test_no_words():
    assert to_text(Result(id="a", status="no_speech")) == "a: [no_speech]\n"
    assert to_text(Result(id="a", status="error", error="not audio")) == "a: [error] not audio\n"


def test_control_characters_are_spelt_out(awkward):
    lines = to_text(awkward).splitlines()
    assert len(lines) == 1 + len(awkward.words)
    assert all(line.isprintable() for line in lines)
