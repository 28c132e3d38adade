"""Choosing among a file's sound tracks. "film.mp4#track=2" names the second."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from asr.errors import AsrError

_CHOICE = re.compile(r"(.+)#track=(\d{1,4})", re.DOTALL)


class Track(NamedTuple):
    is_default: bool = False
    language: str = ""


def split_track(path: Path) -> tuple[Path, int | None]:
    """The file, and the track that its name asks for, counting from 1."""
    match = _CHOICE.fullmatch(path.name)
    if match is None or os.path.lexists(path):
        return path, None
    return path.with_name(match[1]), int(match[2])


def choose_track(tracks: Sequence[Track], wanted: int | None, warnings: list[str]) -> int:
    """The index of the wanted track, or else of the one that a player would sound."""
    if wanted is not None:
        if not 1 <= wanted <= len(tracks):
            raise AsrError(
                f"there is no sound track {wanted}: the file has {len(tracks)}, counted from 1"
            )
        return wanted - 1
    index = next((index for index, track in enumerate(tracks) if track.is_default), 0)
    if len(tracks) > 1:
        names = [
            str(number) + f" ({track.language})" * (track.language not in ("", "und"))
            for number, track in enumerate(tracks, start=1)
        ]
        read = names.pop(index)
        warnings.append(
            f"the file has {len(tracks)} sound tracks, and track {read} was read; for track "
            f"{' or '.join(names)}, add #track=N to the file's name"
        )
    return index
