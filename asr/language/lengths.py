"""How long the sentences of an automaton are."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from statistics import median

import numpy as np

from asr.language.automaton import NO_WORD, Automaton


def has_single_words(automaton: Automaton) -> bool:
    """Whether it is a list of which every sentence is one word."""
    return bool(not automaton.source.any() and automaton.target.all())


def typical_length(automaton: Automaton) -> float:
    """The median, over the automaton's words, of the shortest sentence that holds each."""
    spoken = (automaton.word != NO_WORD).tolist()
    arcs = list(zip(automaton.source.tolist(), automaton.target.tolist(), spoken, strict=True))
    ends = np.flatnonzero(automaton.final_log_prob > -np.inf).tolist()
    before = _fewest_words([0], arcs)
    after = _fewest_words(ends, [(target, source, is_word) for source, target, is_word in arcs])
    lengths = [
        before[source] + 1 + after[target]
        for source, target, is_word in arcs
        if is_word and source in before and target in after
    ]
    return float(median(lengths or [1]))


def longest_sentence(automaton: Automaton, lengths: Sequence[float], *, limit: float) -> float:
    """The greatest sum of its words' `lengths`; infinite past the limit, as with a loop."""
    of_arcs = np.append(lengths, 0.0)[automaton.word]  # an empty arc's word is -1
    reached = np.full(len(automaton.final_log_prob), -np.inf)
    reached[0] = 0.0
    while reached.max() <= limit:
        before = reached.copy()
        np.maximum.at(reached, automaton.target, before[automaton.source] + of_arcs)
        if (reached == before).all():
            return float(reached.max())
    return np.inf


def _fewest_words(starts: Iterable[int], arcs: list[tuple[int, int, bool]]) -> dict[int, int]:
    """To each node that can be reached: a breadth-first search in which empty arcs go first."""
    leaving = defaultdict(list)
    for source, target, is_word in arcs:
        leaving[source].append((target, is_word))
    fewest: dict[int, int] = {}
    pending = deque((node, 0) for node in starts)
    while pending:
        node, words = pending.popleft()
        if node not in fewest:
            fewest[node] = words
            for target, is_word in leaving[node]:
                (pending.append if is_word else pending.appendleft)((target, words + is_word))
    return fewest
