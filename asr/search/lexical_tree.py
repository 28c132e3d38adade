"""A prefix tree of pronunciations, and the Viterbi search for one word of it in a given place.

Words that begin alike share their first states, so thousands cost little more than hundreds.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asr.acoustic.common_words import CommonWords
from asr.acoustic.tying import SILENCE, STATES_PER_PHONE, Tying
from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import kernel

_EDGE = -1  # the neighbour of a word's first or last phone, which depends on where the word is put
_NEVER = -1e9


class LexicalTree(NamedTuple):
    """Each node is a triphone. Node 0 is the root, and has no states.

    Attributes:
        first_child, children: The children of n are children[first_child[n] : first_child[n + 1]].
        word: (nodes,) the pronunciation that ends there; negative for an inner node.
        triphone: (nodes,) a row of `states`.
        states: (contexts, triphones, STATES_PER_PHONE) beside a pause, or each kind of sound in
            another word. Only a word's first and last phones depend on that.
        openings: How many triphones begin a word. They come first.
    """

    first_child: Ints
    children: Ints
    word: Ints
    triphone: Ints
    states: Ints
    openings: int


@lru_cache(maxsize=2)
def lexical_tree(words: CommonWords, tying: Tying) -> LexicalTree:
    table, phones = words.table, len(tying.roots)
    shared = np.append(0, np.cumprod(table[1:] == table[:-1], axis=1).sum(axis=1))
    # A triphone depends on the next phone, so two words part one phone before they differ.
    places = np.arange(table.shape[1])
    is_new = (places >= shared[:, None] - 1) & (places < words.lengths[:, None])
    nodes = np.maximum.accumulate(is_new.cumsum().reshape(table.shape) * is_new, axis=0)
    row, place = np.nonzero(is_new)
    parent = np.where(place > 0, nodes[row, place - 1], 0)
    left = np.where(place > 0, table[row, place - 1], _EDGE)
    right = table[row, place + 1]
    triples = np.ravel_multi_index((left + 1, table[row, place], right + 1), [phones + 1] * 3)
    triples, triphone = np.unique(triples, return_inverse=True)
    left, phone, after = np.unravel_index(triples, [phones + 1] * 3)
    contexts = np.array([SILENCE, *range(phones, tying.members.shape[1])])[:, None]
    # A word of one phone is taken to end in a pause.
    rights = np.where(after > 0, after - 1, np.where(left > 0, contexts, SILENCE))
    return LexicalTree(
        first_child=np.searchsorted(np.sort(parent), np.arange(len(parent) + 2)).astype(np.uint32),
        children=(1 + np.argsort(parent, kind="stable")).astype(np.uint32),
        word=np.append(-1, np.where(right == _EDGE, row, -1)).astype(np.int32),
        triphone=np.append(0, triphone).astype(np.uint32),
        states=tying.triphones(np.where(left > 0, left - 1, contexts), phone, rights),
        openings=int(np.count_nonzero(left == 0)),
    )


def word_scores(
    tree: LexicalTree,
    scores: Floats,
    entering: Floats,
    leaving: Floats,
    contexts: tuple[int, int],
    *,
    beam: float,
) -> tuple[Ints, Floats]:
    """The words that survive the beam, and each one's best score over (frames, states) `scores`.

    A word from frame s to before frame e scores entering[s], its frames, and leaving[e]. Paths are
    dropped once `beam` below zero, or below the best. `contexts` are rows of `tree.states`.
    """
    best = np.full(tree.word.max() + 1, _NEVER, np.float32)
    left, right = contexts
    states = np.concatenate(
        [tree.states[left, : tree.openings], tree.states[right, tree.openings :]]
    )
    _search(*tree[:4], states, scores, entering, leaving, np.float32(beam), best)
    words = np.flatnonzero(best > _NEVER)
    return words, best[words]


@kernel
def _search(
    first_child: Ints,
    children: Ints,
    word: Ints,
    triphone: Ints,
    states: Ints,
    scores: Floats,
    entering: Floats,
    leaving: Floats,
    beam: np.float32,
    best: Floats,
) -> None:
    """Token passing. In each frame, tokens enter the next nodes, and then emit and are pruned."""
    never, last = np.float32(_NEVER), STATES_PER_PHONE - 1
    size = len(word)
    # A token is a node, the score with which it is entered, and the scores of its states.
    node, tokens = np.empty(size, np.uint32), np.empty((size, 1 + STATES_PER_PHONE), np.float32)
    token_of = np.full(size, -1, np.int32)
    count, floor = 0, -beam
    for frame in range(len(scores)):
        row = scores[frame]
        for token in range(-1, count):
            parent = node[token] if token >= 0 else np.uint32(0)
            score = tokens[token, 1 + last] if token >= 0 else entering[frame]
            if score > floor:
                for child in children[first_child[parent] : first_child[parent + 1]]:
                    if token_of[child] < 0:
                        # Most would be dropped at once, so their first state is tried here.
                        if score + row[states[triphone[child], 0]] <= floor:
                            continue
                        token_of[child], node[count] = count, child
                        for state in range(STATES_PER_PHONE):
                            tokens[count, 1 + state] = never
                        count += 1
                    tokens[token_of[child], 0] = score
        kept, top = 0, np.float32(0)
        for token in range(count):
            own, before, highest = node[token], tokens[token, 0], never
            for state in range(STATES_PER_PHONE):
                staying = tokens[token, 1 + state]
                score = max(before, staying) + row[states[triphone[own], state]]
                tokens[kept, 1 + state], before, highest = score, staying, max(highest, score)
            token_of[own] = kept if highest > floor else -1
            if highest > floor:
                if word[own] >= 0 and score > floor:
                    best[word[own]] = max(best[word[own]], score + leaving[frame + 1])
                node[kept], tokens[kept, 0], top = own, never, max(top, highest)
                kept += 1
        count, floor = kept, top - beam
