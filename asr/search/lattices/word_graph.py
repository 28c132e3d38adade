"""Reads a word graph out of a finished trellis, so asking for one cannot change the best path.

Its nodes are cells of the trellis: null states and last states of words, at each frame. Walking
back from the end keeps every arc whose best complete path is within the lattice beam. As in any
one-pass word graph, a word that ends at a given frame keeps only its best start.
"""

from typing import NamedTuple

import numpy as np

from asr.hmm.graph import StateGraph
from asr.hmm.viterbi import Trellis, best_predecessor
from asr.language.automaton import NO_WORD
from asr.runtime.arrays import Floats, Ints
from asr.search.compiler import SearchGraph
from asr.search.lattices.lattice import Lattice, through_each_arc
from confidence.evidence import WordArcs
from jitcache.kernels import kernel

# The columns of the kernel's table of arcs.
_SOURCE, _TARGET, _JUMP, _WORD, _SCORE = range(5)
_CAPACITIES = [4096 * 8**power for power in range(5)]


class _Cells(NamedTuple):
    """The arcs between cells, each after every arc into its source.

    Attributes:
        source, target: (arcs,) frame * anchors + anchor; the last arcs lead to `end`.
        jump: (arcs,) in the state graph; for the last arcs, the state in which the path ends.
    """

    source: Ints
    target: Ints
    jump: Ints
    word: Ints
    score: Floats
    anchors: int
    end: int


def build_lattice(graph: SearchGraph, trellis: Trellis, *, frame_seconds: float) -> Lattice:
    """The word graph of a trellis that holds a complete path."""
    cells = _cells_of(graph, trellis)
    weights, closing = graph.weights, cells.target == cells.end
    language = np.empty(len(closing))
    language[closing] = graph.final_language[cells.jump[closing]]
    language[~closing] = graph.jump_language[cells.jump[~closing]]
    acoustic = cells.score - weights.language * language + weights.word_penalty * (cells.word >= 0)
    nodes = np.append(np.unique(cells.source), cells.end)
    order = np.lexsort((-np.arange(len(closing)), closing, cells.source))
    return Lattice(
        words=graph.words,
        node_seconds=np.minimum(nodes, cells.end - 1) // cells.anchors * frame_seconds,
        source=np.searchsorted(nodes, cells.source[order]).astype(np.int32),
        target=np.searchsorted(nodes, cells.target[order]).astype(np.int32),
        word=cells.word[order].astype(np.int32),
        acoustic=acoustic[order],
        language=language[order],
        language_weight=weights.language,
        word_penalty=weights.word_penalty,
    )


def word_arcs_of(graph: SearchGraph, trellis: Trellis) -> WordArcs:
    """As `lattice.word_arcs` gives them, without making a lattice first."""
    cells = _cells_of(graph, trellis)
    scores = cells.score / max(graph.weights.language, 1.0)
    logs = through_each_arc(cells.source, cells.target, scores, cells.end + 1, summed=True)
    ends = np.minimum(cells.target, cells.end - 1) // cells.anchors
    return WordArcs(cells.word, cells.source // cells.anchors, ends, np.exp(np.minimum(logs, 0.0)))


def _cells_of(graph: SearchGraph, trellis: Trellis) -> _Cells:
    hmm, beam, relative = graph.hmm, graph.weights.lattice_beam, trellis.relative
    endings = relative[-1] + hmm.final
    endings -= endings.max()
    # Words that the recording cuts off end where they are.
    cut_off = (endings[hmm.nulls :] > -beam).nonzero()[0]
    anchors = np.concatenate([cut_off + hmm.nulls, graph.word_ends, np.arange(hmm.nulls)])
    column = np.full(len(graph.word), -1)
    column[anchors] = np.arange(len(anchors))
    for capacity in _CAPACITIES:
        # Each cell's best complete path, relative to the best of all: minus its extra cost.
        through = np.full((len(relative), len(anchors)), -np.inf, dtype=np.float32)
        through[-1] = endings[anchors]
        table = np.empty((capacity + len(anchors), 5))
        count = _walk_back(hmm, graph.word, anchors, column, trellis, beam, through, table)
        if count < len(table):
            break
    arcs = table[:count][::-1].T
    source, target, jump, word = arcs[:_SCORE].astype(np.int64, order="C")
    return _Cells(source, target, jump, word, arcs[_SCORE], len(anchors), through.size)


@kernel
def _walk_back(
    hmm: StateGraph,
    word: Ints,
    anchors: Ints,
    column: Ints,
    trellis: Trellis,
    beam: float,
    through: Floats,
    table: Floats,
) -> int:
    """Fill `table` with the arcs into each reached cell; return how many, or its size if full."""
    relative, offset = trellis
    count = 0
    for index in range(len(anchors)):
        # Arcs from the cells that may end the recording lead to one more node.
        if through[-1, index] > -beam:
            table[count, _SOURCE] = through.size - len(anchors) + index
            table[count, _TARGET], table[count, _JUMP] = through.size, anchors[index]
            table[count, _WORD], table[count, _SCORE] = NO_WORD, hmm.final[anchors[index]]
            count += 1
    for row in range(len(relative) - 1, -1, -1):
        for index in range(len(anchors) - 1, -1, -1):
            if through[row, index] <= -beam:
                continue
            # The arcs into a word's last state are the jumps into its first, frames earlier.
            state, entry_row = anchors[index], row
            while state >= hmm.nulls:
                previous = best_predecessor(hmm, relative, entry_row, state)
                entry_row -= 1
                if previous < hmm.nulls:
                    break
                state = previous
            jumps = range(hmm.first_jump[state], hmm.first_jump[state + 1])
            best = -np.inf
            for jump in jumps:
                best = max(best, relative[entry_row, hmm.jump_source[jump]] + hmm.jump_weight[jump])
            for jump in jumps:
                # Widened, or `best_predecessor` would be compiled for a second type.
                source, source_row = int(np.int64(hmm.jump_source[jump])), entry_row
                behind = relative[source_row, source] + hmm.jump_weight[jump] - best
                if np.float32(through[row, index] + behind) <= -beam:
                    continue
                while column[source] < 0:  # back through a pause
                    source = best_predecessor(hmm, relative, source_row, source)
                    source_row -= 1
                if count == len(table):
                    return count
                reached = np.float32(through[row, index] + behind)
                through[source_row, column[source]] = max(
                    through[source_row, column[source]], reached
                )
                arrival = offset[row] + relative[row, anchors[index]] + behind
                table[count, _SOURCE] = source_row * len(anchors) + column[source]
                table[count, _TARGET] = row * len(anchors) + index
                table[count, _JUMP], table[count, _WORD] = jump, word[anchors[index]]
                table[count, _SCORE] = arrival - offset[source_row] - relative[source_row, source]
                count += 1
    return count
