"""Labelled stretches of a long recording: Audacity's label files and Praat's TextGrids."""

import logging
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from asr.errors import AsrError
from asr.language.text import numbered_lines, tokenize

logger = logging.getLogger(__name__)

# Audacity parts its fields by tabs; a spreadsheet may have changed them, and added quotes.
_LABEL_LINE = re.compile(
    r'"?(-?{time})"?( *[\t;] *|,| +)"?({time})"?(?:(?:\s|\2)(.*))?'.format(
        time=r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
    )
)
_TEXT_TIERS = re.compile(r"(utterance|sentence|phrase|transcript(ion)?|text)s?|ortho(graphy)?")
_WORD_TIERS = re.compile(r"words?")
_OTHER_TIERS = re.compile(r"phone(me)?s?|syllables?|states|confidence|unexpected|notes?|comments?")
_PAUSES = frozenset({"sil", "sp", "<eps>", "<p:>"})


class Label(NamedTuple):
    """Seconds into the recording, with None for its end, and what is said there."""

    start: float
    end: float | None
    words: tuple[str, ...]
    speaker: str | None = None


def is_audacity(text: str) -> bool:
    """A transcript may begin with two numbers too, but not with tabs or with two decimals."""
    matches = filter(None, (_LABEL_LINE.fullmatch(line) for _, line in numbered_lines(text)))
    return any(
        "\t" in gap or all("." in time or ("," in time and gap != ",") for time in (start, end))
        for start, gap, end, _ in (match.groups() for match in matches)
    )


def parse_audacity(text: str, path: Path) -> list[Label]:
    """A label that marks a point runs to the next label, as when Audacity exports by labels."""
    spans = []
    for number, line in numbered_lines(text):
        if line.startswith("\\"):  # the frequencies of the label above
            continue
        if (match := _LABEL_LINE.fullmatch(line)) is None:
            raise AsrError(f"{path}, line {number}: expected start and end in seconds, and a label")
        start, end = (float(match[field].replace(",", ".")) for field in (1, 3))
        if not start <= end < math.inf:
            raise AsrError(f"{path}, line {number}: a label cannot run from {start:g} to {end:g} s")
        spans.append((max(start, 0.0), end, tokenize(match[4] or "")))
    starts = sorted(start for start, _, _ in spans)
    labels = [
        Label(start, end if end > start else next((s for s in starts if s > start), None), words)
        for start, end, words in spans
        if words
    ]
    if blank := len(spans) - len(labels):
        logger.warning("%s: %d label(s) without text are left out", path, blank)
    return labels


def parse_textgrid(text: str, path: Path) -> list[Label]:
    """The intervals of the tier that holds the words; aligners write one for each speaker."""
    from praatio.utilities.errors import PraatioException
    from praatio.utilities.textgrid_io import parseTextgridStr

    try:
        grid = parseTextgridStr(text.strip() + "\n", includeEmptyIntervals=True)
        tiers = [tier for tier in grid["tiers"] if tier["class"] == "IntervalTier"]
        aligned = any(_kind(tier).startswith("phone") for tier in tiers)
        return [label for tier in _spoken(tiers, path) for label in _labels(tier, path, aligned)]
    except (PraatioException, ValueError, LookupError, AttributeError, TypeError):
        raise AsrError(f"{path}: not a TextGrid as Praat saves it in a text file") from None


def _kind(tier: dict[str, Any]) -> str:
    return str(tier["name"]).rpartition(" - ")[2].strip().lower()


def _spoken(tiers: list[dict[str, Any]], path: Path) -> list[dict[str, Any]]:
    filled = [tier for tier in tiers if any(entry[2].strip() for entry in tier["entries"])]
    for kinds in (_TEXT_TIERS, _WORD_TIERS):
        if named := [tier for tier in filled if kinds.fullmatch(_kind(tier))]:
            return named
    possible = [tier for tier in filled if not _OTHER_TIERS.fullmatch(_kind(tier))]
    if filled and len(possible) != 1:
        names = ", ".join(f"'{tier['name']}'" for tier in filled)
        raise AsrError(
            f"{path}: cannot tell which tier holds the words, of {names}; name it 'words', or "
            "name each speaker's as 'SPEAKER - words'"
        )
    return possible


def _labels(tier: dict[str, Any], path: Path, aligned: bool) -> list[Label]:
    speaker = str(tier["name"]).rpartition(" - ")[0].strip() or None
    # The parser stops at a line that it cannot read, so a tier must be seen to reach its end.
    if not math.isclose(float(tier["entries"][-1][1]), float(tier["xmax"]), abs_tol=0.01):
        logger.warning("%s: the tier '%s' stops early, and may be damaged", path, tier["name"])
    labels: list[Label] = []
    for start, end, text in tier["entries"]:
        if text.strip() in _PAUSES or not (words := tokenize(text)):
            continue
        label = Label(float(start), float(end), words, speaker)
        # An aligner's words run into one another, and belong together up to a pause.
        if (
            aligned
            and _WORD_TIERS.fullmatch(_kind(tier))
            and labels[-1:]
            and labels[-1].end == label.start
        ):
            label = label._replace(start=labels[-1].start, words=labels.pop().words + words)
        labels.append(label)
    return labels
