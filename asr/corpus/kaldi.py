"""Kaldi data directories: wav.scp, with text, utt2spk and segments where they exist."""

import logging
import math
import re
from pathlib import Path
from typing import NamedTuple

from asr.corpus.locate import Locator
from asr.corpus.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import numbered_lines, read_text, tokenize

logger = logging.getLogger(__name__)


class _Line(NamedTuple):
    """What follows an id, and the file and line to name if that is wrong."""

    value: str
    place: str


class _Span(NamedTuple):
    path: Path
    start: float | None = None
    end: float | None = None


def read_kaldi(folder: Path) -> list[Utterance]:
    """The utterances in the order of `segments`, or else of `wav.scp`."""
    # Kaldi's paths are relative to the recipe's folder, which is usually two levels up.
    locator = Locator([folder, Path(), *folder.absolute().parents[:3]])
    spans = {
        name: _Span(locator.find(_audio_name(line)))
        for name, line in _read_table(folder / "wav.scp").items()
    }
    if segments := _read_table(folder / "segments"):
        spans = {name: _segment(line, spans) for name, line in segments.items()}
    if not spans:
        raise AsrError(f"{folder / 'wav.scp'}: no recordings are listed")
    texts, speakers = _read_table(folder / "text"), _read_table(folder / "utt2spk")
    if unheard := [name for name in texts if name not in spans]:
        place = texts[unheard[0]].place
        logger.warning("%s: '%s' has no recording (%d in all)", place, unheard[0], len(unheard))
    return [
        Utterance(
            name,
            span.path,
            tokenize(texts[name].value) if name in texts else None,
            (speakers[name].value or None) if name in speakers else None,
            span.start,
            span.end,
        )
        for name, span in spans.items()
    ]


def _read_table(path: Path) -> dict[str, _Line]:
    table: dict[str, _Line] = {}
    for number, line in numbered_lines(read_text(path) if path.exists() else ""):
        name, value = [*line.split(None, 1), ""][:2]
        if name in table:
            raise AsrError(f"{path}, line {number}: the id '{name}' is used twice")
        table[name] = _Line(value, f"{path}, line {number}")
    return table


def _audio_name(line: _Line) -> str:
    if not line.value:
        raise AsrError(f"{line.place}: expected an id and an audio path")
    if line.value.endswith("|"):
        raise AsrError(
            f"{line.place}: this is a command, and commands are never run; list the audio file "
            "itself (FLAC, SPHERE and MP3 are read directly), or convert it first"
        )
    if re.search(r"\.ark:\d+$", line.value):
        raise AsrError(f"{line.place}: Kaldi archives are not read; list the audio file itself")
    return line.value.strip('"')


def _segment(line: _Line, recordings: dict[str, _Span]) -> _Span:
    try:
        recording, start_field, end_field = line.value.split()[:3]
        start, end = float(start_field), float(end_field)
    except ValueError:
        raise AsrError(
            f"{line.place}: expected an id, a recording, and start and end in seconds"
        ) from None
    if recording not in recordings:
        raise AsrError(f"{line.place}: the recording '{recording}' is not in wav.scp")
    to_the_end = end == -1
    if not (0 <= start < math.inf and (to_the_end or start < end < math.inf)):
        raise AsrError(f"{line.place}: a segment cannot run from {start_field} to {end_field} s")
    return _Span(recordings[recording].path, start, None if to_the_end else end)
