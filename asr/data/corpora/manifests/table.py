"""Manifests in CSV and TSV, as spreadsheets save them."""

import csv
import io
import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from asr.audio.files import AUDIO_SUFFIXES
from asr.data.corpora.manifests.locate import names_audio
from asr.data.corpora.manifests.rows import (
    COLUMN_NAMES,
    Column,
    NotAManifestError,
    Row,
    find_columns,
    plain_name,
    row_of,
)
from asr.errors import AsrError
from asr.runtime.storage.spreadsheets import as_typed

_DELIMITERS = "\t,;|"
_MAX_TITLE_ROWS = 100
_SWALLOWED_ROW = re.compile(
    rf"\n.*({'|'.join(map(re.escape, sorted(AUDIO_SUFFIXES)))})\b", re.IGNORECASE
)


class _Line(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    """How a manifest is laid out: the line its data starts on, and which column holds what."""

    delimiter: str
    first_line: int
    width: int
    columns: dict[str, Column]
    is_guess: bool = False

    def place(self, role: str) -> int | None:
        return self.columns[role].place if role in self.columns else None


def table_rows(text: str, table: Table, path: Path) -> list[Row]:
    rows = _data_rows(text, table, path)
    if not rows:
        raise AsrError(f"{path}: there are no rows below the header")
    return [row_of(r.line, list(map(as_typed, _fit(r, table, path))), table.columns) for r in rows]


def _cell(cells: list[str], column: int | None) -> str | None:
    return cells[column] if column is not None and column < len(cells) else None


def find_table(text: str, path: Path) -> Table:
    """Take the first line that is a header or names a recording; those above it are titles."""
    paths_only = None
    above = ""
    for number, line in enumerate(islice(io.StringIO(text), _MAX_TITLE_ROWS), start=1):
        splits = {delimiter: _split(line, delimiter) for delimiter in _DELIMITERS}
        if bare := [table for d, cells in splits.items() if (table := _bare(cells, d, number))]:
            table = min(bare, key=lambda table: "text" not in table.columns)
            if paths_only and paths_only.width >= table.width:
                return paths_only
            return _confirm_columns(table, _split(above, table.delimiter), path)
        for delimiter, cells in splits.items():
            table = Table(delimiter, number + 1, len(cells), find_columns(cells))
            if "path" not in table.columns:
                continue
            if "text" in table.columns:
                return table
            # This may yet prove to be a title, such as "Audio", with the real header below it.
            if paths_only is None or table.width > paths_only.width:
                paths_only = table
        above = line if line.strip() else above
    if paths_only:
        return paths_only
    raise NotAManifestError(
        f"{path}: not a manifest; expected columns of path and text, separated by commas, "
        "semicolons or tabs"
    )


def _confirm_columns(table: Table, above: list[str], path: Path) -> Table:
    """Check a guess from the first row against the line above, which may be an unusual header."""
    named = find_columns(above) | {"path": table.columns["path"]}
    if named.get("text") not in (None, named["path"]):
        return Table(table.delimiter, table.first_line, len(above), named)
    has_header = len(above) >= table.width and all(above[: table.width])
    if table.width > (2 if has_header else 3):
        raise AsrError(
            f"{path}, line {table.first_line}: cannot tell which of {table.width} columns is the "
            "text; add a header that names path and text"
        )
    return table


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _bare(cells: list[str], delimiter: str, line: int) -> Table | None:
    """Without a header, the columns beside the path are the text and then the speaker."""
    audio = next((column for column, cell in enumerate(cells) if names_audio(cell)), None)
    if audio is None:
        return None
    width = len(cells)
    while width > 3 and not cells[width - 1]:
        width -= 1
    # A leading column is as likely to be a row number as a speaker.
    roles = ("path", "text") if audio > 0 else ("path", "text", "speaker")
    places = map(Column, [*range(audio, width), *range(audio)])
    return Table(delimiter, line, width, dict(zip(roles, places, strict=False)), is_guess=True)


def _data_rows(text: str, table: Table, path: Path) -> list[_Line]:
    lines = list(islice(io.StringIO(text), table.first_line - 1, None))
    try:
        rows = _quoted_rows(lines, table, path)
    except AsrError:
        if table.delimiter in ",;":
            raise
        # Many tab-separated files do no quoting, and a quote in them is only punctuation.
        rows = [
            _Line(number, [cell.strip() for cell in line.split(table.delimiter)])
            for number, line in enumerate(lines, start=table.first_line)
        ]
    return [row for row in rows if any(row.cells) and not _is_remark(row, table)]


def _quoted_rows(lines: list[str], table: Table, path: Path) -> list[_Line]:
    reader = csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)
    rows = []
    line = table.first_line
    try:
        for cells in reader:
            # A cell may hold a line break, but not the rows after a stray quote.
            merged = [cell for cell in cells if table.delimiter in cell]
            swallowed_cells = merged and table.delimiter in "\t|" and len(cells) < table.width
            if swallowed_cells or any(map(_SWALLOWED_ROW.search, merged)):
                raise csv.Error("a quote is not closed")
            rows.append(_Line(line, [cell.strip() for cell in cells]))
            line = table.first_line + reader.line_num
    except csv.Error as error:
        raise AsrError(f"{path}, line {line}: {error}") from None
    return rows


def _is_remark(row: _Line, table: Table) -> bool:
    """Whether a row is a comment, a Markdown fence, or the header of a second, joined manifest."""
    name = _cell(row.cells, table.place("path")) or ""
    if names_audio(name):
        return False
    return row.cells[0].startswith(("#", "```")) or plain_name(name) in COLUMN_NAMES["path"]


def _fit(row: _Line, table: Table, path: Path) -> list[str]:
    """The cells of a row, once it is sure that each is in its column."""
    cells = row.cells
    if not _cell(cells, table.place("path")):
        raise AsrError(f"{path}, line {row.line}: the row has no audio path")
    if table.is_guess and len(cells) < table.width == 3:
        raise AsrError(
            f"{path}, line {row.line}: fewer cells than on line {table.first_line}; add a header, "
            f"or put quotes around text that holds {table.delimiter!r}"
        )
    if not any(cells[table.width :]):
        return cells
    last = table.width - 1
    if table.place("text") == last:  # the surplus can only be the rest of the sentence
        return [*cells[:last], " ".join(cells[last:])]
    raise AsrError(
        f"{path}, line {row.line}: {len(cells)} cells where {table.width} are expected; "
        f"put quotes around text that holds {table.delimiter!r}"
    )
