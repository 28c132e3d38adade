"""The best path through a search graph, cut into words."""

from typing import NamedTuple

import numpy as np

from asr.hmm.viterbi import BestPath, Trellis, best_path, fill_trellis
from asr.runtime.arrays import Floats, Ints
from asr.search.compiler import MAX_GRAPH_STATES, SearchGraph
from jitcache.kernels import brief_kernel

_WHOLE_WORD = MAX_GRAPH_STATES


class Hypothesis(NamedTuple):
    """The best path.

    Attributes:
        word: (words,) indices into the graph's words.
        spans: (words, 2) each word's first frame and the frame after its last.
    """

    trellis: Trellis
    path: BestPath
    word: Ints
    spans: Ints


def search(graph: SearchGraph, scores: Floats) -> Hypothesis | None:
    """Beam Viterbi over (frames, states) log likelihoods; None if no path fits the frames."""
    # A grammar's only complete paths may lie outside the beam; then nothing is pruned.
    for beam in (graph.weights.beam, np.inf):
        trellis = fill_trellis(graph.hmm, scores, beam=beam)
        path = best_path(graph.hmm, trellis)
        if path is not None:
            spans = spans_along(graph, path)
            return Hypothesis(trellis, path, graph.word[path.states[spans[:, 0]]], spans)
    return None


def spans_along(graph: SearchGraph, path: BestPath, *, every: int = _WHOLE_WORD) -> Ints:
    """(spans, 2) the frames of each word, or of each run of `every` states within words."""
    spans = np.empty((len(path.states), 2), dtype=np.int64)
    return spans[: _cut(path.states, path.entered, graph.word, graph.place, every, spans)]


@brief_kernel
def _cut(states: Ints, entered: Ints, word: Ints, place: Ints, every: int, spans: Ints) -> int:
    count = 0
    for frame in range(len(states)):
        if word[states[frame]] >= 0:
            if entered[frame] and place[states[frame]] % every == 0:
                spans[count, 0] = frame
                count += 1
            spans[count - 1, 1] = frame + 1
    return count
