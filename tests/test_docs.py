"""Runs the manual's commands and examples, among synthetic files with the names that it uses."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import soundfile

from asr.data.augmentation.synthesis import synthesize
from asr.language.grammars.jsgf import read_jsgf
from asr.language.grammars.rules import tags_of
from confidence.measures import MEASURES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "models/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands_of(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("asr ")]


@pytest.fixture
def workspace(tmp_path, monkeypatch, word_corpus, word_model, sentence_corpus, lexicon_file):
    def manifest(name, corpus, rows):
        header, *lines = corpus.read_text().splitlines()
        Path(name).write_text("\n".join([header, *(f"{corpus.parent}/{x}" for x in lines[rows])]))

    def record(name, text, speaker=20):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, synthesize(text, speaker=speaker), 16000)

    monkeypatch.chdir(tmp_path)
    manifest("train.csv", word_corpus, slice(80))
    manifest("test.csv", word_corpus, slice(120, 160))
    manifest("mine.csv", word_corpus, slice(140, 150))
    manifest("sentences.csv", sentence_corpus, slice(48))
    for speaker in range(5):
        record(f"recordings/yes/{speaker}.wav", "yes", speaker)
        record(f"recordings/no/{speaker}.wav", "no", speaker)
        record(f"unknown/{speaker}.wav", "nine", speaker)
    record("clip.wav", "yes")
    record("digits.wav", "seven three nine")
    shutil.copy(ROOT / "models/sample.wav", ".")
    shutil.copy(word_model, "model.npz")
    shutil.copy(lexicon_file, "words.dic")
    Path("more.dic").write_text("no N OW\n")
    Path("settings.toml").write_text(blocks(ROOT / "docs/settings.md", "toml")[0])


@pytest.mark.parametrize("page", [p for p in PAGES if commands_of(p)], ids=lambda p: p.name)
def test_the_commands_run(page, workspace, cli):
    for arguments in commands_of(page):
        finished = cli(*arguments)
        assert finished.status == 0, (arguments, finished.err)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_examples_run(page, workspace, capsys):
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), {})
        assert capsys.readouterr().out


def test_the_dialogue_books_a_table(capsys):
    exec(*blocks(ROOT / "docs/microphone.md", "python"), {})
    assert capsys.readouterr().out.endswith("A table for 7.\n")


def test_the_readme_shows_real_output(cli, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    shown = blocks(ROOT / "README.md", "text")[0]
    printed = "".join(cli(*each).out for each in commands_of(ROOT / "README.md")[:2])
    number = r"\d\.\d+"
    assert re.sub(number, "", shown) == re.sub(number, "", printed)
    figures = [[float(each) for each in re.findall(number, text)] for text in (shown, printed)]
    assert figures[0] == pytest.approx(figures[1], abs=0.02)


def test_the_sample_replaces_no_other_recording(cli, record):
    before = (path := record("mine.wav", "yes")).read_bytes()
    assert "another file has this name" in cli("sample", "-o", path).err
    assert path.read_bytes() == before
    assert [cli("sample", "-o", path.with_name("new.wav")).status for _ in range(2)] == [0, 0]


def test_the_example_grammar_returns_its_tag(tmp_path):
    (tmp_path / "lights.gram").write_text(blocks(ROOT / "docs/grammars.md", "jsgf")[0])
    assert tags_of(read_jsgf(tmp_path / "lights.gram"), ["please", "lights", "on"]) == ("power=1",)


def test_the_table_of_measures_is_that_of_the_code():
    page = (ROOT / "docs/confidence.md").read_text().lower()
    rows = re.findall(r"^\| `(\w+)`(\*?) \| (.*?) \| (\w*) ?\|$", page, re.MULTILINE)
    assert rows == [
        (name, "*" if each.scale else "", each.description.lower(), (each.needs or "").lower())
        for name, each in MEASURES.items()
    ]


def test_the_reading_order_is_under_two_thousand_lines():
    page = (ROOT / "docs/architecture.md").read_text()
    paths = re.findall(r"^\| \d+ \| `(.*?)`", page, re.MULTILINE)
    assert 1000 < sum((ROOT / path).read_text().count("\n") for path in paths) < 2000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
