"""What can be said next in a language: whether a sentence could go on, and all that there are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from asr.language.automaton import GARBAGE, NO_WORD, Automaton


class Continuations:
    """Follows an automaton's arcs without their weights."""

    def __init__(self, automaton: Automaton) -> None:
        self._automaton = automaton

    @cached_property
    def has_phrases(self) -> bool:
        """Whether some word is no sentence by itself. If all are, a pause spoils nothing."""
        ends = self._automaton.final_log_prob > -np.inf
        alone = {
            word
            for word, target in self._steps([0])
            if any(ends[node] for node in self._closure([target]))
        }
        return len(alone) < len(self._automaton.words)

    def may_go_on(self, words: Sequence[str]) -> bool:
        """Whether a word could follow these that could not begin a sentence of its own."""
        nodes = [0]
        for number in map(self._automaton.words.index, words):
            nodes = [target for word, target in self._steps(nodes) if word == number]
        return not {word for word, _ in self._steps(nodes)} <= {w for w, _ in self._steps([0])}

    def sentences(self, *, most: int) -> list[tuple[str, ...]]:
        """Every sentence of one word or more; none if there are more than `most`."""
        automaton, found = self._automaton, []
        beginnings: dict[tuple[str, ...], list[int]] = {(): [0]}
        while beginnings:
            longer = defaultdict(list)
            for words, nodes in beginnings.items():
                if words and (automaton.final_log_prob[list(self._closure(nodes))] > -np.inf).any():
                    found.append(words)
                for word, target in self._steps(nodes):
                    longer[*words, automaton.words[word]].append(target)
                if max(len(found), len(longer)) > most:
                    return []
            beginnings = longer
        return found

    @cached_property
    def _leaving(self) -> tuple[dict[int, list[int]], dict[int, list[tuple[int, int]]]]:
        """Each node's arcs without a word, and with one."""
        automaton, empty, spoken = self._automaton, defaultdict(list), defaultdict(list)
        columns = (
            column.tolist() for column in (automaton.source, automaton.word, automaton.target)
        )
        for source, word, target in zip(*columns, strict=True):
            if word == NO_WORD or automaton.words[word] == GARBAGE:
                empty[source].append(target)
            else:
                spoken[source].append((word, target))
        return dict(empty), dict(spoken)

    def _closure(self, nodes: Iterable[int]) -> set[int]:
        reached, new = set[int](), set(nodes)
        while new:
            reached |= new
            new = {target for node in new for target in self._leaving[0].get(node, ())} - reached
        return reached

    def _steps(self, nodes: Iterable[int]) -> list[tuple[int, int]]:
        """Each word that can come next, with the node that it leads to."""
        return [step for node in self._closure(nodes) for step in self._leaving[1].get(node, ())]
