"""A manifest's rows, whatever their syntax, and the names that its columns go by."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from asr.errors import AsrError

# Without case, spaces and punctuation. Where a manifest has several, the earliest here wins.
COLUMN_NAMES = {
    "path": (
        *("path", "audiopath", "audiofilepath", "filepath", "wavpath", "audiofile"),
        *("audiofilename", "wavfile", "wavfilename", "filename", "file", "audio", "wav"),
        *("recording", "clip"),
    ),
    "text": (
        *("text", "transcript", "transcription", "sentence", "words", "word", "phrase", "label"),
        "utterance",
    ),
    "speaker": ("speaker", "speakerid", "speakername", "spk", "spkid", "talker", "clientid"),
    "channel": ("channel", "channelid", "chan", "side"),
    "start": ("start", "starttime", "begin", "begintime", "tmin", "onset", "offset"),
    "end": ("end", "endtime", "stop", "stoptime", "tmax", "offset"),
    "duration": ("duration", "dur", "length"),
}
_UNITS = {"": 1.0, "s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 0.001}
_TIMES = ("start", "end", "duration")


class NotAManifestError(AsrError):
    """The text is something else, as opposed to a manifest with a mistake in it."""


class Column(NamedTuple):
    """Its place in the header, and for a time, the seconds in its unit."""

    place: int
    unit: float = 1.0


class Row(NamedTuple):
    """The cells of a line, by the keys of COLUMN_NAMES. What the manifest lacks is left out."""

    line: int
    cells: dict[str, str]
    columns: dict[str, Column]


def find_columns(header: Sequence[str]) -> dict[str, Column]:
    names = [plain_name(cell) for cell in header]
    columns: dict[str, Column] = {}
    for role, aliases in COLUMN_NAMES.items():
        units = _UNITS if role in _TIMES else {"": 1.0}
        taken = {column.place for column in columns.values()}  # an offset is a start, or an end
        found = (
            Column(names.index(alias + suffix), unit)
            for alias in aliases
            for suffix, unit in units.items()
            if alias + suffix in names
        )
        if column := next((each for each in found if each.place not in taken), None):
            columns[role] = column
    return columns


def row_of(line: int, cells: Sequence[str], columns: dict[str, Column]) -> Row:
    present = {role: cells[place] for role, (place, _) in columns.items() if place < len(cells)}
    return Row(line, present, columns)


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
