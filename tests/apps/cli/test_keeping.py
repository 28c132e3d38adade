import errno
import json
import threading

import numpy as np
import pytest
import soundfile

import asr
from asr.apps.api import keeping

RATE = 16000


@pytest.fixture(scope="module")
def talk():
    gap = np.zeros(RATE, np.float32)
    clips = (asr.synthesize(text, speaker=20) for text in ("yes", "seven", "stop"))
    return np.concatenate([part for clip in clips for part in (gap, clip)] + [gap])


def raw(samples):
    return np.rint(samples * 32767).astype("<i2").tobytes()


def notes(folder):
    return [json.loads(path.read_text()) for path in sorted(folder.glob("*.json"))]


def finals(recognizer, talk, **options):
    return [
        r.text for r in recognizer.stream([talk], rate=RATE, **options) if r.accepted and r.final
    ]


@pytest.fixture(scope="module")
def typed():
    return asr.Recognizer.load(words=["yes", "no", "stop"])


@pytest.mark.parametrize("mode", ["decode", "spot"])
def test_a_pipe_keeps_its_speech_and_says_so(mode, talk, typed, cli, tmp_path):
    line = mode, "-", "--rate", RATE, "--words", "yes,no,stop", "--format", "json"
    run = cli(*line, "--keep", tmp_path / "kept", stdin=raw(talk))
    assert run.out == cli(*line, stdin=raw(talk)).out
    assert "recording" in run.err
    assert "500 MB" in run.err
    kept = notes(tmp_path / "kept")
    assert [note["accepted"] for note in kept] == (
        [True, False, True] if mode == "decode" else [True] * 2
    )
    for note in kept[0], kept[-1]:
        (again,) = typed.decode(tmp_path / "kept" / note["path"]).words
        assert again.word == note["text"]
        assert again.start == pytest.approx(note["words"][0]["start"], abs=0.2)


def test_streams_keep_too(talk, typed, tmp_path):
    assert finals(typed, talk, keep=tmp_path / "a") == ["yes", "stop"]
    with typed.open_stream(rate=RATE, keep=tmp_path / "b") as stream:
        stream.feed(talk)
    list(stream)
    assert [len(notes(tmp_path / name)) for name in "ab"] == [3, 3]
    assert "no" in notes(tmp_path / "a")[0]["rivals"]


def test_the_cap_deletes_nothing_and_loses_no_result(talk, typed, tmp_path, caplog):
    finals(typed, talk, keep=tmp_path)
    before = {path: path.stat().st_size for path in tmp_path.iterdir()}
    limit = (sum(before.values()) + 100) / 1e6
    assert finals(typed, talk, keep=tmp_path, keep_megabytes=limit) == ["yes", "stop"]
    assert set(tmp_path.iterdir()) == set(before)
    assert caplog.text.count("reached the limit") == 1


def test_no_result_waits_for_a_stuck_disk_or_fails_with_a_full_one(
    talk, typed, tmp_path, monkeypatch, caplog
):
    all_heard, heard = threading.Event(), []

    def full(path):
        assert all_heard.wait(60)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(keeping, "atomic_write", full)
    for result in typed.stream([talk], rate=RATE, keep=tmp_path):
        heard += [result.text] * (result.final and result.accepted)
        if len(heard) == 2:
            all_heard.set()
    assert heard == ["yes", "stop"]
    assert caplog.text.count("No space left") == 1


def test_files_need_no_keeping_and_a_file_is_no_folder(cli, tmp_path, talk):
    soundfile.write(path := tmp_path / "a.wav", talk, RATE)
    assert cli("decode", path, "--keep", tmp_path / "kept").status == 2
    assert "is not a folder" in cli("decode", "-", "--keep", path, stdin=path.read_bytes()).err
