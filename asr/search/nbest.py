"""N-best Viterbi: each state keeps its N best distinct word histories (Schwartz and Chow 1990).

Unlike a list read from a word graph, this one is exact within the beam.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr.hmm.graph import StateGraph
from asr.runtime.arrays import Bools, Floats, Ints
from asr.search.compiler import SearchGraph
from jitcache.kernels import inner_kernel, kernel

MAX_NBEST = 200
# A history is a row of (earlier history, last word). Row 0 is the empty one.
_EARLIER, _WORD = range(2)


class Candidate(NamedTuple):
    """A word sequence, and the log score of its best path."""

    words: tuple[str, ...]
    score: float


class _Tokens(NamedTuple):
    """Each (states, N), best first: scores, histories, and the hashes that tell them apart."""

    score: Floats
    history: Ints
    key: Ints


def n_best(
    graph: SearchGraph, scores: Floats, count: int, *, within: Bools | None = None
) -> list[Candidate]:
    """Up to `count` distinct word sequences, best first.

    `within` marks the (frames + 1, states) cells that paths may use, in place of a beam.
    """
    hmm = graph.hmm
    # A word joins the history when a path leaves it, or the silence that follows it.
    exit_word = graph.word.copy()
    exit_word[graph.word_ends + 1] = graph.word[graph.word_ends]
    shape = (len(hmm.output), count)
    best: dict[tuple[str, ...], Candidate] = {}
    cells = np.ones((1, len(hmm.output)), bool) if within is None else within
    for beam in (graph.weights.beam, np.inf) if within is None else (np.inf,):
        before, now = (
            _Tokens(np.empty(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64))
            for _ in range(2)
        )
        tokens, histories = _pass_tokens(hmm, exit_word, scores, beam, cells, before, now)
        totals = (tokens.score + hmm.final[:, None]).ravel()
        best = {}
        for index in np.argsort(-totals, kind="stable")[: np.isfinite(totals).sum()]:
            words = _spell(histories, int(tokens.history.flat[index]), graph.words)
            if (cut_off := graph.word[index // count]) >= 0:
                words += (graph.words[cut_off],)
            best.setdefault(words, Candidate(words, float(totals[index])))
            if len(best) == count:
                return list(best.values())
    return list(best.values())


def shares_of(candidates: Sequence[Candidate], language_weight: float) -> list[float]:
    """Each one's share of the list's probability."""
    scores = np.array([candidate.score for candidate in candidates]) / language_weight
    return list(np.exp(scores - np.logaddexp.reduce(scores)).tolist()) if candidates else []


def _spell(histories: Ints, history: int, words: tuple[str, ...]) -> tuple[str, ...]:
    spelt = []
    while history:
        spelt.append(words[histories[history, _WORD]])
        history = histories[history, _EARLIER]
    return tuple(reversed(spelt))


@inner_kernel
def _offer(tokens: _Tokens, state: int | np.int64, score: float, history: int, key: int) -> None:
    """Insert a token in order, replacing the worst one, or a worse one of the same words."""
    scores, histories, keys = tokens
    slot = scores.shape[1] - 1
    for other in range(slot):
        if keys[state, other] == key or scores[state, other] == -np.inf:
            slot = other
            break
    if score <= scores[state, slot]:
        return
    while slot > 0 and scores[state, slot - 1] < score:
        scores[state, slot] = scores[state, slot - 1]
        histories[state, slot], keys[state, slot] = (
            histories[state, slot - 1],
            keys[state, slot - 1],
        )
        slot -= 1
    scores[state, slot], histories[state, slot], keys[state, slot] = score, history, key


@inner_kernel
def _pass_on(
    old: _Tokens, source: int | np.int64, new: _Tokens, target: int, weight: float, floor: float
) -> None:
    for rank in range(old.score.shape[1]):
        score = old.score[source, rank] + weight
        if score <= max(floor, new.score[target, -1]):
            break
        _offer(new, target, score, old.history[source, rank], old.key[source, rank])


@kernel
def _pass_tokens(
    hmm: StateGraph,
    exit_word: Ints,
    scores: Floats,
    beam: float,
    cells: Bools,
    before: _Tokens,
    now: _Tokens,
) -> tuple[_Tokens, Ints]:
    states, count = now.score.shape
    histories, used, best = np.zeros((1024, 2), np.int64), 1, 0.0
    for row in range(len(scores) + 1):
        before, now = now, before
        for state in range(states):
            if row < 2 or now.score[state, 0] > -np.inf:
                now.score[state] = -np.inf
        if row == 0:
            now.score[0, 0] = 0.0
        else:
            floor, best = best - beam, -np.inf
            allowed = cells[min(row, len(cells) - 1)]
            for state in range(hmm.nulls, states):
                if not allowed[state]:
                    continue
                _pass_on(before, state, now, state, hmm.stay[state], floor)
                _pass_on(before, state - 1, now, state, hmm.advance[state], floor)
                for jump in range(hmm.first_jump[state], hmm.first_jump[state + 1]):
                    source = np.int64(hmm.jump_source[jump])
                    _pass_on(before, source, now, state, hmm.jump_weight[jump], floor)
                for rank in range(count):
                    now.score[state, rank] += scores[row - 1, hmm.output[state]]
                best = max(best, now.score[state, 0])
        for jump in range(hmm.first_jump[hmm.nulls]):
            source, target = np.int64(hmm.jump_source[jump]), np.int64(hmm.jump_target[jump])
            for rank in range(count):
                score = now.score[source, rank] + hmm.jump_weight[jump]
                if score <= now.score[target, -1]:
                    break
                history, key = now.history[source, rank], now.key[source, rank]
                if exit_word[source] >= 0:
                    if used == len(histories):
                        histories = np.concatenate((histories, histories))
                    key = (int(key) * 1_000_003 + int(exit_word[source]) + 1) & (2**62 - 1)
                    histories[used, _EARLIER], histories[used, _WORD] = history, exit_word[source]
                    history, used = used, used + 1
                _offer(now, target, score, history, key)
    return now, histories
