"""How far the best path with another word lies behind the best of all, at each frame.

A word graph keeps one start for each end of a word. So it loses "sixty minutes" beside "sixteen
minutes", as "minutes" starts elsewhere. This pass back through the trellis loses no rival. A cell's
extra cost is that of a successor, plus what it lacks to be that successor's best predecessor.
"""

from typing import NamedTuple

import numpy as np

from asr.hmm.graph import StateGraph
from asr.hmm.viterbi import Trellis
from asr.language.automaton import NO_WORD
from asr.runtime.arrays import Bools, Floats, Ints
from asr.search.compiler import SearchGraph
from jitcache.kernels import inner_kernel, kernel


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
    costs, near = np.full(len(meanings), most, np.float32), np.zeros((rows, len(endings)), bool)
    behind = endings.max() - endings
    _walk_back(graph.hmm, trellis.relative, of_states, meanings, behind, costs, near)
    return costs, near


class _Row(NamedTuple):
    """The (states,) extra costs of one row, up to `most`. Few are lower, so those are listed.

    Attributes:
        listed: How many they are, and then their states.
    """

    extra: Floats
    listed: Ints
    most: np.float32


@kernel
def _walk_back(
    hmm: StateGraph,
    trellis: Floats,
    of_states: Ints,
    meanings: Ints,
    behind: Floats,
    costs: Floats,
    near: Bools,
) -> None:
    """`behind` has the extra costs of ending in each state."""
    states, most = len(behind), costs[0]
    now = _Row(np.full(states, most), np.zeros(states + 1, np.int64), most)
    earlier = _Row(np.full(states, most), np.zeros(states + 1, np.int64), most)
    for state in range(states):
        _lower(now, state, behind[state])
    for row in range(len(trellis) - 1, 0, -1):
        for state in range(hmm.nulls - 1, 0, -1):  # null states take no time
            if now.extra[state] < most:
                _hand_back(hmm, trellis, row, state, now.extra[state], now)
        for place in range(1, now.listed[0] + 1):
            state = now.listed[place]
            cost, now.extra[state] = now.extra[state], most
            if state >= hmm.nulls:
                near[min(row, len(near) - 1), state] = True
                _hand_back(hmm, trellis, row - 1, state, cost, earlier)
                is_rival = True
                for own in range(meanings.shape[1]):
                    is_rival &= of_states[state] != meanings[row - 1, own]
                if is_rival:
                    costs[row - 1] = min(costs[row - 1], cost)
        now.listed[0] = 0
        now, earlier = earlier, now


@inner_kernel
def _hand_back(
    hmm: StateGraph, trellis: Floats, row: int, state: int, cost: float, cells: _Row
) -> None:
    """Lower the extra costs of a state's predecessors, which are `cells` of `row`."""
    scores, jumps = trellis[row], range(hmm.first_jump[state], hmm.first_jump[state + 1])
    stay, advance = scores[state] + hmm.stay[state], scores[state - 1] + hmm.advance[state]
    best = max(stay, advance)
    for jump in jumps:
        best = max(best, scores[hmm.jump_source[jump]] + hmm.jump_weight[jump])
    _lower(cells, state, cost + (best - stay))
    _lower(cells, state - 1, cost + (best - advance))
    for jump in jumps:
        source = int(np.int64(hmm.jump_source[jump]))
        _lower(cells, source, cost + (best - scores[source] - hmm.jump_weight[jump]))


@inner_kernel
def _lower(cells: _Row, state: int, cost: float) -> None:
    if cost < cells.extra[state]:
        if cells.extra[state] == cells.most:
            cells.listed[0] += 1
            cells.listed[cells.listed[0]] = state
        cells.extra[state] = cost
