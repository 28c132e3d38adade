"""Training in the user's rooms and among their talk, and testing under their noise."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from asr.acoustic.file import load_model
from asr.data.augmentation.rooms import synthetic_room


@pytest.fixture
def folders(tmp_path, record):
    rng = np.random.default_rng(0)
    for name, sound in {
        "noise": rng.normal(size=32000),
        "rooms": synthetic_room(16000, rng),
    }.items():
        (tmp_path / name).mkdir()
        soundfile.write(tmp_path / name / "a.wav", sound / 9, 16000)
    for word in ("yes", "no", "go"):
        for speaker in (20, 21, 22):
            record(f"clips/{word}/{speaker}.wav", word, speaker=speaker)
    record("talk/a.wav", "seven nine two")
    return tmp_path


def test_eval_under_noise_and_rooms(cli, word_model, folders):
    def figures(*options):
        data = folders / "clips", "--model", word_model, "--measures", "c_max"
        return json.loads(cli("eval", *data, "--format", "json", *options).out)

    noise = "--noise", folders / "noise", "--snr"
    assert figures()["errors"] == figures(*noise, 40)["errors"] == 0
    drowned = figures(*noise, -20)
    assert drowned["errors"] >= 5
    assert drowned == figures(*noise, -20, "--jobs", 1)
    assert figures("--rooms", folders / "rooms")["confidence"] != figures()["confidence"]


def test_acted_on_counts_the_results_that_are_right_and_accepted(cli, word_model, folders):
    shutil.move(folders / "clips/go/20.wav", folders / "clips/yes/go.wav")
    for threshold in (0.3, 0.97, 1):
        options = folders / "clips", "--model", word_model, "--threshold", threshold
        accepted = [r for r in cli("decode", *options, "--format", "json").lines if r["accepted"]]
        right = sum(each["text"] == Path(each["path"]).parent.name for each in accepted)
        found = json.loads(cli("eval", *options, "--format", "json", "--measures", "c_max").out)
        assert found["acted_on"] == pytest.approx(right / 9)
        assert found["falsely_accepted"] == len(accepted) - right
        assert threshold > 0.3 or (right, found["falsely_accepted"]) == (8, 1)


def test_eval_beside_a_talker(cli, word_model, folders):
    def acted_on(decibels):
        talker = "--talker", folders / "talk", "--talker-db", decibels
        options = "--model", word_model, "--format", "json", "--measures", "c_max"
        return json.loads(cli("eval", folders / "clips", *options, *talker).out)["acted_on"]

    assert acted_on(70) > 0.7
    assert acted_on(-20) < 0.2


def test_wrong_conditions_are_refused(cli, word_model, folders):
    data = "eval", folders / "clips", "--model", word_model
    assert cli(*data, "--snr", 5).status == cli(*data, "--talker-db", 5).status == 2
    assert "does not die away" in cli(*data, "--rooms", folders / "noise").err


def test_the_text_is_short_unless_measures_are_asked_for(cli, word_model, folders):
    shutil.move(folders / "clips/go/20.wav", folders / "clips/yes/go.wav")
    data = "eval", folders / "clips", "--model", word_model
    lines = cli(*data).out.splitlines()
    assert len(lines) <= 15
    assert "  yes heard as go: 1" in lines
    assert "c_max" in cli(*data, "--measures", "c_max").out


def test_rooms_and_negatives_reach_training(cli, folders):
    (folders / "small.toml").write_text("augmented_copies = 1\nharsh_share = 1\n")

    def trained(*options):
        output = folders / "m.npz"
        cli("train", folders / "clips", "-o", output, "--config", folders / "small.toml", *options)
        system = load_model(output).plain
        return system.acoustic.mixtures.means.tobytes(), system.talk.means.tobytes()

    words, talk = trained()
    assert trained("--rooms", folders / "rooms")[0] != words
    with_negatives = trained("--negatives", folders / "talk")
    assert (with_negatives[0] == words, with_negatives[1] == talk) == (True, False)
