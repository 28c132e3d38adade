"""Manifests in JSON Lines: an object a line, with a table's column names for its keys."""

import json
from pathlib import Path
from typing import Any

from asr.corpus.rows import NotAManifestError, Row, find_columns, row_of
from asr.errors import AsrError
from asr.language.text import numbered_lines


def is_json_lines(text: str) -> bool:
    return text.lstrip().startswith("{") and '":' in text.lstrip().partition("\n")[0].replace(
        " ", ""
    )


def json_rows(text: str, path: Path) -> list[Row]:
    rows: list[Row] = []
    for number, line in numbered_lines(text):
        try:
            # Numbers stay as they were written, since a label or a speaker may be one.
            entry = json.loads(line, parse_int=str, parse_float=str, parse_constant=str)
            cells = {
                key: cell for key, value in entry.items() if (cell := _cell(value)) is not None
            }
        except (ValueError, AttributeError, RecursionError):
            raise AsrError(
                f"{path}, line {number}: expected one JSON object on each line"
            ) from None
        row = row_of(number, list(cells.values()), find_columns(list(cells)))
        if not row.cells.get("path"):
            error = AsrError if rows else NotAManifestError
            raise error(f"{path}, line {number}: no audio path, under a key such as 'path'")
        rows.append(row)
    return rows


def _cell(value: Any) -> str | None:
    if isinstance(value, dict):  # "audio": {"path": ...}
        value = value.get("path")
    return value.strip() if isinstance(value, str) else None
