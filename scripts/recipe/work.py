"""The folder in which the recipe keeps what it has finished, so that a killed run resumes."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from asr.acoustic.archive import read_archive, write_archive
from asr.acoustic.file import FORMAT_VERSION
from asr.runtime.parallel import Executor

Content = TypeVar("Content")

_KIND = "asr-confidence recipe's work"
log = logging.getLogger("recipe")


@dataclass(frozen=True)
class Work:
    """`share` is the part of each corpus that is used; below 1, the run is a miniature."""

    folder: Path
    executor: Executor
    share: float = 1.0

    def once(self, name: str, kind: type[Content], make: Callable[[], Content]) -> Content:
        """The content that was saved under `name`; if there is none, it is made and saved."""
        if not self._path(name).exists():
            log.info("making the %s", name)
            self.save(name, make())
        return read_archive(self._path(name), kind, kind=_KIND, version=FORMAT_VERSION)

    def save(self, name: str, content: object) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        write_archive(self._path(name), content, kind=_KIND, version=FORMAT_VERSION)

    def scaled(self, count: int, *, least: int = 1) -> int:
        return max(round(count * self.share), least)

    def _path(self, name: str) -> Path:
        return self.folder / f"{name.replace(' ', '-')}.npz"


def show_log() -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")


def show_progress(stage: str, done: int, total: int) -> None:
    if done % (total // 20 + 1) == 0:
        log.info("%s: %d of %d", stage, done, total)
