"""Checks of what a program passes, so that a wrong type is an `AsrError` that names it."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from asr.errors import AsrError
from asr.pipeline.vocabulary.languages import StrPath


def require(kind: Any, description: str, /, **arguments: object) -> None:
    for name, value in arguments.items():
        if not isinstance(value, kind):
            raise AsrError(f"{name} must be {description}, not {type(value).__name__}")


def texts_of(name: str, texts: Iterable[str]) -> Sequence[str]:
    """A list of strings, or the one string that holds them all."""
    if isinstance(texts, str):
        return texts
    require(Iterable, "a list of strings", **{name: texts})
    listed = list(texts)
    for text in listed:
        require(str, "a string", **{f"each of {name}": text})
    return listed


def paths_of(**arguments: StrPath | None) -> list[Path | None]:
    require(str | os.PathLike | None, "a path", **arguments)
    return [None if value is None else Path(value) for value in arguments.values()]
