import io
import random
import shutil
import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import asr
from asr.apps.api.recognizer import engine_of
from asr.apps.cli.record import _sentences
from asr.apps.cli.take_folder import TakeFolder
from asr.language.numbers.ranges import range_part, steps_of
from asr.pipeline.engine import Engine
from asr.pipeline.vocabulary.languages import read_language
from asr.pipeline.vocabulary.prompts import prompts_for
from tests.conftest import unavailable

GERMAN = "#JSGF V1.0 UTF-8 de;\npublic <c> = licht an | heizung auf 19..24 grad;"


def typed(grammar, **options):
    return asr.Recognizer.load(grammar=io.StringIO(grammar), **options)


@pytest.mark.parametrize(
    ("said", "written"),
    [
        ("four twenty five", "425"),
        ("one eighty", "180"),
        ("negative five", "-5"),
        ("two oh nine", "209"),
    ],
)
def test_everyday_readings_are_heard(said, written, flite):
    result = typed("public <a> = set to -20..1,000 degrees;").decode(
        flite(f"set to {said} degrees")
    )
    assert (result.text, result.accepted) == (f"set to {written} degrees", True)


def test_two_values_of_one_name_share_its_probability():
    plain = asr.Recognizer.load(words=["1..2"])
    model, names = engine_of(plain).model, {1: [["one"]], 2: [["two"], ["one"]]}
    language = replace(model.language, parts=(range_part("1..2", steps_of(names)),))
    shared = asr.Recognizer(Engine(replace(model, language=language)))
    one, two = (shared.decode(asr.synthesize(word), rate=16000) for word in ("one", "two"))
    assert two.accepted
    assert 0.3 < one.confidence < 0.51


def test_a_whole_word_model_says_a_range_in_its_own_language(tmp_path):
    words = {"one": "واحد", "two": "اثنان"}
    data = [(asr.synthesize(w, speaker=s), own) for w, own in words.items() for s in range(6)]
    asr.train(data, tmp_path / "m.npz", rate=16000, language="ar", preset="fast")
    recognizer = asr.Recognizer.load(tmp_path / "m.npz", words=["1..2"])
    assert recognizer.decode(asr.synthesize("two", speaker=20), rate=16000).text == "2"
    assert recognizer.align(asr.synthesize("two", speaker=20), "2", rate=16000).words[0].end > 0
    with pytest.raises(asr.AsrError, match="lacks ثلاثة"):
        asr.Recognizer.load(tmp_path / "m.npz", words=["1..3"])
    with pytest.raises(asr.AsrError, match="'ml' are not known"):
        asr.Recognizer.load(tmp_path / "m.npz", words=["1..2"], language="ml")


def test_apostrophes_match_however_they_are_typed():
    lexicon = {"п\u2019ять": "F AY V", "шість": "S IH K S"}
    recognizer = asr.Recognizer.load(words=["5..6"], language="uk", lexicon=lexicon)
    assert recognizer.decode(asr.synthesize("five"), rate=16000).text == "5"


@pytest.mark.parametrize("grammar", [GERMAN, "public <a> = heizung aus | schalte lüfter zurück;"])
def test_the_english_model_warns_of_another_language(grammar, caplog):
    typed(grammar)
    assert "but the model is English" in caplog.text
    assert "asr record" in caplog.text


def test_an_emoji_of_several_is_not_said(flite):
    entry = "work mode \U0001f468\u200d\U0001f4bb"
    result = asr.Recognizer.load(words=[entry]).decode(flite("work mode"))
    assert (result.text, result.accepted) == (entry, True)


def test_recording_goes_on_where_it_stopped(tmp_path):
    (path := tmp_path / "g.gram").write_text(GERMAN)
    folder, asked = TakeFolder(tmp_path / "takes", (), speaker="me"), Counter()
    for stop in (14, None):
        for text, words in _sentences(None, [path], None, 3, folder.counts())[:stop]:
            assert text.replace(" ", "") == words.replace(" ", "")
            folder.add(words, np.zeros(100), 16000)
            asked.update(words.split())
    needed = "licht an heizung auf grad neunzehn zwanzig ein zwei drei vier und"
    assert set(asked) == set(needed.split())
    assert min(asked.values()) == asked["licht"] == 3
    assert _sentences(None, [path], None, 3, folder.counts()) == []


def test_a_german_model_is_made_from_the_prompts(tmp_path):
    """The speech is synthetic."""
    if not shutil.which("espeak-ng"):
        unavailable("espeak-ng is not installed")

    def spoken(text, speed):
        call = ["espeak-ng", "-v", "de", "-s", str(speed), "--stdout", text]
        return subprocess.check_output(call)

    rng, language = random.Random(0), read_language(None, io.StringIO(GERMAN), None)
    prompts = prompts_for(language.automaton, language.code, 6, {}, rng)
    data = [(spoken(text, rng.randrange(140, 185)), " ".join(words)) for text, words in prompts]
    recognizer = asr.train(data, grammar=io.StringIO(GERMAN))
    texts = [f"heizung auf {number} grad" for number in range(19, 25)]
    results = recognizer.decode_many([spoken(text, 163) for text in texts])
    assert sum(r.accepted and r.text == text for r, text in zip(results, texts, strict=True)) >= 5
