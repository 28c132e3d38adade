"""Results as CSV: a row for each input. It opens in a spreadsheet, and reads back as a manifest."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from asr.data.corpora.utterance import Utterance
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.runtime.storage.spreadsheets import checked_lines

_COLUMNS = (
    *("id", "path", "text", "confidence", "accepted", "status"),
    *("speaker", "start", "end", "channel", "intent", "slots", "tags", "error"),
)


def to_csv(result: Result) -> str:
    return "".join(csv_lines([result], {}))


def csv_lines(
    results: Iterable[Result], recordings: Mapping[str, Recording], folder: Path | None = None
) -> Iterator[str]:
    """As in any manifest, a relative path starts from the `folder` that will hold the table."""
    return checked_lines(_COLUMNS, (_row(r, recordings.get(r.id), folder) for r in results))


def _row(result: Result, recording: Recording | None, folder: Path | None) -> list[object]:
    source, path = recording and recording.source, result.path
    place = (source.speaker, source.start, source.end) if isinstance(source, Utterance) else None
    if folder is not None and path != "-" and not Path(path).is_absolute():
        with suppress(ValueError):  # on another drive
            path = os.path.relpath(os.path.realpath(Path(path).parent), os.path.realpath(folder))
            path = str(Path(path, Path(result.path).name))
    slots = {name: slot.value for name, slot in result.slots.items()}
    return [
        *(result.id, path, result.text, round(result.confidence, 6)),
        *("true" if result.accepted else "false", result.status),
        *(place or (None, None, None)),
        *(recording and recording.channel, result.intent),
        json.dumps(slots, ensure_ascii=False) if slots else None,
        *(" ".join(result.tags), result.error),
    ]
