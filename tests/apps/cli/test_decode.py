import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pocketsphinx import Decoder
from praatio import textgrid

from asr.apps.cli.options import ResultFormat
from asr.apps.formats.formats import FORMATS
from asr.data.augmentation.synthesis import synthesize
from tests.pipeline.speech import dictation

ARPA = "\\data\\\nngram 1=5\n\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 one\n-1 two\n-1 qqq\n\n\\end\\\n"


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def decode(cli, phone_model):
    return lambda *arguments, **options: cli(
        "decode", "--model", phone_model, *arguments, **options
    )


def test_json_has_a_line_for_each_input_in_order_and_a_bad_file_fails_alone(
    decode, record, tmp_path
):
    record("z.wav", "one two"), record("a.wav", "nine")
    soundfile.write("quiet.wav", np.zeros(8000), 16000)
    soundfile.write("nan.wav", np.full(8000, np.nan), 16000, "FLOAT")
    soundfile.write("none.wav", np.zeros(0), 16000)
    (tmp_path / "note.wav").write_text("not audio")
    (tmp_path / "empty").mkdir()
    names = ["z.wav", "gone.wav", "quiet.wav", "note.wav", "nan.wav", "none.wav", "empty", "a.wav"]
    for more in ([], ["--adapt"]):
        run = decode(*names, "--format", "json", *more)
        assert run.status == 1
        assert [line["path"] for line in run.lines] == names
        assert " ".join(line["status"] for line in run.lines) == (
            "ok error no_speech error error no_speech error ok"
        )
        for line in run.lines:
            assert line.keys() >= {"id", "path", "status", "text", "confidence", "words"}
            assert (line["status"] == "error") == (line["path"] in line.get("error", ""))
        assert [line["text"] for line in run.lines if line["words"]] == ["one two", "nine"]
        assert list(run.lines[0]["words"][0]) == ["word", "start", "end", "confidence", "accepted"]
        assert run.err.count("error: ") == 4


def test_rejected_words_are_still_given_and_are_no_failure(decode, record):
    run = decode(record("a.wav", "one"), "--threshold", 1, "--format", "json")
    (line,) = run.lines
    assert (run.status, line["status"], line["text"]) == (0, "rejected", "one")
    assert line["words"][0]["accepted"] is False


def test_the_shipped_model_is_the_default(cli, record):
    run = cli("decode", record("a.wav", "seven"), "--words", "seven", "--format", "json")
    assert (run.status, len(run.lines)) == (0, 1)
    assert {"zero", "nine"} <= {
        word.lower() for word in cli("info", "--format", "json").lines[0]["words"]
    }


@pytest.mark.parametrize("name", ResultFormat)
def test_each_format_is_the_same_on_standard_output_in_a_file_and_in_a_folder(
    decode, record, tmp_path, name
):
    record("a.wav", "six five"), record("b.wav", "two")
    printed = decode("a.wav", "--format", name).out
    assert "six" in printed
    if name == "csv":  # a table's paths start from its own folder
        printed = (
            decode("a.wav", "--format", name, "-o", "any/out").out + Path("any/out").read_text()
        )
        assert ",../a.wav,six" in printed
    assert decode("a.wav", "--format", name, "-o", "new/out")[:2] == (0, "")
    assert (tmp_path / "new/out").read_text() == printed
    (tmp_path / "old").mkdir()
    (tmp_path / "old/keep").touch()
    assert decode("a.wav", "b.wav", "--format", name, "-o", "old").status == 0
    assert (tmp_path / f"old/a{FORMATS[name].suffix}").read_text() == printed
    assert len(list((tmp_path / "old").iterdir())) == 3


def test_an_output_that_ends_in_a_slash_is_a_folder(decode, record, tmp_path):
    decode(record("a.wav", "six"), "--format", "srt", "-o", "subtitles/")
    assert "six" in (tmp_path / "subtitles/a.srt").read_text()


def test_a_textgrid_has_words_and_phones(decode, record):
    decode(record("a.wav", "two"), "--format", "textgrid", "-o", "a.TextGrid")
    grid = textgrid.openTextgrid("a.TextGrid", includeEmptyIntervals=False)
    assert [entry.label for entry in grid.getTier("phones").entries] == ["T", "UW"]


@pytest.mark.parametrize("name", ["srt", "vtt"])
@pytest.mark.parametrize("command", ["decode", "align"])
def test_subtitles_of_a_long_recording(cli, phone_model, tmp_path, command, name):
    samples, times = dictation(12)
    soundfile.write("a.wav", samples, 16000)
    (tmp_path / "a.txt").write_text("\n".join(word for word, _, _ in times))
    run = cli(command, "a.wav", "--model", phone_model, "--format", name)
    assert run.out.count(" --> ") == 12
    assert run.out.split()[-3:] == [word for word, _, _ in times[-3:]]


def test_inputs_with_one_name_get_different_ids(decode, record):
    record("x/a.wav", "one"), record("y/a.wav", "two")
    lines = decode("x/a.wav", "y/a.wav", "x/a.wav", "--format", "json").lines
    assert [line["text"] for line in lines] == ["one", "two", "one"]
    assert len({line["id"] for line in lines}) == 3


@pytest.mark.parametrize(
    "language", [("--words", "six,one two"), ("--grammar", "a.gram"), ("--lm", "a.lm")]
)
def test_each_form_of_language_limits_the_words(decode, record, tmp_path, language):
    (tmp_path / "a.gram").write_text("#JSGF V1.0; grammar g; public <a> = (one | two)+;")
    (tmp_path / "a.lm").write_text(ARPA)
    run = decode(record("a.wav", "one two"), record("b.wav", "nine"), *language, "--format", "json")
    assert run.lines[0]["text"] == "one two"
    assert "nine" not in run.lines[1]["text"]
    assert ("qqq" in run.err) == (language[0] == "--lm")


def test_tags_come_with_the_words(decode, record, tmp_path):
    (tmp_path / "a.gram").write_text("#JSGF V1.0; grammar g; public <a> = (one {1} | two {2})+;")
    run = decode(record("a.wav", "two one two"), "--grammar", "a.gram", "--format", "json")
    assert run.lines[0]["tags"] == ["2", "1", "2"]


def test_a_lexicon_adds_a_word(decode, record, tmp_path):
    (tmp_path / "more.dic").write_text("nope N OW\n")
    run = decode(
        record("a.wav", "no"), "--lexicon", "more.dic", "--words", "nope,six", "--format", "json"
    )
    assert run.lines[0]["text"] == "nope"


def test_extras_never_change_the_result(decode, record):
    record("a.wav", "four five nine")
    (plain,) = decode("a.wav", "--format", "json").lines
    assert decode("a.wav", "--format", "json", "--lattice", "graphs").lines == [plain]
    (rich,) = decode("a.wav", "--format", "json", "--nbest", 5, "--measures", "c_max,state").lines
    listed = rich.pop("alternatives")
    assert all(list(word.pop("measures")) == ["c_max", "state"] for word in rich["words"])
    assert rich == plain
    assert listed[0]["text"] == plain["text"]
    assert len({each["text"] for each in listed}) == 5
    assert listed == sorted(listed, key=lambda each: -each["score"])
    assert sum(each["posterior"] for each in listed) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("sentences", [1, 12])
def test_our_lattices_read_back_with_the_same_words_and_measures(cli, decode, sentences):
    soundfile.write("a.wav", dictation(sentences)[0], 16000)
    (line,) = decode("a.wav", "--format", "json", "--lattice", "out", "--measures", "all").lines
    (again,) = cli("lattice", "out/a.slf", "--format", "json").lines
    assert again["text"] == line["text"] == cli("lattice", "out/a.slf").out.splitlines()[0]
    for ours, read in zip(line["words"], again["words"], strict=True):
        # A lattice keeps the search's edges, which may reach a little further into a pause.
        assert -0.032 < ours["start"] - read["start"] < 0.25
        assert -0.032 < read["end"] - ours["end"] < 0.25
        assert len(read["measures"]) == 8
        for name, value in read["measures"].items():
            assert value == pytest.approx(ours["measures"][name], abs=0.01)


def test_a_lattice_of_sphinx_4(cli, formats):
    (line,) = cli("lattice", formats / "slf/sphinx4.slf", "--format", "json").lines
    assert line["words"]
    assert all(0 < word["measures"]["c_normal"] <= 1.001 for word in line["words"])


def test_a_lattice_of_pocketsphinx(cli):
    decoder = Decoder(samprate=16000, loglevel="FATAL")
    decoder.start_utt()
    decoder.process_raw((synthesize("one nine") * 32767).astype("<i2").tobytes(), full_utt=True)
    decoder.end_utt()
    assert list(decoder.seg())
    decoder.get_lattice().write_htk("a.slf")
    (line,) = cli("lattice", "a.slf", "--format", "json").lines
    assert line["words"]
    assert all(0 < word["measures"]["c_normal"] <= 1.001 for word in line["words"])


def test_one_channel(decode, tmp_path):
    soundfile.write("a.wav", np.c_[synthesize("one")[:11000], synthesize("six")[:11000]], 16000)
    texts = [
        decode("a.wav", "--channel", n, "--format", "json").lines[0]["text"] for n in (1, 2, 3)
    ]
    assert texts == ["one", "six", ""]


def test_warnings_go_to_standard_error_and_into_json(decode, record):
    run = decode(record("a.wav", "one", rate=8000), "--format", "json")
    assert run.lines[0]["warnings"][0] in run.err
    assert run.status == 0


@pytest.mark.parametrize("more", [[], ["--adapt"], ["--rescore", "scw", "--nbest", "3"]])
def test_jobs_change_no_result(decode, sentence_corpus, more):
    one, two = (decode(sentence_corpus, "--format", "json", "--jobs", n, *more) for n in (1, 2))
    assert len(one.lines) == 96
    assert one.out == two.out


def test_standard_input(decode, tmp_path):
    samples, times = dictation(2)
    soundfile.write("a.wav", samples, 16000)
    wav, text = (tmp_path / "a.wav").read_bytes(), " ".join(word for word, _, _ in times)
    lines = decode("-", "--format", "json", stdin=wav).lines
    assert [len(line["words"]) for line in lines] == [3, 3]
    assert decode("-", "--rate", 16000, "--format", "json", stdin=wav[44:]).lines == lines
    partial = decode("-", "--partial", "--format", "json", stdin=wav).lines
    assert len(partial) > 2
    assert [line for line in partial if "final" not in line] == lines
    decode("-", "--format", "json", "-o", "whole.json", stdin=wav)
    assert json.loads((tmp_path / "whole.json").read_text())["text"] == text
    assert decode("-", "--format", "json").lines[0]["status"] == "error"
    assert decode("-", stdin=wav[:20]).status == 1


@pytest.mark.parametrize("name", ["text", "ctm", "srt", "vtt", "textgrid"])
def test_words_and_names_stay_text(decode, record, tmp_path, name):
    record("[bold]é\x1b[31m.wav", "two")
    (tmp_path / "a.dic").write_text("[red]<b>x T UW\n")
    (tmp_path / "a.gram").write_text('#JSGF V1.0; grammar g; public <a> = "[red]<b>x";')
    run = decode(".", "--lexicon", "a.dic", "--grammar", "a.gram", "--format", name)
    assert "red]" in run.out
    assert "\x1b" not in run.out
    assert ("<b>" in run.out) == (name not in ("srt", "vtt"))
    assert "[bold]\\x1b.wav" in decode("[bold]\x1b.wav").err
