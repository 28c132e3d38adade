"""Checks of what a program passes, so that a wrong type is an `AsrError` that names it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from asr.errors import AsrError
from asr.pipeline.decoder import measure_names
from asr.pipeline.own_measures import OwnMeasures
from asr.pipeline.vocabulary.languages import StrPath

Measures = str | OwnMeasures | Sequence[str | OwnMeasures]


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


def measures_of(measures: Measures) -> tuple[tuple[str, ...], OwnMeasures]:
    """The names of ours, and the user's own."""
    require(Iterable, "a list of strings, or a dict of functions", measures=measures)
    if isinstance(measures, str):
        return measure_names(measures), {}
    listed = [measures] if isinstance(measures, Mapping) else list(measures)
    own = {n: f for each in listed if isinstance(each, Mapping) for n, f in each.items()}
    for name, function in own.items():
        require(str, "a string", **{"the name of a measure": name})
        require(Callable, "a function", **{f"the measure {name!r}": function})
    if "confidence" in own:
        raise AsrError('"confidence" is taken; give your measure another name')
    names: list[Any] = [each for each in listed if not isinstance(each, Mapping)]
    return measure_names(texts_of("measures", names)), own


def paths_of(**arguments: StrPath | None) -> list[Path | None]:
    require(str | os.PathLike | None, "a path", **arguments)
    return [None if value is None else Path(value) for value in arguments.values()]
