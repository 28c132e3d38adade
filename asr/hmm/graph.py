"""The state graph: the one form of HMM that training, alignment and decoding all run on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from asr.runtime.arrays import Floats, Ints


class StateGraph(NamedTuple):
    """An HMM whose first `nulls` states emit nothing and take no time. Paths start in state 0.

    Speech HMMs are mostly chains, so the two commonest transitions have an array each, which
    the processor runs through many states at a time. Any other transition is a jump.
    Weights are natural logarithms; minus infinity means that there is no such transition.

    Attributes:
        output: (states,) the column of the score matrix that each state emits.
        stay: (states,) weight of the transition j -> j.
        advance: (states,) weight of the transition j - 1 -> j, between emitting states.
        jump_source, jump_target, jump_weight: (jumps,) sorted by target. A jump between two
            null states leads to the higher one, so one sweep settles them all.
        first_jump: (states + 1,) the jumps into j are first_jump[j] to first_jump[j + 1].
        final: (states,) weight of ending in each state.
    """

    nulls: int
    output: Ints
    stay: Floats
    advance: Floats
    jump_source: Ints
    jump_target: Ints
    jump_weight: Floats
    first_jump: Ints
    final: Floats


def build_graph(
    nulls: int,
    outputs: Sequence[int],
    transitions: Sequence[tuple[int, int, float]],
    finals: Mapping[int, float],
    *,
    dtype: DTypeLike = np.float32,
) -> tuple[StateGraph, Ints]:
    """Sort (source, target, log weight) triples into a graph; `outputs` are of emitting states.

    Also returns, for each jump, its index in `transitions`.
    """
    states = nulls + len(outputs)
    table = np.array(transitions, dtype=np.float64).reshape(-1, 3)
    source, target, weight = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]
    stays = source == target
    advances = (source + 1 == target) & (source >= nulls)
    stay, advance, final = np.full((3, states), -np.inf, dtype=dtype)
    stay[target[stays]] = weight[stays]
    advance[target[advances]] = weight[advances]
    final[list(finals)] = list(finals.values())
    jumps = np.flatnonzero(~stays & ~advances)
    jumps = jumps[np.argsort(target[jumps], kind="stable")]
    # Unsigned indices spare the kernels a test for Python's negative ones.
    graph = StateGraph(
        nulls=nulls,
        output=np.array([0] * nulls + list(outputs), dtype=np.uint32),
        stay=stay,
        advance=advance,
        jump_source=source[jumps].astype(np.uint32),
        jump_target=target[jumps].astype(np.uint32),
        jump_weight=weight[jumps].astype(dtype),
        first_jump=np.searchsorted(target[jumps], np.arange(states + 1)).astype(np.int64),
        final=final,
    )
    return graph, jumps


def with_self_loops(graph: StateGraph, stay_probability: Floats) -> StateGraph:
    """Weight a graph's transitions by each output's (columns,) probability of staying put."""
    stay = np.log(stay_probability, dtype=np.float32)[graph.output]
    leave = np.log1p(-stay_probability, dtype=np.float32)[graph.output]
    stay[: graph.nulls] = -np.inf
    leave[: graph.nulls] = 0.0
    advance = graph.advance.copy()
    advance[1:] += leave[:-1]
    jump_weight = graph.jump_weight + leave[graph.jump_source]
    return graph._replace(stay=stay, advance=advance, jump_weight=jump_weight)
