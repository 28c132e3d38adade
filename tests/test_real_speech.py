"""Guards on the real corpora. The bounds leave room for rounding on other machines; the measured
figures are in docs/results.md."""

import json

import pytest

import asr

# One worker runs these, so that the model is trained once.
on_the_commands = pytest.mark.xdist_group("commands")


@pytest.fixture(scope="module")
def an4_model(corpora, tmp_path_factory):
    path, etc = tmp_path_factory.mktemp("an4") / "m.npz", corpora / "an4/etc"
    asr.train(etc / "an4_train.fileids", path, lexicon=etc / "an4.dic", lm=etc / "an4.lm")
    return path


@pytest.fixture(scope="module")
def commands_model(corpora, tmp_path_factory):
    path = tmp_path_factory.mktemp("commands") / "m.npz"
    asr.train(corpora / "commands/train.csv", path)
    return path


@pytest.fixture
def figures(cli):
    def run(*arguments):
        finished = cli("eval", *arguments, "--format", "json", "--measures", "c_max")
        assert finished.status == 0
        return json.loads(finished.out)

    return run


def test_an4(figures, corpora, an4_model):
    arguments = corpora / "an4/etc/an4_test.fileids", "--model", an4_model, "--oov-rate", 0
    alone, adapted = figures(*arguments), figures(*arguments, "--adapt")
    assert alone["words"] == 773
    assert alone["wer"] <= 0.062
    assert adapted["wer"] <= 0.054
    for each in (alone, adapted):
        assert each["confidence"]["auc"] > 0.87
        assert each["confidence"]["nce"] > 0.2
        assert each["confidence"]["calibration_error"] < 0.04


@on_the_commands
def test_commands_and_unknown_words(figures, corpora, commands_model):
    test, other = corpora / "commands/test.csv", corpora / "commands/other.csv"
    found = figures(test, "--model", commands_model, "--oov", other, "--oov-rate", 0.25)
    assert found["wer"] <= 0.038
    assert found["confidence"]["auc"] > 0.982
    assert found["confidence"]["auc"] > found["measures"]["c_max"]["auc"]
    assert found["confidence"]["calibration_error"] < 0.075


@on_the_commands
def test_commands_in_a_room_with_noise(figures, corpora, commands_model):
    condition = "--noise", corpora / "background/test", "--rooms", corpora / "rooms/test"
    found = figures(corpora / "commands/test.csv", "--model", commands_model, *condition)
    assert found["wer"] <= 0.2


@on_the_commands
def test_noise_is_rarely_accepted(cli, corpora, commands_model):
    results = cli("decode", corpora / "noise", "--model", commands_model, "--format", "json").lines
    assert len(results) == 80
    assert sum(result["status"] == "ok" for result in results) <= 8


def test_fsdd_on_plain_mfccs(figures, corpora, tmp_path):
    asr.train(corpora / "fsdd/train.csv", tmp_path / "m.npz", preset="fast")
    assert figures(corpora / "fsdd/test.csv", "--model", tmp_path / "m.npz")["wer"] <= 0.03


def test_the_shipped_model_on_digits_of_new_microphones(corpora):
    digits = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
    recognizer = asr.Recognizer.load(words=digits)
    clips = [path for digit in digits for path in (corpora / "commands/other" / digit).iterdir()]
    assert len(clips) == 193
    assert sum(recognizer.decode(path).text != path.parent.name for path in clips) <= 8
