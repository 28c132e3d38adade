"""Manifests in JSON: an object a line, or an array of them, with a table's column names as keys."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asr.data.corpora.manifests.rows import NotAManifestError, Row, find_columns, row_of
from asr.errors import AsrError
from asr.language.text import numbered_lines

# Numbers stay as they were written, since a label or a speaker may be one.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_ARRAY_OF_OBJECTS = re.compile(r"\s*\[\s*\{")
_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]]*")


def is_json(text: str) -> bool:
    first_line = text.lstrip().partition("\n")[0].replace(" ", "")
    return bool(_ARRAY_OF_OBJECTS.match(text)) or (first_line[:1] == "{" and '":' in first_line)


def json_rows(text: str, path: Path) -> list[Row]:
    rows: list[Row] = []
    objects = _array_objects if _ARRAY_OF_OBJECTS.match(text) else _line_objects
    for number, fields in objects(text, path):
        cells = {key: cell for key, value in fields.items() if (cell := _cell(value)) is not None}
        row = row_of(number, list(cells.values()), find_columns(list(cells)))
        if not row.cells.get("path"):
            error = AsrError if rows else NotAManifestError
            raise error(f"{path}, line {number}: no audio path, under a key such as 'path'")
        rows.append(row)
    return rows


def _line_objects(text: str, path: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    for number, line in numbered_lines(text):
        try:
            yield number, {**_DECODER.decode(line)}
        except (ValueError, TypeError, RecursionError):
            problem = "expected one JSON object on each line"
            raise AsrError(f"{path}, line {number}: {problem}") from None


def _array_objects(text: str, path: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    """One at a time, so that each has its line."""
    start, end, number = 0, 0, 1
    while (gap := _BETWEEN_OBJECTS.match(text, end)) and gap.end() < len(text):
        start, number = gap.end(), number + text.count("\n", start, gap.end())
        try:
            fields, end = _DECODER.raw_decode(text, start)
            yield number, {**fields}
        except (ValueError, TypeError, RecursionError):
            raise AsrError(f"{path}, line {number}: expected a JSON object") from None
    if "]" not in text[end:]:
        raise AsrError(f"{path}: the JSON array is not closed, so the file may be cut short")


def _cell(value: Any) -> str | None:
    if isinstance(value, dict):  # "audio": {"path": ...}
        value = value.get("path")
    return value.rstrip("\0").strip() if isinstance(value, str) else None
