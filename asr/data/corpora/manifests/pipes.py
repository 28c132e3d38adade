"""Lists without a header whose columns are parted by "|", as speech synthesisers keep them.

LJSpeech has id|text|text spelt out, Piper id|speaker|text, and others path|text|speaker.
"""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

from asr.data.corpora.manifests.locate import Locator, names_audio
from asr.data.corpora.manifests.rows import Column, Row, find_columns, row_of
from asr.data.corpora.roles import word_column
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import numbered_lines, tokenize

logger = logging.getLogger(__name__)

_SENTENCE_WORDS = 3.5  # on average, more than a name has
_IDS_TO_TRY = 10
_PHONEME_IDS = re.compile(r"\d{1,3}(?:[ ,]+\d{1,3}){3,}")
_PHONEMES = re.compile(
    r".*[\u02c8\u02cc].*|(?=.*\d)\{?[A-Z]{1,2}\d?(?:[ {}.,?!]+[A-Z]{1,2}\d?)+[ }.?!]*"
)


def without_phonemes(text: str) -> str:
    """Without a last column that gives the text before it again, as phonemes or their ids."""
    lines = text.split("\n")
    rows = {n: _cells(line.rstrip("| \t")) for n, line in enumerate(lines) if "|" in line}
    ids = {n for n, cells in rows.items() if len(cells) > 2 and _PHONEME_IDS.fullmatch(cells[-1])}
    spelt = {n for n, cells in rows.items() if len(cells) > 2 and _PHONEMES.fullmatch(cells[-1])}
    if not _are_ids(rows[n][-1] for n in ids):
        ids = set()
    others = [cells for n, cells in rows.items() if n not in ids and n not in spelt]
    # A title may differ from the rows, but a header says for itself what the columns are.
    if len(others) > len(ids | spelt) or any("text" in find_columns(cells) for cells in others):
        return text
    pairs = {(rows[n][-2], rows[n][-1]) for n in ids | spelt}
    if len({before for before, _ in pairs}) < len(pairs):
        return text  # that is a speaker, who says several things
    for n in ids | spelt:
        lines[n] = lines[n].rstrip("| \t").rpartition("|")[0]
    return "\n".join(lines)


def _are_ids(cells: Iterable[str]) -> bool:
    """Digits that are said one by one stay below 10."""
    listed = list(cells)
    return all(map(_PHONEME_IDS.fullmatch, listed)) and any(re.search(r"\d\d", c) for c in listed)


def id_list_rows(text: str, path: Path, locator: Locator) -> list[Row] | None:
    """The rows of a list that names recordings without their suffix; None for any other text."""
    lines = [(number, _cells(line)) for number, line in numbered_lines(text)]
    lines = [(number, cells) for number, cells in lines if any(cells)]
    while lines and len(lines[0][1]) == 1:  # titles
        del lines[0]
    first_ids = [cells[0] for _, cells in lines[:_IDS_TO_TRY] if len(cells) > 1]
    if any(map(names_audio, first_ids)) or not any(map(locator.has_audio, first_ids)):
        return None
    if "path" in find_columns(lines[0][1]):
        return None
    if "text" in find_columns(lines[0][1]) and not locator.has_audio(first_ids[0]):
        del lines[0]  # a header such as id|text
    width = len(lines[0][1])
    for number, cells in lines:
        if not (cells[0] and 2 <= len(cells) <= min(width, 3)):
            raise AsrError(
                f"{path}, line {number}: expected id|text, id|text|text or id|speaker|text, "
                "the same on every line"
            )
    columns = {"path": Column(0), "text": Column(1), "speaker": Column(2)}
    rows = [row_of(number, cells, columns) for number, cells in lines]
    return in_their_roles(rows, path, locator, usual=1) if width == 3 else rows


def _cells(line: str) -> list[str]:
    """These lists do no quoting: a quote is only punctuation, and may never be closed."""
    cells = [cell.strip().strip('"') for cell in line.split("|")]
    while len(cells) > 3 and not cells[-1]:
        cells.pop()
    return cells


def in_their_roles(rows: list[Row], path: Path, locator: Locator, *, usual: int) -> list[Row]:
    """Rows that were read as path|text|speaker, with the last two put right.

    Args:
        usual: Which of the two is taken for the text, 0 or 1, if nothing shows it.
    """
    pairs = [(row.cells.get("text", ""), row.cells.get("speaker", "")) for row in rows]
    if _are_two_spellings(pairs):
        cells = [{"text": spelt or written} for written, spelt in pairs]
    else:
        text = _text_column(rows, pairs, locator)
        if text is None:
            text, order = usual, ("path|text|speaker", "path|speaker|text")
            logger.warning(
                "%s: read as %s, but it may be %s; write the right one as its first line",
                *(path, order[text], order[1 - text]),
            )
        cells = [{"text": pair[text], "speaker": pair[1 - text]} for pair in pairs]
    return [
        row._replace(cells={"path": row.cells["path"], **rest})
        for row, rest in zip(rows, cells, strict=True)
    ]


def _are_two_spellings(pairs: list[tuple[str, str]]) -> bool:
    """No speaker is called what they say, but most texts need nothing spelt out."""
    words = [[set(tokenize(cell.casefold())) for cell in pair] for pair in pairs]
    shared = sum(2 * len(first & second) >= len(first) > 0 for first, second in words)
    return 4 * shared >= len(pairs) or not any(second for _, second in pairs)


def _text_column(rows: list[Row], pairs: list[tuple[str, str]], locator: Locator) -> int | None:
    lengths = [sum(len(pair[side].split()) for pair in pairs) / len(pairs) for side in (0, 1)]
    may_be_ids = any(_are_ids(pair[side] for pair in pairs) for side in (0, 1))
    if max(lengths) >= _SENTENCE_WORDS and not may_be_ids:
        return lengths.index(max(lengths))
    clips = [Utterance("", locator.find(row.cells["path"]), None) for row in rows]
    return word_column(clips, pairs)
