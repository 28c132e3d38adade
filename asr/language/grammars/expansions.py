"""The rules of a grammar, as trees, whatever syntax they were written in."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from asr.errors import AsrError
from asr.language.automaton import GARBAGE


class Place(NamedTuple):
    """Where something is written. Line 0 is nowhere in particular."""

    path: Path
    line: int = 0
    column: int = 0

    def error(self, cause: str) -> AsrError:
        where = f", line {self.line}, column {self.column}" if self.line else ""
        return AsrError(f"{self.path}{where}: {cause}")


@dataclass(frozen=True)
class Reference:
    name: str
    place: Place


@dataclass(frozen=True)
class Series:
    """Items in order. Without any it is <NULL>."""

    items: tuple[Expansion, ...]


@dataclass(frozen=True)
class Choice:
    """Alternatives, each after its log probability. Without any it is <VOID>."""

    options: tuple[tuple[float, Expansion], ...]


@dataclass(frozen=True)
class Repeat:
    """An item once or more."""

    item: Expansion


@dataclass(frozen=True)
class Tagged:
    item: Expansion
    tag: str


Expansion = str | Reference | Series | Choice | Repeat | Tagged
NULL, VOID = Series(()), Choice(())
LOG_HALF = math.log(0.5)


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    is_public: bool
    expansion: Expansion
    place: Place


ANY_SPEECH = Rule("GARBAGE", False, Choice(((0.0, GARBAGE), (0.0, NULL))), Place(Path()))


def series_of(items: Iterable[Expansion]) -> Expansion:
    kept = tuple(item for item in items if item is not NULL)
    if not kept:
        return NULL
    return kept[0] if len(kept) == 1 else Series(kept)


def children_of(expansion: Expansion) -> Iterable[Expansion]:
    match expansion:
        case Series(items):
            return items
        case Choice(options):
            return [item for _, item in options]
        case Repeat(item) | Tagged(item):
            return [item]
    return ()


def references_in(expansion: Expansion) -> Iterator[Reference]:
    if isinstance(expansion, Reference):
        yield expansion
    for child in children_of(expansion):
        yield from references_in(child)
