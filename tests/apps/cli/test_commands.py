"""info, eval, calibrate, adapt and align, and how every command fails."""

import os
import shutil

import pytest
import soundfile

from asr import Recognizer
from asr.acoustic.file import load_model


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def known(record, tmp_path):
    for word in ("go", "stop", "yes"):
        for seed in range(4):
            record(f"known/{word}/{seed}.wav", word, seed=seed)
    return tmp_path / "known"


def test_info(cli, word_model, phone_model):
    (facts,) = cli("info", word_model, "--format", "json").lines
    assert (facts["units"], facts["recordings"], facts["speakers"]) == ("whole words", 160, 8)
    assert facts["language"] == "one word"
    assert "n-gram" in cli("info", phone_model).out


def test_eval_counts_errors_and_goes_on_past_a_bad_file(cli, word_model, known, record):
    record("known/go/wrong.wav", "left"), record("unknown/a.wav", "nine")
    (known / "yes/bad.wav").write_text("not audio")
    run = cli("eval", known, "--model", word_model, "--oov", "unknown", "--format", "json")
    (figures,) = run.lines
    assert (run.status, run.err.count("bad.wav")) == (1, 1)
    assert (figures["words"], figures["substitutions"], figures["deletions"]) == (14, 1, 1)
    assert figures["wer"] == pytest.approx(2 / 14, abs=1e-3)
    assert figures["unknown"]["recordings"] == 1
    assert "14.29%" in cli("eval", known, "--model", word_model, "--adapt").out


def test_eval_of_nothing_but_silence(cli, word_model, record, tmp_path):
    record("a.wav", "")
    (tmp_path / "a.csv").write_text("path,text\na.wav,\n")
    run = cli("eval", "a.csv", "--model", word_model)
    assert run.status == 0
    assert "undefined" in run.out


def test_calibrate_says_when_there_are_too_few_wrong_words(cli, word_model, known):
    run = cli("calibrate", known, "--model", word_model, "-o", "m.npz")
    assert run.status == 0
    assert "too few" in run.err
    assert (
        cli("info", "m.npz", "--format", "json").lines[0]["threshold"]
        == load_model(word_model).threshold
    )


def test_calibrate_keeps_its_promise(cli, word_model, known, record):
    for seed in range(60):
        record(f"unknown/{seed}.wav", ["no", "zero", "down"][seed % 3], seed=seed)
    options = ("--oov", "unknown", "--words", "go,stop,yes", "--max-false-accept", 0.2)
    run = cli("calibrate", known, "--model", word_model, "-o", "m.npz", *options)
    assert (run.status, "too few" in run.err) == (0, False)
    (figures,) = cli(
        "eval", known, "--model", "m.npz", "--oov", "unknown", "--format", "json"
    ).lines
    assert 0 < figures["wrong_accepted"] < 0.2 * figures["wrong_words"]
    assert f"and {figures['wrong_accepted']} of {figures['wrong_words']} wrong" in run.out


def test_calibrate_saves_nothing_if_nothing_can_be_read(cli, word_model, tmp_path):
    (tmp_path / "a.csv").write_text("path,text\ngone.wav,go\n")
    assert cli("calibrate", "a.csv", "--model", word_model, "-o", "m.npz").status == 1
    assert not (tmp_path / "m.npz").exists()


def test_adapt_makes_a_model_that_fits_the_speaker_better(cli, word_model, known, record):
    clip = record("a.wav", "stop", seed=9)
    for path in [clip, *known.rglob("*.wav")]:  # played slowly, the voice is a giant's
        soundfile.write(path, soundfile.read(path)[0], 13300)
    assert cli("adapt", known, "--model", word_model, "-o", "mine.npz").status == 0
    before, after = (
        Recognizer.load(model).decode(clip, measures="talk_ratio")
        for model in (word_model, "mine.npz")
    )
    assert (after.text, after.accepted) == ("stop", True)
    # Likelihoods of two feature spaces cannot be compared, but ratios can. This one gains 3 to 8.
    assert after.words[0].measures["talk_ratio"] > before.words[0].measures["talk_ratio"] + 1


def test_align_scores_a_wrong_word_lowest(cli, phone_model, record):
    options = ("--text", "one six three", "--model", phone_model, "--format", "json")
    words = cli("align", record("a.wav", "one nine three"), *options).lines[0]["words"]
    assert [word["accepted"] for word in words] == [True, False, True]
    assert [phone["phone"] for phone in words[0]["phones"]] == ["W", "AH", "N"]


def test_align_goes_on_past_a_word_it_cannot_say(cli, word_model, known, record):
    record("known/banana/a.wav", "go")
    run = cli("align", known, "--model", word_model, "--format", "json")
    assert [line["status"] for line in run.lines] == ["error"] + ["ok"] * 12
    assert run.status == 1


@pytest.mark.parametrize(
    ("call", "named"),
    [
        ("decode gone.wav --model m.npz", "gone.wav"),
        ("decode note.wav --model m.npz", "note.wav: not audio"),
        ("decode a.wav --model gone.npz", "gone.npz"),
        ("decode a.wav --model a.wav", "a.wav"),
        ("decode a.wav --model m.npz --words one,qqq", "qqq"),
        ("decode a.wav --model m.npz --grammar bad.gram", "bad.gram, line 3"),
        ("decode a.wav --model m.npz --lm note.wav", "note.wav"),
        ("decode a.wav --model m.npz -o a.wav", "overwrite"),
        ("decode a.wav --model m.npz -o m.npz", "overwrite"),
        ("decode a.wav --model m.npz -o a.wav/x", "a.wav/x"),
        ("align a.wav --model m.npz --text qqq", "qqq"),
        ("align gone.wav --model m.npz --text one", "gone.wav"),
        ("train a.csv -o new.npz --lexicon a.dic", "one"),
        ("train gone.csv -o new.npz", "gone.csv"),
        ("eval gone.csv --model m.npz", "gone.csv"),
        ("lattice gone.slf", "gone.slf"),
        ("lattice note.wav", "note.wav"),
        ("info .", "."),
    ],
)
def test_a_fault_gives_one_message_that_names_it(cli, phone_model, record, tmp_path, call, named):
    record("a.wav", "one"), shutil.copy(phone_model, "m.npz")
    (tmp_path / "note.wav").write_text("not audio")
    (tmp_path / "a.csv").write_text("path,text\na.wav,one\n")
    (tmp_path / "a.dic").write_text("two T UW\n")
    (tmp_path / "bad.gram").write_text("#JSGF V1.0;\ngrammar g;\npublic <a> = ( one ;\n")
    status, out, err = cli(*call.split())
    err = err.removeprefix("a.csv: read as a manifest\n")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert err.startswith("error: ")
    assert named in err


@pytest.mark.parametrize(
    "call",
    [
        "",
        "sing",
        "decode",
        "decode a.wav --format xml",
        "decode a.wav --words a --lm b",
        "decode a.wav --measures luck",
        "decode a.wav --oov-rate 1",
        "decode a.wav --threshold nan",
        "decode a.wav --nbest 201",
        "decode a.wav --jobs 0",
        "decode - --rate 0",
        "decode - --pause nan",
        "decode a.wav a.wav --format srt",
        "align a.wav",
        "train a.csv",
        "calibrate a.csv -o m.npz --max-false-accept 0",
        "lattice a.slf --scale nan",
    ],
)
def test_a_wrong_call_exits_with_2(cli, record, call):
    record("a.wav", "one")
    assert cli(*call.split())[:2] == (2, "")


def test_the_shipped_model_is_not_overwritten(cli, known, word_model, monkeypatch, tmp_path):
    shutil.copy(word_model, "english.npz")
    monkeypatch.setattr("asr.acoustic.file.shipped_file", lambda name: tmp_path / name)
    assert "overwrite" in cli("adapt", known, "-o", "english.npz").err


@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(28, "No space left on device"), 1), (KeyboardInterrupt(), 130)]
)
@pytest.mark.parametrize("command", ["decode", "align", "calibrate", "adapt"])
def test_a_full_disk_or_ctrl_c_leaves_the_old_file(
    cli, word_model, known, tmp_path, monkeypatch, command, fault, status
):
    def fail(_):
        raise fault

    old = tmp_path / "out/old"
    old.parent.mkdir(), old.write_text("precious")
    monkeypatch.setattr(os, "fsync", fail)
    assert cli(command, known, "--model", word_model, "-o", old).status == status
    assert [path.read_text() for path in old.parent.iterdir()] == ["precious"]
