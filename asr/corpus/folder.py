"""Folders of audio: with a transcript beside each recording, or with one folder for each word."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path

from asr.corpus.locate import is_audio
from asr.corpus.utterance import Utterance, unique_ids
from asr.errors import AsrError
from asr.language.text import read_text, tokenize

logger = logging.getLogger(__name__)

_TRANSCRIPT_SUFFIXES = (".lab", ".txt")


def read_folder(root: Path) -> list[Utterance]:
    """Every recording at any depth, in order of path, with its transcript if there is one."""
    files = dict(sorted(_visible_files(root, "", ancestors=())))
    names = [name for name, path in files.items() if is_audio(path)]
    if not names:
        raise AsrError(f"{root}: there are no audio files in this folder")
    texts = {
        name[: -len(suffix)]: path
        for suffix in _TRANSCRIPT_SUFFIXES
        for name, path in files.items()
        if name.lower().endswith(suffix)
    }
    beside = [texts.get(name.removesuffix(files[name].suffix), texts.get(name)) for name in names]
    if any(beside):
        transcripts = [_read_transcript(path) if path else None for path in beside]
    else:
        transcripts = [_folder_words(name) for name in names]
    return [
        Utterance(utterance_id, files[name], words)
        for utterance_id, name, words in zip(unique_ids(names), names, transcripts, strict=True)
    ]


def _visible_files(
    folder: Path, prefix: str, *, ancestors: tuple[Path, ...]
) -> Iterator[tuple[str, Path]]:
    """Each file's relative name and path. Links to folders are followed, but not in circles."""
    real = folder.resolve()
    if real in ancestors:
        return
    try:
        entries = list(os.scandir(folder))
    except OSError as error:
        if not ancestors:
            raise AsrError(f"{folder}: cannot be read ({error.strerror})") from None
        logger.warning("%s: left out, as it cannot be read (%s)", folder, error.strerror)
        return
    for entry in entries:
        if entry.name.startswith(".") or entry.name == "__MACOSX":
            continue
        name, path = prefix + entry.name, folder / entry.name
        if os.path.isdir(entry):  # noqa: PTH112 (the entry's own method raises on a looping link)
            yield from _visible_files(path, name + "/", ancestors=(*ancestors, real))
        else:
            yield name, path


def _read_transcript(path: Path) -> tuple[str, ...] | None:
    try:
        text = read_text(path)
    except AsrError as error:
        logger.warning("%s", error)
        return None
    # HTK writes a label file as lines of start, end and word.
    lines = [line.split() for line in text.split("\n") if line.strip()]
    if path.suffix.lower() == ".lab" and all(map(_is_timed_label, lines)):
        text = " ".join(fields[2] for fields in lines if fields[2] not in ("sil", "sp"))
    return tokenize(text)


def _is_timed_label(fields: list[str]) -> bool:
    numbers = [field.replace(".", "", 1).isdecimal() for field in fields[:3]]
    return numbers == [True, True, False] and (len(fields[1]) > 4 or "." in fields[1])


def _folder_words(name: str) -> tuple[str, ...] | None:
    """The words of "word/clip.wav". Any deeper, a folder could as well be a split or a speaker."""
    return tokenize(name.partition("/")[0]) if name.count("/") == 1 else None
