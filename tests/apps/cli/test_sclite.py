"""NIST's own scorer reads our CTM against a reference for the whole recordings."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from asr import synthesize
from tests.conftest import unavailable

# Not in order: the segment, the recording, its channel from 0, the start and the word.
TURNS = [("a", "call", 1, 10, "stop"), ("b", "call", 0, 10, "yes"), ("c", "call", 0, 2, "no")]
TURNS += [("d", "Radio", 0, 4, "left")]


@pytest.fixture(autouse=True)
def _calls(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sounds = {name: np.zeros((12 * 16000, 2)) for name in ("call", "Radio")}
    for _, name, channel, start, word in TURNS:
        spoken = synthesize(word, speaker=20)
        sounds[name][start * 16000 :][: len(spoken), channel] = spoken
    for name, samples in sounds.items():
        soundfile.write(f"{name}.wav", samples, 16000)
    Path("wav.scp").write_text("call call.wav\nRadio Radio.wav\n")
    lines = (f"{key} {name} {start} {start + 2} {side}\n" for key, name, side, start, _ in TURNS)
    Path("segments").write_text("".join(lines))


def scored(reference):
    """The words that are right, and the errors."""
    if not shutil.which("sctk"):
        unavailable("sclite is not installed; Debian has it in sctk")
    Path("said.stm").write_text(reference)
    call = "sctk sclite -r said.stm stm -h heard.ctm ctm -o rsum stdout"
    run = subprocess.run(call.split(), capture_output=True, text=True, check=True)
    assert "do not match" not in run.stdout + run.stderr
    counts = re.search(r"Sum +\|.*?\|(.*?)\|", run.stdout)[1].split()
    return int(counts[0]), int(counts[4])


def test_segments_are_scored_by_recording_and_channel(cli, word_model):
    cli("decode", ".", "--model", word_model, "--format", "ctm", "-o", "heard.ctm")
    said = "Radio 1 s 4 6 left\ncall 1 s 2 4 no\ncall 1 s 10 12 yes\ncall 2 t 10 12 stop\n"
    assert scored(said) == (4, 0)


def test_sides_go_by_the_names_that_the_corpus_gives(cli, word_model):
    Path("wav.scp").write_text("x call.wav\ny call.wav\n")
    Path("segments").write_text("a y 10 12\nb x 10 12\n")
    Path("reco2file_and_channel").write_text("x sw1 A\ny sw1 B\n")
    Path("heard.ctm").write_text(cli("decode", ".", "--model", word_model, "--format", "ctm").out)
    assert scored("sw1 A s 10 12 yes\nsw1 B t 10 12 stop\n") == (2, 0)


def test_a_pipe_gives_each_word_once_on_its_channel(cli, word_model):
    options = ("--model", word_model, "--format", "ctm", "--partial", "--channel", 2)
    run = cli("decode", "-", *options, stdin=Path("call.wav").read_bytes())
    Path("heard.ctm").write_text(run.out)
    assert scored("stdin 2 t 0 12 stop\n") == (1, 0)
