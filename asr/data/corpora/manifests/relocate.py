"""Finds a list's recordings when none of them is where the list says."""

# os.path answers False where pathlib raises, as on a name that is too long.
# ruff: noqa: PTH113

import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from asr.data.corpora.manifests.locate import Locator

logger = logging.getLogger(__name__)

_MOST_FOLDERS = 1000


def find_all(names: list[str], locator: Locator, manifest: Path) -> list[Path]:
    """Where each recording is, or else should have been."""
    paths = [locator.find(name) for name in names]
    if any(map(locator.existing, names)):
        return paths  # a missing one must not be taken for its namesake elsewhere
    for found in _other_places(names, manifest.parent):
        if 2 * sum(each is not None for each in found) > len(names):
            name, place = next(pair for pair in zip(names, found, strict=True) if pair[1])
            logger.warning(
                "%s: no recording is where it says, so %s is read as %s, and the others likewise",
                *(manifest, name, place),
            )
            return [new or old for new, old in zip(found, paths, strict=True)]
    return paths


def _other_places(names: list[str], folder: Path) -> Iterator[list[Path | None]]:
    parts = [PurePosixPath(name.replace("\\", "/")).parts for name in names]
    if all(PureWindowsPath(name).root for name in names):
        # Written on another computer: fewer and fewer of its folders are expected here.
        locators = [Locator([folder])]
        for dropped in range(1, min(max(map(len, parts), default=0), 50)):
            yield [_only_place("/".join(each[dropped:]), locators) for each in parts]
    elif len(below := _folders_in(folder)) <= _MOST_FOLDERS:
        locators = [Locator([each]) for each in below]
        tried = names[:: len(names) // 10 + 1]
        if any(_only_place(name, locators) for name in tried):
            yield [_only_place(name, locators) for name in names]


def _only_place(name: str, locators: list[Locator]) -> Path | None:
    found = [path for locator in locators if (path := locator.existing(name))]
    return found[0] if len(found) == 1 and os.path.isfile(found[0]) else None


def _folders_in(folder: Path) -> list[Path]:
    with suppress(OSError):
        return [each for each in folder.iterdir() if each.name[0] != "." and os.path.isdir(each)]  # noqa: PTH112
    return []
