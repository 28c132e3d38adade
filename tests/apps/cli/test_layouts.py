"""Every command takes every layout, and none writes over a part of one."""

from inspect import signature

import numpy as np
import pytest
import soundfile

import asr
from asr.apps.cli.train import train
from asr.data.augmentation.synthesis import synthesize

WORDS = ["go", "no", "yes"]


@pytest.fixture(params=["csv", "tsv", "word folders", "sidecars", "kaldi", "sphinx"])
def layout(request, tmp_path, record):
    """DATA for WORDS, and a file that it needs."""

    def write(name, lines):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines))
        return tmp_path / name

    clips = [record(f"wav/{word}/{n}.flac", word) for n, word in enumerate(WORDS)]
    if request.param in ("csv", "tsv"):
        rows = ["path,text", *(f"wav/{word}/{n}.flac,{word}" for n, word in enumerate(WORDS))]
        separator = "," if request.param == "csv" else "\t"
        path = write(f"a.{request.param}", [row.replace(",", separator) for row in rows])
        return path, path
    if request.param == "word folders":
        return tmp_path / "wav", clips[0]
    if request.param == "sidecars":
        texts = [write(f"wav/{word}/{n}.txt", [word]) for n, word in enumerate(WORDS)]
        return tmp_path / "wav", texts[0]
    if request.param == "kaldi":
        write("data/wav.scp", [f"u{n} {clip}" for n, clip in enumerate(clips)])
        return tmp_path / "data", write("data/text", [f"u{n} {w}" for n, w in enumerate(WORDS)])
    return (
        write("etc/a.fileids", [f"{word}/{n}" for n, word in enumerate(WORDS)]),
        write("etc/a.transcription", [f"<s> {w} </s> ({n})" for n, w in enumerate(WORDS)]),
    )


def test_every_command_reads_it(cli, word_model, layout, tmp_path):
    data, options = layout[0], ("--model", word_model, "--format", "json")
    for command in ("decode", "align"):
        run = cli(command, data, *options)
        assert (run.status, [line["text"] for line in run.lines]) == (0, WORDS)
    (figures,) = cli("eval", data, *options).lines
    assert (figures["words"], figures["errors"]) == (3, 0)
    assert cli("train", data, "-o", tmp_path / "m.npz", "--preset", "fast").status == 0
    assert cli("info", tmp_path / "m.npz", "--format", "json").lines[0]["words"] == WORDS


@pytest.mark.parametrize("command", ["decode", "align", "calibrate", "adapt", "train"])
def test_no_part_of_it_is_overwritten(cli, word_model, layout, command):
    data, part = layout
    before, model = part.read_bytes(), () if command == "train" else ("--model", word_model)
    run = cli(command, data, *model, "-o", part)
    assert (run.status, part.read_bytes()) == (1, before)
    assert "overwrite" in run.err


def test_kaldi_segments_keep_the_times_of_their_recording(cli, word_model, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.r_[np.zeros(48000), synthesize("go")], 16000)
    (tmp_path / "wav.scp").write_text(f"a {tmp_path / 'a.wav'}\n")
    (tmp_path / "segments").write_text("../../x a 2.5 3.8\n")
    out = tmp_path / "deep/down/out"
    run = cli("decode", tmp_path, "--model", word_model, "--format", "json", "--lattice", out)
    assert run.lines[0]["words"][0]["start"] == pytest.approx(3.2, abs=0.1)
    (written,) = tmp_path.rglob("*.slf")
    assert written.is_relative_to(out)


def test_takes_are_trained_on_evaluated_and_aligned_one_by_one(cli, tmp_path):
    for word in ("yes", "go"):
        takes = [np.r_[synthesize(word, seed=seed), np.zeros(8000)] for seed in range(5)]
        soundfile.write(tmp_path / f"{word}.wav", np.concatenate(takes), 16000)
    model = tmp_path / "m.npz"
    run = cli("train", tmp_path, "-o", model, "--preset", "fast")
    assert "yes.wav: 5 takes" in run.err
    assert "2 words: go (5), yes (5)" in run.err
    (figures,) = cli("eval", tmp_path, "--model", model, "--format", "json").lines
    assert (figures["words"], figures["errors"]) == (10, 0)
    ctm = cli("align", tmp_path, "--model", model, "--format", "ctm").out.splitlines()
    assert [line.split()[0] for line in ctm] == ["go"] * 5 + ["yes"] * 5


def test_the_command_and_the_function_have_the_same_options():
    command, function = (set(signature(each).parameters) for each in (train, asr.train))
    assert command - {"context", "report"} == function - {"progress", "rate"}
    assert signature(asr.train).return_annotation is asr.Recognizer
