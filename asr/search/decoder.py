"""The best path through a search graph, cut into words."""

from typing import NamedTuple

import numpy as np

from asr.arrays import Floats, Ints
from asr.hmm.viterbi import BestPath, Trellis, best_path, fill_trellis
from asr.language.network import NO_WORD
from asr.search.compiler import SearchGraph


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
            return Hypothesis(trellis, path, *_words_along(graph, path))
    return None


def _words_along(graph: SearchGraph, path: BestPath) -> tuple[Ints, Ints]:
    # Pause states have place 0 too, so these cuts fall at the start of every word and pause.
    cuts = np.flatnonzero(path.entered & (graph.place[path.states] == 0))
    spans = np.empty((len(cuts), 2), dtype=np.int64)
    spans[:, 0], spans[:-1, 1], spans[-1:, 1] = cuts, cuts[1:], len(path.states)
    word = graph.word[path.states[cuts]]
    return word[word != NO_WORD], spans[word != NO_WORD]
