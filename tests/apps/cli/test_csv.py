import csv
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.data.corpora.layouts import read_inputs
from asr.runtime.storage.spreadsheets import as_text, as_typed


@pytest.fixture
def table(cli, record, word_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record("=1+1.wav", "yes")
    record("é, b.wav", "stop")
    line = "decode", "=1+1.wav", "gone.wav", "é, b.wav", "--model", word_model, "-o"
    return lambda name: cli(*line, name)


def test_a_row_for_each_input_that_reads_back(table, tmp_path, monkeypatch):
    assert table("out/results.csv").status == 1
    content = (tmp_path / "out/results.csv").read_text("utf-8")
    assert content[0] == "\ufeff"
    rows = list(csv.DictReader(content[1:].splitlines()))
    assert [(r["id"], r["text"], r["accepted"], r["status"]) for r in rows] == [
        ("'=1+1", "yes", "true", "ok"),
        ("gone", "", "false", "error"),
        ("é, b", "stop", "true", "ok"),
    ]
    monkeypatch.chdir("/")
    listed = read_inputs(tmp_path / "out/results.csv")
    assert [(each.path.is_file(), each.words) for each in listed] == [
        (True, ("yes",)),
        (False, ()),
        (True, ("stop",)),
    ]


@pytest.mark.parametrize("name", ["results.csv", "results.jsonl"])
def test_results_are_replaced_until_someone_corrects_them(name, table, tmp_path):
    table(name)
    assert "overwrite" not in table(name).err
    corrected = (tmp_path / name).read_bytes().replace(b"stop", b"left", 1)
    (tmp_path / name).write_bytes(corrected)
    assert "overwrite results that someone has changed" in table(name).err
    assert (tmp_path / name).read_bytes() == corrected


def test_another_manifest_is_not_replaced(table, tmp_path):
    (tmp_path / "list.csv").write_text("path,text\na.wav,yes\n")
    assert "overwrite a list of recordings" in table("list.csv").err


@given(st.text("=+-@';\" a"))
def test_no_cell_starts_a_formula_and_all_read_back(cell):
    assert not re.search(r'(^|;)[ "]*[=+\-@]', as_text(cell))
    assert as_typed(as_text(cell)) == cell
