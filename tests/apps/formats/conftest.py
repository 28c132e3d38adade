import pytest

from asr.pipeline.results import Alternative, Phone, Result, State, Stretch, Word


@pytest.fixture
def plain():
    words = (
        Word(word="go", start=0.31, end=0.1 + 0.64, confidence=0.97123456, accepted=True),
        Word(word="zurück", start=0.74, end=1.2004, confidence=0.25, accepted=False),
    )
    return Result(id="a/1", path="a/1.wav", status="ok", confidence=0.24, words=words, duration=2)


@pytest.fixture
def rich():
    states = (State(state=7, start=0.3, end=0.4), State(state=8, start=0.4, end=0.5))
    phones = (Phone(phone="OW", start=0.3, end=0.5, confidence=0.9, states=states),)
    extras = {"measures": {"posterior": 1e-9, "ratio": float("nan")}, "phones": phones}
    return Result(
        id="b",
        status="rejected",
        confidence=0.1,
        words=(Word(word="oh", start=0.3, end=0.5, confidence=0.1, accepted=False, **extras),),
        duration=2,
        tags=("zero",),
        alternatives=(Alternative(text="no", score=-12.5, posterior=0.4),),
        unexpected=(Stretch(start=1, end=1.5),),
        warnings=("clipped",),
    )


@pytest.fixture
def awkward():
    texts = [
        '"a""',
        "-->",
        "<b>",
        "a\n\nb",
        "a b",
        "{\\an8}",
        "&amp;",
        "\x1b[2J",
        "\udce9",
        "\u2028",
    ]
    words = tuple(
        Word(word=text, start=place, end=place + 0.2, confidence=0.5, accepted=True)
        for place, text in enumerate(texts)
    )
    return Result(id=";; my\nfile\udce9", status="ok", words=words, duration=len(words))
