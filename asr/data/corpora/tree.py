"""The files below a folder."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from asr.data.corpora.manifests.locate import is_audio
from asr.data.corpora.utterance import Utterance, unique_ids
from asr.errors import AsrError

logger = logging.getLogger(__name__)


class Tree(NamedTuple):
    """Files by their names relative to `root`, in order. The recordings have no words yet."""

    root: Path
    recordings: dict[str, Utterance]
    others: dict[str, Path]


def read_tree(root: Path) -> Tree:
    files = dict(sorted(_visible_files(root, "", ancestors=())))
    names = [name for name, path in files.items() if is_audio(path)]
    if not names:
        raise AsrError(f"{root}: there are no audio files in this folder")
    recordings = {
        name: Utterance(utterance_id, files.pop(name), None)
        for name, utterance_id in zip(names, unique_ids(names), strict=True)
    }
    return Tree(root, recordings, files)


def tree_of_one(recording: Path) -> Tree:
    """A recording, among the files beside it that begin as its name does."""
    try:
        beside = {
            p.name: p for p in recording.parent.iterdir() if p.name.startswith(recording.stem)
        }
    except OSError:
        beside = {}
    alone = Utterance(recording.stem, recording, None)
    return Tree(recording.parent, {recording.name: alone}, beside)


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
