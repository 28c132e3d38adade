"""Word-graph measures for a lattice alone, such as one that another recognizer wrote."""

from typing import NamedTuple

import numpy as np

from asr.errors import AsrError
from asr.search.lattices.lattice import Lattice, best_arcs, word_arcs
from confidence.chen import KINDS, WordGraph

_FRAME_SECONDS = 0.01
_MOST_CELLS = 20_000_000
NAMES = tuple(f"{measure}_{kind}" for measure in ("c", "entropy") for kind in KINDS)


class MeasuredWord(NamedTuple):
    """It has no `confidence`: with no model, nothing is calibrated."""

    word: str
    start: float
    end: float
    measures: dict[str, float]


def best_words(lattice: Lattice, *, scale: float | None = None) -> list[MeasuredWord]:
    """The words of the best path."""
    best = [arc for arc in best_arcs(lattice) if lattice.word[arc] >= 0]
    if not best:
        return []
    seconds = lattice.node_seconds
    cells = (np.ptp(seconds) / _FRAME_SECONDS + 1) * len(np.unique(lattice.word))
    if cells > _MOST_CELLS:
        raise AsrError(
            f"the lattice's frames times its distinct words exceed the limit of {_MOST_CELLS:,}"
        )
    shifted = lattice._replace(node_seconds=seconds - seconds.min())
    arcs = word_arcs(shifted, frame_seconds=_FRAME_SECONDS, scale=scale)
    # Some recognizers write words of no length, which are given one frame.
    arcs = arcs._replace(end=np.maximum(arcs.end, arcs.start + (arcs.word >= 0)))
    graph, words = WordGraph(arcs), arcs.word[best]
    spans = np.column_stack([arcs.start[best], arcs.end[best]])
    columns = {f"c_{kind}": graph.confidence(kind, words, spans) for kind in KINDS}
    columns |= {f"entropy_{kind}": graph.entropy_weighted(kind, words, spans) for kind in KINDS}
    return [
        MeasuredWord(
            lattice.words[lattice.word[arc]],
            round(float(seconds[lattice.source[arc]]), 3),
            round(float(seconds[lattice.target[arc]]), 3),
            {name: float(column[index]) for name, column in columns.items()},
        )
        for index, arc in enumerate(best)
    ]
