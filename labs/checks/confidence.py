"""Checks of lab 6. Each answer is a sum of a few of the posteriors below."""

from collections.abc import Iterator

from checks.cases import Case, Function, Lab
from checks.decode import Decode
from confidence.chen import WordGraph

_ARCS = [
    ("go", 10, 30, 0.32),
    ("go", 12, 16, 0.16),
    ("go", 14, 31, 0.08),
    ("go", 16, 32, 0.04),
    ("go", 24, 33, 0.02),
    ("no", 10, 30, 0.25),
    ("go", 40, 60, 0.9),
]


def cases() -> Iterator[Case]:
    mistakes = {
        "only the word's own arc counts, which is C_normal": 0.32,
        "every overlapping arc is added, which is C_sec and can pass 1": 0.62,
        "only the middle frame is looked at, which is C_med": 0.44,
        "the mean over the frames, in place of the largest": 0.45,
        "an arc's end frame is counted as part of it": 0.6,
        "other words' arcs are counted too": 0.81,
        "arcs outside the word's frames are counted too": 0.9,
    }
    yield Case("a word with five timings", (_ARCS, "go", 10, 30), 0.32 + 0.16 + 0.08, mistakes)
    after = {"the word's end frame is counted as part of it": 0.9}
    yield Case("a word that ends where another starts", (_ARCS, "go", 33, 40), 0.0, after)
    yield Case("a word with one arc", (_ARCS, "no", 10, 30), 0.25)


def on_a_decode(decode: Decode, function: Function) -> tuple[Case, list[str]]:
    decoding, names = decode.decoding, decode.decoding.graph.words
    rows = zip(*(column.tolist() for column in decoding.arcs), strict=True)
    arcs = [(names[word], *rest) for word, *rest in rows if word >= 0]
    spans = decoding.alignment.word_spans
    ours = WordGraph(decoding.arcs).confidence("max", decoding.meanings, spans)
    each_word = [
        Case("the real decode", (arcs, word, *span), right)
        for word, span, right in zip(decoding.words, spans.tolist(), ours, strict=True)
    ]
    worst = max(each_word, key=lambda case: abs(case.answer_of(function) - case.right))
    return worst, [
        f"{case.arguments[1]}: yours {case.answer_of(function):.4f}, ours {case.right:.4f}"
        for case in each_word
    ]


LAB = Lab("word_confidence", cases, on_a_decode)
