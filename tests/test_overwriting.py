"""Users' files survive every way of writing, and earlier results do not get in the way."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
import typer
from praatio import textgrid

import asr
from asr.acoustic.file import default_model
from asr.apps.cli.main import app
from asr.apps.formats.formats import FORMATS
from asr.apps.pages.pages import render
from asr.runtime.storage.writing import refuse_overwriting, write_text

TEXTS = {
    "a.txt": "yes\n",
    "a.flac.txt": "yes\n",
    "elsewhere/a.lab": "yes\n",
    "19-198.trans.txt": "19-198-0000 YES\n",
    "list": "path,text\na.flac,yes\n",
    "bare.csv": "path,text\na,yes\n",
    "filelist.txt": "LJ001-0001|yes|yes\n",
    "list.jsonl": '{"id": "a", "path": "a", "text": "yes"}\n',
    "rules": "#JSGF V1.0;\ngrammar g;\npublic <a> = yes;\n",
    "imported.gram": "public <a> = yes;\n",
    "bare rules": "// mine\npublic <a> = yes;\n",
    "home.yaml": "# mine\n",
    "templates": "language: en\nlists:\n  name: [lamp]\n",
    "a.normalized.txt": "yes\n",
    "a.lrc": "[00:01.00]yes\n",
    "ngrams": "\n\\data\\\nngram 1=1\n",
    "words.dic": "yes j e s\n",
    "cmudict": "GO  G OW1\nNO  N OW1\nYES  Y EH1 S\n",
    "kaldi/text": "a yes\n",
    "kaldi/wav.scp": "a sox a |\n",
    "etc/a.transcription": "<s> YES </s> (a)\n",
    "settings.toml": "[features]\n",
}
OTHERS = ["a.flac", "take", "headerless", "m.npz", "data.npz", "lm.gz", "sheet", "a.TextGrid"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TEXTS.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    samples = asr.synthesize("yes")
    soundfile.write("a.flac", samples, 16000)
    soundfile.write("take", samples, 16000, format="NIST")
    soundfile.write("headerless", samples, 16000, "PCM_16", format="RAW")
    Path("m.npz").write_bytes(default_model().read_bytes())
    np.savez("data.npz", np.zeros(3))
    Path("lm.gz").write_bytes(gzip.compress(b"\\data\\\n"))
    Path("sheet").write_text("path\ttext\r\na.wav\tyes\r\n", "utf-16")
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier("words", [(0, 1, "yes")]))
    grid.save("a.TextGrid", "long_textgrid", includeBlankSpaces=True)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def rendered(name, **fields):
    word = asr.Word(word="a.wav", start=0, end=1, confidence=0.5, accepted=True)
    return FORMATS[name].render(
        asr.Result(**{"id": "a", "status": "ok", "words": (word,)} | fields)
    )


@pytest.mark.parametrize("name", [*TEXTS, *OTHERS])
def test_no_result_replaces_a_users_file(name):
    Path("link").symlink_to(name)
    before = contents()
    for path in map(Path, (name, "link", f"missing/../{name}")):
        with pytest.raises(asr.AsrError, match="would overwrite"):
            refuse_overwriting([path], [], spare_models=True)
        for text in ("", *map(rendered, FORMATS)):
            with pytest.raises(asr.AsrError, match="would overwrite"):
                write_text(path, text)
    assert contents() == before


def test_a_transcript_that_is_a_link_is_kept():
    Path("a.txt").rename("elsewhere/said")
    Path("a.txt").symlink_to("elsewhere/said")
    with pytest.raises(asr.AsrError, match="a transcript"):
        write_text(Path("a.txt"), rendered("text"))


@pytest.mark.parametrize("name", ["a.txt", "bare.csv", "a.TextGrid", "kaldi/text"])
def test_empty_files_and_earlier_output_are_replaced_under_any_name(name):
    earlier = ["", "\n", render("page.html"), *map(rendered, FORMATS)]
    earlier += [rendered(each, status="no_speech", words=()) for each in FORMATS]
    for text in earlier:
        Path(name).write_text(text)
        refuse_overwriting([Path(name)], [], spare_models=True)
        write_text(Path(name), rendered("json"))
        assert Path(name).read_text() == rendered("json")


def test_a_model_replaces_only_a_model():
    recognizer, before = asr.Recognizer.load(words=["yes"]), contents()
    for name in ("a.flac", "a.txt", "data.npz", "imported.gram"):
        with pytest.raises(asr.AsrError, match="would overwrite"):
            recognizer.save(name)
    assert contents() == before
    Path("m.npz").write_bytes(before[Path("m.npz")][:100])
    recognizer.save("m.npz")
    assert zipfile.is_zipfile("m.npz")


@pytest.mark.parametrize(
    "call",
    [
        "decode -o take a.flac",
        "decode a.flac -o ./",
        "decode a.flac --grammar importer.gram -o imported.gram",
        "decode a.flac -o m.npz",
        "align list --format textgrid -o a.TextGrid",
        "inspect a.flac -o m.npz",
        "eval list --report m.npz",
        "train list -o take",
        "train list -o new.npz --report m.npz",
        "calibrate list -o rules",
        "adapt list -o words.dic",
    ],
)
def test_every_command_refuses_before_it_works(cli, call):
    Path("importer.gram").write_text("#JSGF V1.0; grammar g; public <b> = <imported.a>;")
    Path("imported.gram").write_text("#JSGF V1.0; grammar imported; public <a> = yes;")
    before = contents()
    status, out, err = cli(*call.split())
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert "would overwrite" in err
    assert contents() == before


def every_option_that_may_name_an_input():
    for name, command in typer.main.get_command(app).commands.items():
        outputs = [p for p in command.params if {"--output", "--report", "--table"} & {*p.opts}]
        arguments = ["a.flac" for p in command.params if p.required and p not in outputs]
        for output in outputs:
            others = [f"{p.opts[0]}=new" for p in outputs if p.required and p is not output]
            for each in command.params:
                is_output = each in outputs or each.name in ("lattice", "measure")
                if each.type.name in ("str", "text", "path") and not is_output:
                    given = ["mine"] if each.required else [*arguments, each.opts[0], "mine"]
                    yield " ".join([name, *given, *others, output.opts[0], "./mine"])


def test_no_option_of_any_command_names_a_file_that_is_written_over(cli):
    Path("mine").write_text("yes\n")  # of no kind that is protected for itself
    calls, before = list(every_option_that_may_name_an_input()), contents()
    assert "decode a.flac --wake mine --output ./mine" in calls
    for call in calls:
        assert "would overwrite the input mine" in cli(*call.split()).err, call
    assert contents() == before


def test_an_input_is_safe_in_an_output_folder_and_beside_its_recording(cli):
    Path("out").mkdir()
    Path("out/a.txt").write_text("computer\n")
    options = "--words", "yes", "--wake", "out/a.txt", "-o", "out"
    assert "overwrite the input" in cli("decode", "a.flac", *options).err
    Path("a.flac").rename("b.flac")
    assert cli("align", "b.flac", "--text", "yes", "-o", "b.TextGrid").status == 0
    assert "overwrite the input" in cli("align", "b.flac", "-o", "b.TextGrid").err


@pytest.mark.parametrize(
    ("options", "beginning"),
    [
        ("-o r.JSON", '{"id"'),
        ("-o r.vtt", "WEBVTT"),
        ("-o r.textgrid", "File type"),
        ("-o r.vtt --format text", "a: "),
        ("-o r.out", "a: "),
    ],
)
def test_the_suffix_of_the_output_chooses_the_format(cli, options, beginning):
    cli("decode", "a.flac", "--words", "yes", *options.split())
    assert Path(options.split()[1]).read_text().startswith(beginning)
