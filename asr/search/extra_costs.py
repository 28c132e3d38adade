"""How far the best path with another word lies behind the best of all, at each frame.

A word graph keeps one start for each end of a word. So it loses "sixty minutes" beside "sixteen
minutes", as "minutes" starts elsewhere. This pass back through the trellis loses no rival. A cell's
extra cost is that of a successor, plus what it lacks to be that successor's best predecessor.
"""

import numpy as np

from asr.hmm.graph import StateGraph
from asr.hmm.viterbi import Trellis
from asr.language.automaton import NO_WORD
from asr.runtime.arrays import Bools, Floats, Ints
from asr.search.compiler import SearchGraph
from jitcache.kernels import inner_kernel, kernel

_BLOCK = 64


def rival_costs(graph: SearchGraph, trellis: Trellis, meanings: Ints, *, most: float) -> Floats:
    """(frames,) the least extra cost of a path in none of the (frames, few) `meanings`.

    These frames are the trellis's last, and may be fewer than all.
    """
    trellis = Trellis._make(rows[-len(meanings) - 1 :] for rows in trellis)
    return _walked(graph, trellis, meanings, most, rows=1)[0]


def cells_near_the_best(graph: SearchGraph, trellis: Trellis, *, most: float) -> Bools:
    """(frames + 1, states) the emitting cells of every path with an extra cost under `most`."""
    meanings = np.full((len(trellis.relative) - 1, 1), NO_WORD)
    return _walked(graph, trellis, meanings, most, rows=len(trellis.relative))[1]


def _walked(
    graph: SearchGraph, trellis: Trellis, meanings: Ints, most: float, *, rows: int
) -> tuple[Floats, Bools]:
    of_states = np.append(graph.meaning, NO_WORD).astype(np.int64)[graph.word]
    endings = trellis.relative[-1] + graph.hmm.final
    extra = np.minimum(endings.max() - endings, np.float32(most))
    costs, near = np.full(len(meanings), most, np.float32), np.zeros((rows, len(extra)), bool)
    _walk_back(graph.hmm, trellis.relative, of_states, meanings, extra, extra.copy(), costs, near)
    return costs, near


@kernel
def _walk_back(
    hmm: StateGraph,
    trellis: Floats,
    of_states: Ints,
    meanings: Ints,
    extra: Floats,
    earlier: Floats,
    costs: Floats,
    near: Bools,
) -> None:
    """`extra` holds a row's extra costs, and `earlier` those of the row before."""
    most = costs[0]
    for row in range(len(trellis) - 1, 0, -1):
        for state in range(len(earlier)):
            earlier[state] = most
        for state in range(hmm.nulls - 1, 0, -1):  # null states take no time
            if extra[state] < most:
                _hand_back(hmm, trellis, row, state, extra[state], extra)
        for first in range(hmm.nulls, len(extra), _BLOCK):
            # Few cells are near the best, and a count over a block finds them many at a time.
            block, count = extra[first : first + _BLOCK], np.int32(0)
            for cell in range(len(block)):
                count = np.int32(count + np.int32(block[cell] < most))
            for state in range(first, first + len(block) * (count > 0)):
                if extra[state] < most:
                    near[min(row, len(near) - 1), state] = True
                    _hand_back(hmm, trellis, row - 1, state, extra[state], earlier)
                    is_rival = extra[state] < costs[row - 1]
                    for own in range(meanings.shape[1]):
                        is_rival &= of_states[state] != meanings[row - 1, own]
                    if is_rival:
                        costs[row - 1] = extra[state]
        extra, earlier = earlier, extra


@inner_kernel
def _hand_back(
    hmm: StateGraph, trellis: Floats, row: int, state: int, cost: float, extra: Floats
) -> None:
    """Lower the extra costs of a state's predecessors, which lie in `row`."""
    scores, jumps = trellis[row], range(hmm.first_jump[state], hmm.first_jump[state + 1])
    stay, advance = scores[state] + hmm.stay[state], scores[state - 1] + hmm.advance[state]
    best = max(stay, advance)
    for jump in jumps:
        best = max(best, scores[hmm.jump_source[jump]] + hmm.jump_weight[jump])
    extra[state] = min(extra[state], cost + (best - stay))
    extra[state - 1] = min(extra[state - 1], cost + (best - advance))
    for jump in jumps:
        source = hmm.jump_source[jump]
        extra[source] = min(extra[source], cost + (best - scores[source] - hmm.jump_weight[jump]))
