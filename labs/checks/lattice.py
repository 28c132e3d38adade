"""Checks of lab 5."""

from collections.abc import Iterator, Sequence

import numpy as np

from asr.runtime.arrays import Floats
from asr.search.lattices.lattice import arc_posteriors, arc_scores
from checks.cases import UNDERFLOW, Case, Function, Lab
from checks.decode import Decode

Arcs = Sequence[tuple[int, int, float]]
_ARCS = [(0, 1, -2.0), (0, 1, -3.5), (0, 2, -4.0), (1, 2, -1.0), (1, 3, -5.0), (2, 3, -2.5)]
_ARCS += [(2, 4, -6.0), (3, 4, -1.5)]
_NODES, _SCALE = 5, 0.5


def _paths(arcs: Arcs, node: int, end: int) -> Iterator[list[int]]:
    if node == end:
        yield []
    for number, (source, target, _) in enumerate(arcs):
        if source == node:
            yield from ([number, *rest] for rest in _paths(arcs, target, end))


def _through(arcs: Arcs, scale: float) -> Floats:
    """(paths, arcs) each path's log score where it has the arc, and else minus infinity."""
    listed = list(_paths(arcs, 0, _NODES - 1))
    table = np.full((len(listed), len(arcs)), -np.inf)
    for row, path in zip(table, listed, strict=True):
        row[path] = scale * sum(arcs[number][2] for number in path)
    return table


def _posteriors(arcs: Arcs, scale: float, combine: np.ufunc = np.logaddexp) -> Floats:
    table = _through(arcs, scale)
    return np.asarray(np.exp(combine.reduce(table) - combine.reduce(table.max(axis=1))))


def cases() -> Iterator[Case]:
    right, own = _posteriors(_ARCS, _SCALE), np.array([score for *_, score in _ARCS])
    mistakes = {
        "the scale is left out": _posteriors(_ARCS, 1.0),
        "the scores are divided by the scale": _posteriors(_ARCS, 1 / _SCALE),
        "the scale is applied after the sums, not before": _posteriors(_ARCS, 1.0) ** _SCALE,
        "a maximum in place of the sum": _posteriors(_ARCS, _SCALE, np.maximum),
        "the total of all paths is not divided out": np.exp(_through(_ARCS, _SCALE)).sum(axis=0),
        "the arcs are made to add up to 1, but a path has several": right / right.sum(),
        "the arc's own score is left out": right / np.exp(_SCALE * own),
        "logarithms in place of probabilities": np.log(right),
        "the backward pass runs forwards: the first arcs see no way to the end": np.where(
            np.arange(len(_ARCS)) < 2, 0.0, np.nan
        ),
    }
    yield Case("eight arcs", (_NODES, _ARCS, _SCALE), right, mistakes)
    yield Case("one arc", (2, [(0, 1, -7.0)], _SCALE), [1.0])
    faint = [(source, target, score - 900.0 * (target - source)) for source, target, score in _ARCS]
    yield Case("very small scores", (_NODES, faint, _SCALE), right, otherwise=UNDERFLOW)


def on_a_decode(decode: Decode, function: Function) -> tuple[Case, list[str]]:
    lattice = decode.decoding.lattice
    columns = lattice.source.tolist(), lattice.target.tolist(), arc_scores(lattice).tolist()
    seconds, ours = decode.segment.start + lattice.node_seconds, arc_posteriors(lattice)
    arguments = len(seconds), list(zip(*columns, strict=True)), 1 / lattice.language_weight
    case = Case("the real decode", arguments, ours, otherwise=UNDERFLOW)
    yours = case.answer_of(function)
    return case, [
        f"{lattice.words[lattice.word[arc]]}, {seconds[lattice.source[arc]]:.2f} to "
        f"{seconds[lattice.target[arc]]:.2f} s: yours {yours[arc]:.4f}, ours {ours[arc]:.4f}"
        for arc in np.argsort(-ours * (lattice.word >= 0))[: min(5, (lattice.word >= 0).sum())]
    ]


LAB = Lab("arc_posteriors", cases, on_a_decode)
