import logging

import numpy as np
import pytest

import asr
from asr.acoustic.own_states import with_own_states
from asr.apps.api.recognizer import engine_of
from asr.pipeline.engine import Engine

RATE = 16000


def said(text, seed, speaker=20):
    return asr.synthesize(text, speaker=speaker, seed=seed)


def foreign(text, seed):
    """Backwards, it is a word of no language."""
    return said(text, seed)[::-1].copy()


@pytest.fixture(scope="module")
def typed():
    return asr.Recognizer.load(words=["yes", "no", "stop"])


@pytest.fixture(scope="module")
def added(typed):
    words = {"قطة": "seven", "Mieze": "zero"}
    return typed.add([(foreign(t, n), w) for w, t in words.items() for n in range(3)], rate=RATE)


def test_added_words_are_heard_in_new_takes_beside_the_others(added):
    clips = [foreign("seven", 7), foreign("zero", 8), said("stop", 1)]
    results = added.decode_many(clips, rate=RATE)
    assert [(r.text, r.accepted) for r in results] == [(w, True) for w in ("قطة", "Mieze", "stop")]


def test_they_serve_in_a_grammar_after_saving(added, tmp_path):
    added.save(tmp_path / "m.npz")
    (tmp_path / "g.gram").write_text("public <a> = (stop | go) (قطة | Mieze | 1..3);")
    recognizer = asr.Recognizer.load(tmp_path / "m.npz", grammar=tmp_path / "g.gram")
    result = recognizer.decode(np.r_[said("go", 1), foreign("seven", 9)], rate=RATE, measures="all")
    assert result.text == "go قطة"
    aligned = recognizer.align(foreign("zero", 9), "Mieze", rate=RATE, pronunciation=True)
    assert aligned.words[0].accepted


def test_the_other_words_are_judged_as_before(typed, added, tmp_path):
    added.save(tmp_path / "m.npz")
    after = asr.Recognizer.load(tmp_path / "m.npz", words=typed.words)
    for word in typed.words:
        one, other = (each.decode(said(word, 3), rate=RATE) for each in (typed, after))
        assert other.confidence == pytest.approx(one.confidence, abs=0.02)


def test_copied_states_score_and_join_as_their_originals(english):
    model = engine_of(english).model
    tying, spelling = model.plain.acoustic.tying, model.vocabulary.pronunciations["stop"][0]
    copied = with_own_states(model, "x", spelling)
    new, (own,) = copied.plain.acoustic.tying, copied.vocabulary.pronunciations["x"]
    vectors = np.random.default_rng(0).normal(size=(30, model.front_end.width)).astype("f")
    scores = Engine(copied).score(vectors).states
    np.testing.assert_allclose(
        scores[:, new.states_of(own)], scores[:, tying.states_of(spelling)], rtol=1e-4
    )
    for phone in range(2, len(tying.roots)):
        before = tying.triphone(*tying.edges_of(spelling)[1], phone, spelling[0])
        assert new.triphone(*new.edges_of(own)[1], phone, own[0]) == before


def test_a_word_is_learnt_among_known_ones(typed):
    takes = [(np.r_[said("stop", n), foreign("seven", n)], "stop Миша") for n in range(3)]
    assert typed.add(takes, rate=RATE).decode(foreign("seven", 9), rate=RATE).text == "Миша"


@pytest.mark.parametrize("name", ["commands", "digits"])
def test_a_users_own_model_learns_one_too(name, request):
    recognizer = request.getfixturevalue(name)
    taught = recognizer.add([(foreign("seven", n), "قطة") for n in range(3)], rate=RATE)
    assert taught.decode(foreign("seven", 9), rate=RATE).text == "قطة"
    known = "stop" if name == "commands" else "three"
    assert taught.decode(said(known, 9), rate=RATE).text == known


def test_a_word_that_sounds_like_another_gets_a_warning(typed, caplog):
    with caplog.at_level(logging.WARNING, "asr"):
        typed.add([(said("stop", n), "ستوب") for n in range(3)], rate=RATE)
    assert '"ستوب" sounds like "stop"' in caplog.text


def test_known_words_and_silent_takes_are_errors(typed):
    with pytest.raises(asr.AsrError, match=r"knows every word.*asr adapt"):
        typed.add([(said("go", 0), "go 25")], rate=RATE)
    with pytest.raises(asr.AsrError, match="no take of قطة"):
        typed.add([(np.zeros(RATE), "قطة")], rate=RATE)
