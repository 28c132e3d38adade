"""Finds where a keyword might have been said, among any other sound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel, Pronunciations
from asr.acoustic.weights import SearchWeights
from asr.hmm.viterbi import fill_trellis
from asr.language.automaton import Arc, from_arcs, sequence_of
from asr.runtime.arrays import Floats, Ints
from asr.search.compiler import compile_automaton
from asr.search.decoder import search

# A keyword is worth judging if it stays this close to each frame's best explanation, on average.
# Whole words are often trained on a few clips, and then fit a new voice loosely.
_PHONE_GAP, _WHOLE_WORD_GAP = 10.0, 13.0
_WEIGHTS = SearchWeights(language=1.0, filler_penalty=0.0, cut_off_penalty=np.inf, beam=np.inf)


def background(scores: Floats, ubm_log_likelihoods: Floats, *, whole_words: bool) -> Floats:
    """(frames,) the log likelihood that a keyword has to beat."""
    gap = _WHOLE_WORD_GAP if whole_words else _PHONE_GAP
    return np.asarray(np.maximum(scores.max(axis=1), ubm_log_likelihoods) - gap)


class Keyword:
    """A word or phrase, with a graph that says it any number of times and one that says it once."""

    def __init__(
        self, words: Sequence[str], pronunciations: Pronunciations, acoustic: AcousticModel
    ) -> None:
        self.words = tuple(words)
        arcs = [Arc(node, (node + 1) % len(words), word) for node, word in enumerate(words)]
        self.repeated, self.once = (
            compile_automaton(
                automaton, pronunciations, acoustic.tying, _WEIGHTS, open_nodes=edges
            ).timed(acoustic)
            for automaton, edges in (
                (from_arcs(arcs, {0: 0.0}), [0]),
                (sequence_of(words), [0, len(words)]),
            )
        )
        # Only a pause may come between the words of a phrase, and not any sound.
        hmm, inside = self.repeated.hmm, self.repeated.node_state[1:]
        astray = np.isin(hmm.jump_source, inside) & (self.repeated.word[hmm.jump_target] < 0)
        weights = np.where(astray, -np.inf, hmm.jump_weight)
        self.repeated = replace(self.repeated, hmm=hmm._replace(jump_weight=weights))

    def leads(self, scores: Floats) -> Floats:
        """(frames,) how much likelier the keyword is than the background, if it ends just there."""
        graph, hmm = self.repeated, self.repeated.hmm
        returns = (hmm.jump_target == graph.node_state[0]) & (hmm.jump_source >= hmm.nulls)
        # With no way back to the start, the opening filler is background and nothing else.
        once = hmm._replace(jump_weight=np.where(returns, -np.inf, hmm.jump_weight))
        trellis = fill_trellis(once, scores).relative[1:]
        ends = np.intersect1d(hmm.jump_source[returns], graph.word_ends)
        opening = trellis[:, hmm.nulls : hmm.nulls + 2]
        return np.asarray(trellis[:, ends].max(axis=1) - opening.max(axis=1))

    def candidates(self, scores: Floats) -> Ints:
        """(candidates, 2) spans of frames, given scores whose filler is the background."""
        found = search(self.repeated, scores)
        if found is None:
            return np.zeros((0, 2), int)
        return found.spans.reshape(-1, 2 * len(self.words))[:, [0, -1]]
