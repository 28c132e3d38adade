"""What forced alignment adds to the search: a garbage model, and a way through long recordings."""

from collections.abc import Iterable, Sequence

import numpy as np

from asr.arrays import Floats
from asr.hmm.viterbi import best_path, fill_trellis
from asr.language.network import Arc, from_arcs
from asr.model.acoustic import AcousticModel, Pronunciations
from asr.model.tying import FILLER, PAUSES
from asr.model.weights import SearchWeights
from asr.search.compiler import compile_network

ALIGNMENT_WEIGHTS = SearchWeights(
    language=1.0, filler_penalty=30.0, cut_off_penalty=40.0, beam=1000.0
)

# A word that was said stays closer than this to each frame's best state; a stretched one does not.
_GARBAGE_GAP = 7.0
_KEPT_PLACES = 12
_LEAST_FRAMES_A_WORD = 12


def with_garbage(scores: Floats) -> Floats:
    """Scores in which the filler also stands for any speech (Bourlard and others 1994)."""
    return with_talk(scores, scores[:, PAUSES:].max(axis=1) - _GARBAGE_GAP)


def with_talk(scores: Floats, talk: Floats) -> Floats:
    """Scores in which the filler is at least as likely as (frames,) `talk`."""
    scores = scores.copy()
    scores[:, FILLER] = np.maximum(scores[:, FILLER], talk)
    return scores


def without_filler(scores: Floats) -> Floats:
    """Scores in which the filler is never the better choice."""
    scores = scores.copy()
    scores[:, FILLER] = scores.min(axis=1)
    return scores


def share_out(
    words: Sequence[str],
    segments: Iterable[Floats],
    pronunciations: Pronunciations,
    acoustic: AcousticModel,
) -> list[int] | None:
    """Which words each segment holds, given each one's scores; None if they cannot all fit.

    Segment s gets words[bounds[s]:bounds[s + 1]]. This is Viterbi over segments: its states are
    places in the transcript, of which the best few are kept. So only one segment's trellis, over
    a window of the transcript, is ever in memory.
    """
    places = {0: 0.0}
    came_from: list[dict[int, int]] = []
    for scores in segments:
        first = min(places)
        window = words[first : max(places) + len(scores) // _LEAST_FRAMES_A_WORD + 2]
        # Node n + 1 follows n words of the window. Empty arcs carry in the scores so far.
        arcs = [Arc(0, place - first + 1, None, score) for place, score in places.items()]
        arcs += [Arc(node + 1, node + 2, word, 0.0) for node, word in enumerate(window)]
        network = from_arcs(arcs, dict.fromkeys(range(1, len(window) + 2), 0.0))
        graph = compile_network(network, pronunciations, acoustic.tying, ALIGNMENT_WEIGHTS)
        hmm, nodes = graph.timed(acoustic).hmm, graph.node_state[1:]
        trellis = fill_trellis(hmm, scores)
        endings = trellis.relative[-1, nodes].astype(np.float64)
        kept = np.argsort(-endings, kind="stable")[:_KEPT_PLACES].tolist()
        if first + len(window) == len(words):
            kept.append(len(window))  # only this place can end the recording
        places = {}
        came_from.append({})
        for count in kept:
            final = np.full_like(hmm.final, -np.inf)
            final[nodes[count]] = 0
            if (path := best_path(hmm._replace(final=final), trellis)) is not None:
                starts = path.entered & (graph.place[path.states] == 0)
                spoken = np.count_nonzero(starts & (graph.word[path.states] >= 0))
                places[first + count] = endings[count] - endings.max()
                came_from[-1][first + count] = first + count - int(spoken)
    if len(words) not in places:
        return None
    bounds = [len(words)]
    for step in reversed(came_from):
        bounds.append(step[bounds[-1]])
    return bounds[::-1]
