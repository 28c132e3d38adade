"""Word lists as people have them: with commas, on lines, or in a file."""

import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path

from asr.language.text import numbered_lines, read_text, tidied

logger = logging.getLogger(__name__)

_SURELY_A_FILE = re.compile(r"\S*\.(txt|list|lst|kws|csv|words)|\.{0,2}/\S+", re.IGNORECASE)
_THRESHOLD = re.compile(r"\s*/[\d.]+(e[-+]?\d+)?/\s*$", re.IGNORECASE)
_UNKNOWN_WORD = "[unk]"


def file_named_by(value: str | os.PathLike[str]) -> Path | None:
    """Only a value with a folder or an extension names a file, so "yes" is always a word."""
    if not isinstance(value, str):
        return Path(value)
    may_be = bool(re.search(r"[/\\]|\w\.\w+$", value))
    is_file = may_be and os.path.exists(value) and not os.path.isdir(value)  # noqa: PTH110, PTH112
    return (
        Path(value) if is_file or ("," not in value and _SURELY_A_FILE.fullmatch(value)) else None
    )


def entries_in(value: str | os.PathLike[str]) -> list[str]:
    """Those of a file, or of a text in which commas and line breaks part them."""
    if (path := file_named_by(value)) is None:
        text = tidied(str(value))
        if doubtful := re.search(r"\d+\.\.-?\d{1,3},[1-9]\d\d\b|\b\d{1,3},[1-9]\d\d\.\.\d+", text):
            logger.warning(
                "%s is read as two entries; for one range, leave the comma out", doubtful[0]
            )
        # No entry begins with 000, so there a comma in a range parts thousands.
        text = re.sub(
            r"[\d,]*\d\.\.-?[\d,]*", lambda m: re.sub(r"(?<=\d),(?=0\d\d\b)", "", m[0]), text
        )
        return re.split("[,\n]", text)
    lines = (line for _, line in numbered_lines(read_text(path)) if not re.match(r"#\s|//", line))
    return [entry for line in lines for entry in re.split(r"(?<!\d),|,(?!\d{3}\b)", line)]


def without_needless_marks(entries: Iterable[str]) -> list[str]:
    """Other recognizers' lists say how to refuse other speech, which the confidence does here."""
    entries = list(entries)
    if any(map(_THRESHOLD.search, entries)):
        logger.info("PocketSphinx's thresholds, such as /1e-20/, are needless, and are ignored")
    known = [entry for entry in entries if entry.strip().lower() != _UNKNOWN_WORD]
    if len(known) < len(entries):
        logger.info(
            "%s is needless, as other words get a low confidence; it is ignored", _UNKNOWN_WORD
        )
    return [_THRESHOLD.sub("", entry) for entry in known]
