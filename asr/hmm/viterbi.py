"""The Viterbi recursion with beam pruning (Rabiner 1989, equations 32 to 35)."""

from typing import Any, NamedTuple

import numpy as np

from asr.hmm.graph import StateGraph
from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import brief_kernel, inner_kernel, kernel

# States are skipped a block at a time; within a block, vector instructions beat branching.
_BLOCK = 128
_NO_SCORE, _NO_SCORE_FLOAT = np.int32(-(2**30)), np.float32(-(2**30))


class Trellis(NamedTuple):
    """The score of the best path into each state after each frame; row 0 is before the first.

    No back-pointers are stored: `best_predecessor` recovers one from the scores when needed.

    Attributes:
        relative: (frames + 1, states) scores less the row's offset, so that float32 will do.
        offset: (frames + 1,) float64.
    """

    relative: Floats
    offset: Floats


class BestPath(NamedTuple):
    """A path's log score, and its (frames,) states and (frames,) flags of having just entered."""

    score: float
    states: Ints
    entered: Ints


def plain_trellis(graph: StateGraph, scores: Floats) -> Floats:
    """(frames + 1, states) delta, as the textbook has it. Read this one first.

    `fill_trellis` computes the same, but prunes, rescales and runs many states at a time.
    """
    delta = np.full((len(scores) + 1, len(graph.output)), -np.inf)
    delta[0, 0] = 0.0

    def by_a_jump(row: int, state: int) -> float:
        jumps = slice(graph.first_jump[state], graph.first_jump[state + 1])
        ways_in = delta[row, graph.jump_source[jumps]] + graph.jump_weight[jumps]
        return float(ways_in.max(initial=-np.inf))

    for row in range(len(delta)):
        for state in range(graph.nulls, len(graph.output)) if row else ():
            best = max(
                delta[row - 1, state] + graph.stay[state],
                delta[row - 1, state - 1] + graph.advance[state],
                by_a_jump(row - 1, state),
            )
            delta[row, state] = best + scores[row - 1, graph.output[state]]
        # Null states take no time, so they are reached from their own row.
        for state in range(1, graph.nulls):
            delta[row, state] = by_a_jump(row, state)
    return delta


def fill_trellis(graph: StateGraph, scores: Floats, *, beam: float = np.inf) -> Trellis:
    """Run the recursion over (frames, columns) log likelihoods.

    Paths that fall more than `beam` behind the best one are dropped.
    """
    trellis = Trellis(
        np.empty((len(scores) + 1, len(graph.output)), dtype=graph.stay.dtype),
        np.zeros(len(scores) + 1),
    )
    scratch = np.full((2, len(graph.output)), -np.inf, graph.stay.dtype)
    _fill(graph, scores, graph.stay.dtype.type(beam), trellis.relative, trellis.offset, scratch)
    return trellis


def best_path(graph: StateGraph, trellis: Trellis) -> BestPath | None:
    """Trace the best complete path back through a trellis; None if there is none."""
    endings = trellis.relative[-1] + graph.final
    last = int(endings.argmax())
    if endings[last] == -np.inf:
        return None
    states, entered = np.empty((2, len(trellis.offset) - 1), dtype=np.int32)
    _trace_back(graph, trellis.relative, last, states, entered)
    return BestPath(float(endings[last]) + float(trellis.offset[-1]), states, entered)


@inner_kernel
def best_predecessor(graph: StateGraph, trellis: Floats, row: int, state: int) -> int:
    """The back-pointer of a cell: in the same row for a null state, else in the row before."""
    winner, best = -1, -np.inf
    if state >= graph.nulls:
        row -= 1
        winner, best = state, trellis[row, state] + graph.stay[state]
        if trellis[row, state - 1] + graph.advance[state] > best:
            winner, best = state - 1, trellis[row, state - 1] + graph.advance[state]
    for jump in range(graph.first_jump[state], graph.first_jump[state + 1]):
        source = int(graph.jump_source[jump])
        if trellis[row, source] + graph.jump_weight[jump] > best:
            winner, best = source, trellis[row, source] + graph.jump_weight[jump]
    return winner


@brief_kernel
def _trace_back(
    graph: StateGraph, trellis: Floats, state: int, states: Ints, entered: Ints
) -> None:
    row = len(trellis) - 1
    while row > 0:
        previous = best_predecessor(graph, trellis, row, state)
        if state >= graph.nulls:
            row -= 1
            states[row] = state
            entered[row] = previous != state
        state = previous


@kernel
def _fill(
    graph: StateGraph, scores: Floats, beam: Any, trellis: Floats, offset: Floats, scratch: Floats
) -> None:
    """`beam` is a scalar in the precision of the graph, or the loops would run in float64."""
    nulls, output, stay, advance, source, target, weight, first_jump, _ = graph
    states = len(output)
    never = stay[0]  # minus infinity, in the precision of the graph
    entering, block_best = scratch[0], scratch[1]
    for state in range(states):
        trellis[0, state] = never
    trellis[0, 0] = 0
    best = trellis[0, 0]
    for row in range(len(trellis)):
        now = trellis[row]
        if row > 0:
            before, emission = trellis[row - 1], scores[row - 1]
            floor, shift, best = best - beam, best, never
            offset[row] = offset[row - 1] + shift
            for jump in range(np.uint32(first_jump[nulls]), np.uint32(len(source))):
                score, state = before[source[jump]] + weight[jump], target[jump]
                if score > floor:
                    entering[state] = max(entering[state], score)
                    block_best[state // _BLOCK] = score
            for block in range(states // _BLOCK + 1):
                low = np.uint32(max(block * _BLOCK, nulls))
                high = np.uint32(min((block + 1) * _BLOCK, states))
                # Whole numbers are close enough for pruning, and their maximum vectorises.
                top = _NO_SCORE
                if low < high and max(block_best[block], before[low - 1]) > floor:
                    for j in range(low, high):
                        now[j] = emission[output[j]]
                    for j in range(low, high):
                        score = max(before[j] + stay[j], before[j - np.uint32(1)] + advance[j])
                        score = max(score, entering[j])
                        entering[j] = never
                        now[j] += score - shift if score > floor else never
                        top = max(top, np.int32(max(now[j], _NO_SCORE_FLOAT)))
                else:
                    for j in range(low, high):
                        now[j] = never
                block_best[block] = top if top > _NO_SCORE else never
                best = max(best, block_best[block])
            if best == never:
                best = shift  # nothing is alive; any finite shift keeps NaN out
            now[0] = never
        for state in range(1, nulls):
            score = never
            for jump in range(np.uint32(first_jump[state]), np.uint32(first_jump[state + 1])):
                score = max(score, now[source[jump]] + weight[jump])
            now[state] = score
