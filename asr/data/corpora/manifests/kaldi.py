"""Kaldi data directories: wav.scp, with text, utt2spk, segments and reco2file_and_channel."""

import logging
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from asr.data.corpora.annotations.transcripts import kaldi_words
from asr.data.corpora.channels import has_channel
from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.manifests.locate import Locator
from asr.data.corpora.utterance import Utterance, without_empty_spans
from asr.errors import AsrError
from asr.language.text import numbered_lines, read_text

logger = logging.getLogger(__name__)

_SIDES = {"A": 1, "B": 2, "1": 1, "2": 2}


class _Line(NamedTuple):
    """What follows an id, and the file and line to name if that is wrong."""

    value: str
    place: str


def read_kaldi(folder: Path) -> Corpus:
    """The utterances in the order of `segments`, or else of `wav.scp`."""
    # Kaldi's paths are relative to the recipe's folder, which is usually two levels up.
    locator = Locator([folder, Path(), *folder.absolute().parents[:3]])
    sides = _read_table(folder / "reco2file_and_channel")
    spans = {
        name: _on_its_side(Utterance(name, locator.find(_audio_name(line)), None), sides.get(name))
        for name, line in _read_table(folder / "wav.scp").items()
    }
    if segments := _read_table(folder / "segments"):
        spans = {name: _segment(name, line, spans) for name, line in segments.items()}
    if not spans:
        raise AsrError(f"{folder / 'wav.scp'}: no recordings are listed")
    texts, speakers = _read_table(folder / "text"), _read_table(folder / "utt2spk")
    if unheard := [name for name in texts if name not in spans]:
        place = texts[unheard[0]].place
        logger.warning("%s: '%s' has no recording (%d in all)", place, unheard[0], len(unheard))
    utterances = [
        replace(
            span,
            words=kaldi_words(texts[name].value) if name in texts else None,
            speaker=(speakers[name].value or None) if name in speakers else None,
        )
        for name, span in spans.items()
    ]
    utterances = without_empty_spans(utterances, folder / "segments")
    advice = "each needs a line in the file 'text'"
    return Corpus("a Kaldi directory", utterances, advice, Source.RECIPE)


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


def _on_its_side(whole: Utterance, line: _Line | None) -> Utterance:
    """Apply a recording's line of reco2file_and_channel."""
    if line is None:
        return whole
    try:
        recording, side = line.value.split()
    except ValueError:
        raise AsrError(f"{line.place}: expected a recording, a file's name, and A or B") from None
    channel = _SIDES.get(side.upper())
    if channel and not has_channel(whole.path, channel):  # each side has a file of its own
        channel = None
    return replace(whole, channel=channel, recording=recording, side=side)


def _segment(name: str, line: _Line, recordings: dict[str, Utterance]) -> Utterance:
    try:
        recording, start_field, end_field, *rest = line.value.split()
        start, end = float(start_field), float(end_field)
    except ValueError:
        raise AsrError(
            f"{line.place}: expected an id, a recording, and start and end in seconds"
        ) from None
    if recording not in recordings:
        raise AsrError(f"{line.place}: the recording '{recording}' is not in wav.scp")
    to_the_end = end == -1
    if not (0 <= start < math.inf and (to_the_end or start <= end < math.inf)):
        raise AsrError(f"{line.place}: a segment cannot run from {start_field} to {end_field} s")
    if rest and not re.fullmatch(r"\d{1,4}|-1", rest[0]):
        raise AsrError(f"{line.place}: the fifth field is a channel from 0, not '{rest[0]}'")
    whole = recordings[recording]
    return replace(
        whole,
        id=name,
        start=start,
        end=None if to_the_end else end,
        channel=int(rest[0]) + 1 if rest and rest[0] != "-1" else whole.channel,
        recording=whole.recording or recording,
    )
