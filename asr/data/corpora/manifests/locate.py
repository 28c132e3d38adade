"""Find the audio file that a list names, although the list was written on another system."""

# os.path answers False where pathlib raises, as on a name that is too long.
# ruff: noqa: PTH111, PTH112, PTH113, PTH208

import os
import posixpath
import unicodedata
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

from asr.audio.files import AUDIO_SUFFIXES, looks_like_audio
from asr.audio.tracks import split_track

# Never opened to see whether they are audio: a UTF-16 mark can pass for an MP3 frame.
_TEXT_SUFFIXES = frozenset(
    {
        ".txt",
        ".lab",
        ".csv",
        ".tsv",
        ".md",
        ".json",
        ".jsonl",
        ".textgrid",
        ".fileids",
        ".transcription",
    }
)


def is_audio(path: Path) -> bool:
    """Whether a file is a recording, by its suffix or else by its content."""
    path, _ = split_track(path)
    suffix = path.suffix.lower()
    if suffix in AUDIO_SUFFIXES:
        return True
    return suffix not in _TEXT_SUFFIXES and os.path.isfile(path) and looks_like_audio(path)


def names_audio(name: str) -> bool:
    return posixpath.splitext(name)[1].partition("#track=")[0].lower() in AUDIO_SUFFIXES


class Locator:
    """Looks names up under each of some folders, listing any folder at most once."""

    def __init__(self, roots: Sequence[Path]) -> None:
        self.roots = roots
        self._folders: dict[tuple[Path, str], Path] = {}
        self._listings: dict[Path, _Listing] = {}

    def find(self, name: str) -> Path:
        """The file called `name`; if there is none, where it should have been.

        Backslashes, case, the Unicode form and a missing suffix do not matter.
        """
        folder_name, slash, file_name = name.replace("\\", "/").rpartition("/")
        return self.existing(name) or self._folder(self.roots[0], folder_name + slash) / file_name

    def existing(self, name: str) -> Path | None:
        folder_name, slash, file_name = name.replace("\\", "/").rpartition("/")
        bare, mark, track = file_name.rpartition("#track=")
        for root in self.roots:
            folder = self._folder(root, folder_name + slash)
            if found := self._listing(folder).match(file_name):
                return folder / found
            if mark and (found := self._listing(folder).match(bare)):
                return folder / (found + mark + track)
        return None

    def has_audio(self, name: str) -> bool:
        path = self.find(name)
        return os.path.isfile(path) and is_audio(path)

    def _folder(self, root: Path, name: str) -> Path:
        if (root, name) not in self._folders:
            folder = root
            for part in Path(os.path.expanduser(name)).parts:
                if not os.path.isdir(folder / part):
                    part = self._listing(folder).match(part) or part
                folder /= part
            self._folders[root, name] = folder
        return self._folders[root, name]

    def _listing(self, folder: Path) -> "_Listing":
        if folder not in self._listings:
            self._listings[folder] = _Listing(folder)
        return self._listings[folder]


class _Listing:
    """The names in one folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.names = set(os.listdir(folder))
        except (OSError, ValueError):
            self.names = set()

    def match(self, name: str) -> str | None:
        if name in self.names:
            return name
        similar = self.by_loose_name.get(_loose(name), [])
        if len(similar) == 1:
            return similar[0]
        longer = self.by_stem.get(name) or self.by_loose_stem.get(_loose(name), [])
        return next((found for found in longer if is_audio(self.folder / found)), None)

    @cached_property
    def by_loose_name(self) -> dict[str, list[str]]:
        return self._group(_loose)

    @cached_property
    def by_stem(self) -> dict[str, list[str]]:
        return self._group(lambda name: name.rpartition(".")[0])

    @cached_property
    def by_loose_stem(self) -> dict[str, list[str]]:
        return self._group(lambda name: _loose(name.rpartition(".")[0]))

    def _group(self, key: Callable[[str], str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in sorted(self.names):
            groups.setdefault(key(name), []).append(name)
        return groups


def _loose(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
