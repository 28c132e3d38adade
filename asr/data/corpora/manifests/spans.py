"""The stretches of their recordings that a manifest's rows stand for."""

import logging
import math
from dataclasses import replace
from pathlib import Path

from asr.data.corpora.length import seconds_of
from asr.data.corpora.manifests.rows import Row
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError

logger = logging.getLogger(__name__)

_ROUNDING_SECONDS = 0.05
_CLIPS_TO_CHECK = 50


def with_spans(wholes: list[Utterance], rows: list[Row], path: Path) -> list[Utterance]:
    """Where no row has a start, a duration is only the recording's length."""
    if not any(row.cells.get("start") or row.cells.get("end") for row in rows):
        return wholes
    listed_once = len({whole.path for whole in wholes}) == len(wholes)
    if listed_once and not any(
        _seconds(row, "start") >= 0 or _seconds(row, "end") >= 0 for row in rows
    ):
        logger.warning(
            "%s: start and end are not in seconds, so each recording is read whole", path
        )
        return wholes
    parts = [_part(whole, row, path) for whole, row in zip(wholes, rows, strict=True)]
    if listed_once and _are_cut_already(wholes, parts):
        logger.warning("%s: the times lie beyond the recordings, so each is read whole", path)
        return wholes
    return parts


def _part(whole: Utterance, row: Row, path: Path) -> Utterance:
    cells = row.cells
    if not (cells.get("start") or cells.get("end") or cells.get("duration")):
        return whole
    start, end = _seconds(row, "start") if cells.get("start") else 0.0, None
    if cells.get("end"):
        end = None if cells["end"] == "-1" else _seconds(row, "end")
    elif cells.get("duration"):
        end = round(start + _seconds(row, "duration"), 9)
    if not 0 <= start <= (start if end is None else end) < math.inf:
        times = (
            f"{role} '{cells[role]}'" for role in ("start", "end", "duration") if role in cells
        )
        raise AsrError(f"{path}, line {row.line}: {' and '.join(times)}: not a span in seconds")
    return replace(whole, start=start, end=end)


def _seconds(row: Row, role: str) -> float:
    """From "75.5", "75,5" or "0:01:15.5"; NaN from anything else."""
    try:
        parts = [float(part) for part in row.cells[role].replace(",", ".").split(":")[::-1]]
    except (KeyError, ValueError):
        return math.nan
    if len(parts) > 3:
        return math.nan
    return round(sum(part * 60**n for n, part in enumerate(parts)) * row.columns[role].unit, 9)


def _are_cut_already(wholes: list[Utterance], parts: list[Utterance]) -> bool:
    """Whether the times say where each clip came from, in a recording that is not here."""
    step = len(wholes) // _CLIPS_TO_CHECK + 1
    beyond = [
        max(part.start, part.end or 0) > length + max(_ROUNDING_SECONDS, part.start / 2)
        for whole, part in zip(wholes[::step], parts[::step], strict=True)
        if part.start and (length := seconds_of(whole))
    ]
    return 2 * sum(beyond) > len(beyond)
