"""The Sphinx layout: etc/NAME.fileids, etc/NAME.transcription, and the audio under wav/."""

import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from asr.data.corpora.annotations.transcripts import spoken_words
from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.manifests.locate import Locator
from asr.data.corpora.utterance import Utterance, numbered_repeats, without_empty_spans
from asr.errors import AsrError
from asr.language.text import numbered_lines, read_text

_ID_AT_END = re.compile(r"(?:^|(?<=[\s>]))\(((?:[^()]|\([^()]*\))+)\)$")
_FILLER_OR_VARIANT = re.compile(r"\+\+\w+\+\+|(?<=\S)\(\d+\)")
_CONTROL_LINE = re.compile(r"(.+?)\s+(\d{1,12})\s+(-1|\d{1,12})(?:\s+(\S+))?")
_FRAMES_A_SECOND = 100


class _Transcript(NamedTuple):
    line: int
    name: str | None
    words: tuple[str, ...]


def read_sphinx(path: Path) -> Corpus:
    """The utterances of a .fileids file, in order. The speaker is the recording's folder."""
    here = path.parent
    above = here.parent if here.name not in ("", "..") else here / ".."
    locator = Locator([above / "wav", here / "wav", here, above])
    listed = [
        _control_line(line.replace("\\", "/"), locator, f"{path}, line {number}")
        for number, line in numbered_lines(read_text(path))
    ]
    if not listed:
        raise AsrError(f"{path}: no recordings are listed")
    names = [utterance.id for utterance in listed]
    transcripts = _match_transcripts(names, path.with_suffix(".transcription"))
    utterances = [
        replace(utterance, id=name, words=words)
        for utterance, name, words in zip(listed, numbered_repeats(names), transcripts, strict=True)
    ]
    advice = f"each needs a line in {path.stem}.transcription"
    return Corpus("a Sphinx list", without_empty_spans(utterances, path), advice, Source.RECIPE)


def _control_line(line: str, locator: Locator, place: str) -> Utterance:
    """A line is a recording's name, and perhaps a first frame, a last frame and an id."""
    match = _CONTROL_LINE.fullmatch(line)
    if match is None or os.path.isfile(locator.find(line)):  # noqa: PTH113 (it never raises)
        return Utterance(line, locator.find(line), None, PurePosixPath(line).parent.name or None)
    name, first, last = match[1], int(match[2]), int(match[3])
    if 0 <= last < first:
        raise AsrError(f"{place}: an utterance cannot run from frame {first} to frame {last}")
    return Utterance(
        match[4] or name,
        locator.find(name),
        None,
        PurePosixPath(name).parent.name or None,
        start=first / _FRAMES_A_SECOND,
        end=None if last == -1 else last / _FRAMES_A_SECOND,
        recording=name,
    )


def _read_fillers(transcription: Path) -> set[str]:
    """The entries of NAME.filler, which serves NAME_train and NAME_test alike."""
    found = sorted(transcription.parent.glob("[!.]*.filler"))
    own = [path for path in found if transcription.stem.startswith(path.stem)]
    lines = (line for path in own or found for _, line in numbered_lines(read_text(path)))
    return {line.split()[0].casefold() for line in lines}


def _match_transcripts(names: list[str], path: Path) -> list[tuple[str, ...] | None]:
    """Pair by position as Sphinx does, or by the ids in brackets where the orders differ."""
    if not path.exists():
        return [None] * len(names)
    fillers = _read_fillers(path)
    transcripts = [_parse(*line, fillers) for line in numbered_lines(read_text(path))]
    if len(names) == len(transcripts) and all(
        transcript.name is None or transcript.name in _aliases(name)
        for name, transcript in zip(names, transcripts, strict=True)
    ):
        return [transcript.words for transcript in transcripts]
    by_name: dict[str, tuple[str, ...]] = {}
    for line, name, words in transcripts:
        if name is None or name in by_name:
            raise AsrError(
                f"{path}, line {line}: the lines do not follow those of the .fileids file, so "
                "each must end with its own (id)"
            )
        by_name[name] = words
    found = [next((alias for alias in _aliases(name) if alias in by_name), None) for name in names]
    owners: dict[str, str] = {}
    for name, alias in zip(names, found, strict=True):
        if alias and owners.setdefault(alias, name) != name:
            raise AsrError(f"{path}: the id ({alias}) could be {owners[alias]} or {name}")
    return [by_name[alias] if alias else None for alias in found]


def _aliases(name: str) -> tuple[str, ...]:
    file_name = name.rpartition("/")[2]
    return name, file_name, file_name.rpartition(".")[0]


def _parse(number: int, line: str, fillers: set[str]) -> _Transcript:
    match = _ID_AT_END.search(line)
    said = _FILLER_OR_VARIANT.sub(" ", line[: match.start()] if match else line).split()
    words = spoken_words(" ".join(word for word in said if word.casefold() not in fillers))
    return _Transcript(number, match[1].strip().replace("\\", "/") if match else None, words)
