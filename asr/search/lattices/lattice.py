"""Word graphs: their posteriors, best path and pruning."""

from typing import NamedTuple

import numpy as np

from asr.runtime.arrays import Floats, Ints
from confidence.evidence import WordArcs
from jitcache.kernels import brief_kernel, inner_kernel


class Lattice(NamedTuple):
    """An acyclic graph of word hypotheses, from node 0 to the last node.

    Every arc leads to a higher node, and arcs are sorted by source. Logarithms are natural.
    A path scores the sum of `acoustic + language_weight * language`, less `word_penalty` a word.

    Attributes:
        node_seconds: (nodes,) float64 time of each node.
        source, target: (arcs,) int32.
        word: (arcs,) int32 index into `words`; negative for pauses and empty arcs.
        acoustic, language: (arcs,) float64 log likelihood and unweighted log probability.
    """

    words: tuple[str, ...]
    node_seconds: Floats
    source: Ints
    target: Ints
    word: Ints
    acoustic: Floats
    language: Floats
    language_weight: float
    word_penalty: float


def arc_scores(lattice: Lattice) -> Floats:
    """(arcs,) what each arc adds to a path's score."""
    language = lattice.language_weight * lattice.language
    return np.asarray(lattice.acoustic + language - lattice.word_penalty * (lattice.word >= 0))


def arc_posteriors(lattice: Lattice, *, scale: float | None = None) -> Floats:
    """(arcs,) the share of all paths that passes through each arc (Wessel and others 2001).

    Scores are first multiplied by `scale`: by default, one over the language weight.
    """
    scores = arc_scores(lattice) * (scale or 1 / max(lattice.language_weight, 1.0))
    return np.exp(np.minimum(_through_each_arc(lattice, scores, summed=True), 0.0))


def word_arcs(lattice: Lattice, *, frame_seconds: float, scale: float | None = None) -> WordArcs:
    """The arcs as the confidence measures take them."""
    frames = np.rint(lattice.node_seconds / frame_seconds).astype(np.int64)
    posteriors = arc_posteriors(lattice, scale=scale)
    return WordArcs(lattice.word, frames[lattice.source], frames[lattice.target], posteriors)


def best_arcs(lattice: Lattice) -> list[int]:
    """The arcs of the best path, in order."""
    behind = _through_each_arc(lattice, arc_scores(lattice), summed=False)
    first = np.searchsorted(lattice.source, np.arange(len(lattice.node_seconds) + 1))
    arcs, node = [], 0
    while node < len(lattice.node_seconds) - 1:
        arcs.append(int(first[node] + behind[first[node] : first[node + 1]].argmax()))
        node = lattice.target[arcs[-1]]
    return arcs


def prune(lattice: Lattice, *, beam: float) -> Lattice:
    """Keep the arcs whose best path scores within `beam` of the best of all."""
    kept = _through_each_arc(lattice, arc_scores(lattice), summed=False) >= -beam - 1e-6
    nodes = np.union1d(lattice.source[kept], lattice.target[kept])
    return lattice._replace(
        node_seconds=lattice.node_seconds[nodes],
        source=np.searchsorted(nodes, lattice.source[kept]).astype(np.int32),
        target=np.searchsorted(nodes, lattice.target[kept]).astype(np.int32),
        word=lattice.word[kept],
        acoustic=lattice.acoustic[kept],
        language=lattice.language[kept],
    )


def concatenate(lattices: list[Lattice]) -> Lattice:
    """One graph from those of successive stretches of a recording, joined by empty arcs."""
    columns: list[list[Floats | Ints]] = []
    first = 0
    for part in lattices:
        if first:
            joint = np.array([[first - 1], [first], [-1]], dtype=np.int32)
            columns.append([*joint, np.zeros(1), np.zeros(1)])
        columns.append(
            [part.source + first, part.target + first, part.word, part.acoustic, part.language]
        )
        first += len(part.node_seconds)
    arcs = [np.concatenate(column) for column in zip(*columns, strict=True)]
    seconds = np.concatenate([part.node_seconds for part in lattices])
    return Lattice._make([lattices[0].words, seconds, *arcs, *lattices[0][-2:]])


def through_each_arc(
    source: Ints, target: Ints, scores: Floats, nodes: int, *, summed: bool
) -> Floats:
    """The log of the sum, or the best, of the paths through each arc, over that of all paths.

    Each arc must come after every arc into its source. Paths end in the last node.
    """
    forward, backward = np.empty((2, nodes))  # of a trellis's cells, most are on no arc
    for ends in (source, target, -1):
        forward[ends] = backward[ends] = -np.inf
    forward[source[0] if len(source) else 0] = backward[-1] = 0.0
    _sweep(source, target, scores, summed, forward, backward)
    return np.asarray(forward[source] + scores + backward[target] - forward[-1])


def _through_each_arc(lattice: Lattice, scores: Floats, *, summed: bool) -> Floats:
    source, target = lattice.source.astype(np.int64), lattice.target.astype(np.int64)
    return through_each_arc(source, target, scores, len(lattice.node_seconds), summed=summed)


@brief_kernel
def _sweep(
    source: Ints, target: Ints, scores: Floats, summed: bool, forward: Floats, backward: Floats
) -> None:
    for arc in range(len(scores)):
        arriving = forward[source[arc]] + scores[arc]
        forward[target[arc]] = _combine(forward[target[arc]], arriving, summed)
    for arc in range(len(scores) - 1, -1, -1):
        leaving = scores[arc] + backward[target[arc]]
        backward[source[arc]] = _combine(backward[source[arc]], leaving, summed)


@inner_kernel
def _combine(one: float, other: float, summed: bool) -> float:
    high, low = max(one, other), min(one, other)
    return high + float(np.log1p(np.exp(low - high))) if summed and low > -np.inf else high
