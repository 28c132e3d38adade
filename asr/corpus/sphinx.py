"""The Sphinx layout: etc/NAME.fileids, etc/NAME.transcription, and the audio under wav/."""

import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from asr.corpus.locate import Locator
from asr.corpus.utterance import Utterance, numbered_repeats
from asr.errors import AsrError
from asr.language.text import numbered_lines, read_text, tokenize

_ID_AT_END = re.compile(r"(?:^|(?<=[\s>]))\(((?:[^()]|\([^()]*\))+)\)$")
_FILLER_OR_VARIANT = re.compile(r"\+\+\w+\+\+|(?<=\S)\(\d+\)")


class _Transcript(NamedTuple):
    line: int
    name: str | None
    words: tuple[str, ...]


def read_sphinx(path: Path) -> list[Utterance]:
    """The utterances of a .fileids file, in order. The speaker is the recording's folder."""
    names = [line.replace("\\", "/") for _, line in numbered_lines(read_text(path))]
    if not names:
        raise AsrError(f"{path}: no recordings are listed")
    here = path.parent
    above = here.parent if here.name not in ("", "..") else here / ".."
    locator = Locator([above / "wav", here / "wav", here, above])
    transcripts = _match_transcripts(names, path.with_suffix(".transcription"))
    return [
        Utterance(utterance_id, locator.find(name), words, PurePosixPath(name).parent.name or None)
        for utterance_id, name, words in zip(
            numbered_repeats(names), names, transcripts, strict=True
        )
    ]


def _match_transcripts(names: list[str], path: Path) -> list[tuple[str, ...] | None]:
    """Pair by position as Sphinx does, or by the ids in brackets where the orders differ."""
    if not path.exists():
        return [None] * len(names)
    transcripts = [_parse(number, line) for number, line in numbered_lines(read_text(path))]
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


def _parse(number: int, line: str) -> _Transcript:
    match = _ID_AT_END.search(line)
    words = tokenize(_FILLER_OR_VARIANT.sub(" ", line[: match.start()] if match else line))
    return _Transcript(number, match[1].strip().replace("\\", "/") if match else None, words)
