import filecmp
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from asr import Recognizer


@pytest.fixture
def corpus(word_corpus, tmp_path):
    shutil.copytree(word_corpus.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / word_corpus.name


def test_bad_clips_are_named_and_skipped_and_a_wrong_transcript_is_reported(
    cli, corpus, record, tmp_path
):
    (tmp_path / "s0-00.wav").unlink()
    (tmp_path / "s1-01.wav").write_text("not audio")
    soundfile.write(tmp_path / "s2-02.wav", np.full(8000, np.nan), 16000, "FLOAT")
    soundfile.write(tmp_path / "s3-03.wav", np.zeros(8000), 16000)
    soundfile.write(tmp_path / "s4-04.wav", np.sin(np.arange(100)), 16000)
    soundfile.write(tmp_path / "s5-05.wav", np.sin(np.arange(121 * 8000)) / 2, 8000)
    record("s6-00.wav", "stop", speaker=6)
    run = cli("train", corpus, "-o", tmp_path / "m.npz", "--preset", "fast")
    assert (run.status, run.err.count("skipped")) == (0, 6)
    assert all(f"s{n}-0{n}.wav" in run.err for n in range(6))
    assert 's6-00.wav: marked "yes"' in run.err
    assert run.out.startswith("held-out error rate")
    assert Recognizer.load(tmp_path / "m.npz").decode(record("a.wav", "left")).text == "left"


def test_training_stops_if_a_large_share_fails(cli, corpus, tmp_path):
    for path in tmp_path.glob("s[0-3]-*.wav"):
        path.unlink()
    run = cli("train", corpus, "-o", tmp_path / "m.npz")
    assert (run.status, list(tmp_path.glob("m.npz*"))) == (1, [])
    assert "80 of 160" in run.err


def test_mixed_rates(cli, corpus, record, tmp_path):
    for speaker, rate in enumerate([8000, 22050, 44100]):
        for take, word in enumerate(["yes", "no", "go", "stop", "left"] * 4):
            record(f"s{speaker}-{take:02}.wav", word, speaker=speaker, seed=take, rate=rate)
    assert cli("train", corpus, "-o", tmp_path / "m.npz", "--preset", "fast").status == 0
    recognizer = Recognizer.load(tmp_path / "m.npz")
    for rate in (8000, 48000):
        result = recognizer.decode(record("a.wav", "stop", rate=rate))
        assert (result.text, result.warnings) == ("stop", ())


@pytest.mark.parametrize("jobs", [1, 3])
def test_jobs_change_no_byte_of_the_model(
    cli, sentence_corpus, lexicon_file, phone_model, tmp_path, jobs
):
    cli(
        "train",
        sentence_corpus,
        "--lexicon",
        lexicon_file,
        "-o",
        tmp_path / "m.npz",
        "--jobs",
        jobs,
    )
    assert filecmp.cmp(tmp_path / "m.npz", phone_model, shallow=False)


KILLED_AFTER_TWO_STAGES = """
import os, signal, sys
from pathlib import Path
import asr

output, seen = Path(sys.argv[3]), set()

def progress(*_):
    seen.update(path.stat().st_size for path in output.parent.glob("*.checkpoint"))
    if len(seen) == 2:
        os.kill(os.getpid(), signal.SIGKILL)

asr.train(sys.argv[1], output, lexicon=sys.argv[2], progress=progress)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_resumes_to_the_same_model(
    cli, sentence_corpus, lexicon_file, phone_model, tmp_path
):
    output = tmp_path / "m.npz"
    call = [sys.executable, "-c", KILLED_AFTER_TWO_STAGES, sentence_corpus, lexicon_file, output]
    assert subprocess.run(call, timeout=300).returncode == -9
    assert "resuming" in cli("train", sentence_corpus, "--lexicon", lexicon_file, "-o", output).err
    assert filecmp.cmp(output, phone_model, shallow=False)
    assert list(tmp_path.iterdir()) == [output]
