"""Manifests: CSV and TSV tables of path, text and speaker, as spreadsheets save them."""

import csv
import io
import logging
import posixpath
import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from asr.audio.files import AUDIO_SUFFIXES
from asr.corpus.locate import Locator
from asr.corpus.utterance import Utterance, unique_ids
from asr.errors import AsrError
from asr.language.text import tokenize

logger = logging.getLogger(__name__)

# Without case, spaces and punctuation. Where a table has several, the earliest here wins.
_PATH_NAMES = (
    *("path", "audiopath", "audiofilepath", "filepath", "wavpath", "audiofile", "audiofilename"),
    *("wavfile", "wavfilename", "filename", "file", "audio", "wav", "recording", "clip"),
)
_TEXT_NAMES = (
    *("text", "transcript", "transcription", "sentence", "words", "word", "phrase", "label"),
    "utterance",
)
_SPEAKER_NAMES = ("speaker", "speakerid", "speakername", "spk", "spkid", "talker", "clientid")
_DELIMITERS = "\t,;|"
_MAX_TITLE_ROWS = 100
_SWALLOWED_ROW = re.compile(
    rf"\n.*({'|'.join(map(re.escape, sorted(AUDIO_SUFFIXES)))})\b", re.IGNORECASE
)


class NotAManifestError(AsrError):
    """The text is something else, as opposed to a manifest with a mistake in it."""


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Table(NamedTuple):
    """How a manifest is laid out: the line its data starts on, and which column holds what."""

    delimiter: str
    first_line: int
    width: int
    path: int
    text: int | None
    speaker: int | None
    is_guess: bool = False


def parse_manifest(text: str, path: Path) -> list[Utterance]:
    """The rows of the manifest at `path`, in order. Audio paths are relative to its folder."""
    table = _find_table(text, path)
    rows = [_fit(row, table, path) for row in _data_rows(text, table, path)]
    if not rows:
        raise AsrError(f"{path}: there are no rows below the header")
    folder = path.absolute().parent.as_posix() + "/"
    names = [
        posixpath.normpath(cells[table.path].replace("\\", "/")).removeprefix(folder)
        for cells in rows
    ]
    if repeats := len(names) - len(set(names)):
        logger.warning("%s: %d row(s) name a recording that an earlier row names", path, repeats)
    locator = Locator([path.parent, Path()])
    utterances = []
    for utterance_id, cells in zip(unique_ids(names), rows, strict=True):
        transcript, speaker = _cell(cells, table.text), _cell(cells, table.speaker)
        words = None if transcript is None else tokenize(transcript)
        audio = locator.find(cells[table.path])
        utterances.append(Utterance(utterance_id, audio, words, speaker or None))
    return utterances


def _cell(cells: list[str], column: int | None) -> str | None:
    return cells[column] if column is not None and column < len(cells) else None


def _find_table(text: str, path: Path) -> _Table:
    """Take the first line that is a header or names a recording; those above it are titles."""
    paths_only = None
    above = ""
    for number, line in enumerate(islice(io.StringIO(text), _MAX_TITLE_ROWS), start=1):
        splits = {delimiter: _split(line, delimiter) for delimiter in _DELIMITERS}
        if bare := [table for d, cells in splits.items() if (table := _bare(cells, d, number))]:
            table = min(bare, key=lambda table: table.text is None)
            if paths_only and paths_only.width >= table.width:
                return paths_only
            return _confirm_columns(table, _split(above, table.delimiter), path)
        for delimiter, cells in splits.items():
            audio = _column(cells, _PATH_NAMES)
            if audio is None:
                continue
            table = _with_header(cells, delimiter, number + 1, audio)
            if table.text is not None:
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


def _confirm_columns(table: _Table, above: list[str], path: Path) -> _Table:
    """Check a guess from the first row against the line above, which may be an unusual header."""
    if _column(above, _TEXT_NAMES) not in (None, table.path):
        return _with_header(above, table.delimiter, table.first_line, table.path)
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


def _column(header: list[str], aliases: tuple[str, ...]) -> int | None:
    names = [_plain(cell) for cell in header]
    return next((names.index(alias) for alias in aliases if alias in names), None)


def _with_header(header: list[str], delimiter: str, first_line: int, audio: int) -> _Table:
    text, speaker = _column(header, _TEXT_NAMES), _column(header, _SPEAKER_NAMES)
    return _Table(delimiter, first_line, len(header), audio, text, speaker)


def _bare(cells: list[str], delimiter: str, line: int) -> _Table | None:
    """Without a header, the columns beside the path are the text and then the speaker."""
    audio = next((column for column, cell in enumerate(cells) if _names_audio(cell)), None)
    if audio is None:
        return None
    width = len(cells)
    while width > 3 and not cells[width - 1]:
        width -= 1
    text, speaker = [*range(audio + 1, width), *range(audio), None, None][:2]
    if audio > 0 and width > 2:
        speaker = None  # a leading column is as likely to be a row number
    return _Table(delimiter, line, width, audio, text, speaker, is_guess=True)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _names_audio(cell: str) -> bool:
    return posixpath.splitext(cell)[1].lower() in AUDIO_SUFFIXES


def _data_rows(text: str, table: _Table, path: Path) -> list[_Row]:
    lines = list(islice(io.StringIO(text), table.first_line - 1, None))
    try:
        rows = _quoted_rows(lines, table, path)
    except AsrError:
        if table.delimiter in ",;":
            raise
        # Many tab-separated files do no quoting, and a quote in them is only punctuation.
        rows = [
            _Row(number, [cell.strip() for cell in line.split(table.delimiter)])
            for number, line in enumerate(lines, start=table.first_line)
        ]
    return [row for row in rows if any(row.cells) and not _is_remark(row, table)]


def _quoted_rows(lines: list[str], table: _Table, path: Path) -> list[_Row]:
    reader = csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)
    rows = []
    line = table.first_line
    try:
        for cells in reader:
            # A cell may hold a line break, but not the rows after a stray quote.
            if any(table.delimiter in cell and _SWALLOWED_ROW.search(cell) for cell in cells):
                raise csv.Error("a quote is not closed")
            rows.append(_Row(line, [cell.strip() for cell in cells]))
            line = table.first_line + reader.line_num
    except csv.Error as error:
        raise AsrError(f"{path}, line {line}: {error}") from None
    return rows


def _is_remark(row: _Row, table: _Table) -> bool:
    """Whether a row is a comment, a Markdown fence, or the header of a second, joined manifest."""
    name = _cell(row.cells, table.path) or ""
    if _names_audio(name):
        return False
    return row.cells[0].startswith(("#", "```")) or _plain(name) in _PATH_NAMES


def _fit(row: _Row, table: _Table, path: Path) -> list[str]:
    """The cells of a row, once it is sure that each is in its column."""
    cells = row.cells
    if not _cell(cells, table.path):
        raise AsrError(f"{path}, line {row.line}: the row has no audio path")
    if table.is_guess and len(cells) < table.width == 3:
        raise AsrError(
            f"{path}, line {row.line}: fewer cells than on line {table.first_line}; add a header, "
            f"or put quotes around text that holds {table.delimiter!r}"
        )
    if not any(cells[table.width :]):
        return cells
    if table.text == table.width - 1:  # the surplus can only be the rest of the sentence
        return [*cells[: table.text], " ".join(cells[table.text :])]
    raise AsrError(
        f"{path}, line {row.line}: {len(cells)} cells where {table.width} are expected; "
        f"put quotes around text that holds {table.delimiter!r}"
    )
