"""Reads a word graph out of a finished trellis, so asking for one cannot change the best path.

Its nodes are cells of the trellis: null states and last states of words, at each frame. Walking
back from the end keeps every arc whose best complete path is within the lattice beam. As in any
one-pass word graph, a word that ends at a given frame keeps only its best start.
"""

import numpy as np

from asr.arrays import Floats, Ints
from asr.hmm.graph import StateGraph
from asr.hmm.viterbi import Trellis, best_predecessor
from asr.jit import kernel
from asr.language.network import NO_WORD
from asr.search.compiler import SearchGraph
from asr.search.lattice import Lattice

# The columns of the kernel's table of arcs.
_SOURCE, _TARGET, _JUMP, _WORD, _SCORE = range(5)
_NO_JUMP = -1


def build_lattice(graph: SearchGraph, trellis: Trellis, *, frame_seconds: float) -> Lattice:
    """The word graph of a trellis that holds a complete path."""
    hmm, weights, (relative, offset) = graph.hmm, graph.weights, trellis
    endings = relative[-1] + hmm.final
    # Words that the recording cuts off end where they are.
    cut_off = np.flatnonzero(endings[hmm.nulls :] > endings.max() - weights.lattice_beam)
    anchors = np.concatenate([cut_off + hmm.nulls, graph.anchors])
    endings = endings[anchors]
    for capacity in 4096 * 8 ** np.arange(5):
        # A cell's slack is how far the best complete path through it is behind the best of all.
        slack = np.full((len(relative), len(anchors)), -np.inf, dtype=np.float32)
        slack[-1] = endings - endings.max()
        last = np.flatnonzero(slack[-1] > -weights.lattice_beam)
        table = np.empty((capacity, 5))
        count = _walk_back(hmm, graph.word, anchors, trellis, weights.lattice_beam, slack, table)
        if count < capacity:
            break
    # Arcs from the cells that may end the recording lead to one more node.
    closing = np.empty((len(last), 5))
    closing[:] = 0, slack.size, _NO_JUMP, NO_WORD, 0
    closing[:, _SOURCE] = slack.size - len(anchors) + last
    closing[:, _SCORE] = hmm.final[anchors[last]]
    arcs = np.concatenate([table[:count], closing])
    source, target, jump, word = arcs[:, :_SCORE].T.astype(np.int64)
    language = np.where(jump == _NO_JUMP, 0.0, graph.jump_language[jump])
    language[count:] = graph.final_language[anchors[last]]
    acoustic = arcs[:, _SCORE] - weights.language * language + weights.word_penalty * (word >= 0)
    cells = np.append(np.unique(source), slack.size)
    order = np.argsort(source, kind="stable")
    return Lattice(
        words=graph.words,
        node_seconds=np.minimum(cells // len(anchors), len(offset) - 1) * frame_seconds,
        source=np.searchsorted(cells, source[order]).astype(np.int32),
        target=np.searchsorted(cells, target[order]).astype(np.int32),
        word=word[order].astype(np.int32),
        acoustic=acoustic[order],
        language=language[order],
        language_weight=weights.language,
        word_penalty=weights.word_penalty,
    )


@kernel
def _walk_back(
    hmm: StateGraph,
    word: Ints,
    anchors: Ints,
    trellis: Trellis,
    beam: float,
    slack: Floats,
    table: Floats,
) -> int:
    """Fill `table` with the arcs into each reached cell; return how many, or its size if full."""
    relative, offset = trellis
    column = np.full(len(word), -1)
    for index in range(len(anchors)):
        column[anchors[index]] = index
    count = 0
    for row in range(len(relative) - 1, -1, -1):
        for index in range(len(anchors) - 1, -1, -1):
            if slack[row, index] <= -beam:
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
                source, source_row = int(hmm.jump_source[jump]), entry_row
                behind = relative[source_row, source] + hmm.jump_weight[jump] - best
                if np.float32(slack[row, index] + behind) <= -beam:
                    continue
                while column[source] < 0:  # back through a pause
                    source = best_predecessor(hmm, relative, source_row, source)
                    source_row -= 1
                if count == len(table):
                    return count
                reached = np.float32(slack[row, index] + behind)
                slack[source_row, column[source]] = max(slack[source_row, column[source]], reached)
                arrival = offset[row] + relative[row, anchors[index]] + behind
                table[count, _SOURCE] = source_row * len(anchors) + column[source]
                table[count, _TARGET] = row * len(anchors) + index
                table[count, _JUMP], table[count, _WORD] = jump, word[anchors[index]]
                table[count, _SCORE] = arrival - offset[source_row] - relative[source_row, source]
                count += 1
    return count
