"""Contexts across word boundaries: the forms that a word takes beside its possible neighbours.

The last vowel of "sixty" is nasal before "minutes". So a word's first phone has a form for each
kind of sound that may come before it, and its last phone one for each kind that may follow:

    after a pause   S --\\              /-- IY   before a pause
                         IH K S T -----
    after a vowel   S --/              \\-- IY   before a nasal

Forms whose tied states are the same are one. A model whose contexts stop at word boundaries takes
every neighbouring word for a pause, and so has one form of everything.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import product
from typing import NamedTuple

import numpy as np

from asr.acoustic.tying import LEFT, RIGHT, SILENCE, Tying
from asr.language.automaton import NO_WORD, Automaton

Contexts = tuple[int, ...]


class Form(NamedTuple):
    """A chain of states, and the contexts on its left and right in which it is used."""

    states: tuple[int, ...]
    lefts: Contexts
    rights: Contexts


@lru_cache(maxsize=50_000)
def forms_of(
    tying: Tying, phones: tuple[int, ...], lefts: Contexts, rights: Contexts
) -> list[list[Form]]:
    """The parts of a pronunciation in order, each in all its forms. A pause may always adjoin."""
    lefts, rights = (SILENCE, *lefts), (SILENCE, *rights)
    if len(lefts) == len(rights) == 1:
        return [[Form(tuple(tying.states_of(phones)), lefts, rights)]]
    before = [lefts, *((phone,) for phone in phones[:-1])]
    after = [*((phone,) for phone in phones[1:]), rights]
    return [_forms(tying, *each) for each in zip(before, phones, after, strict=True)]


def _forms(tying: Tying, lefts: Contexts, phone: int, rights: Contexts) -> list[Form]:
    alike: dict[tuple[tuple[int, ...], ...], list[int]] = defaultdict(list)
    for left in lefts:
        alike[tuple(tying.triphone(left, phone, right) for right in rights)].append(left)
    return [
        Form(states, tuple(some), tuple(r for r, s in zip(rights, row, strict=True) if s == states))
        for row, some in alike.items()
        for states in dict.fromkeys(row)
    ]


class Junctions:
    """The null states of an automaton's nodes, numbered from `first` so that empty arcs lead up.

    Attributes:
        lefts, rights: (nodes,) the kinds of sound with which words end and begin at each node.
        paused: Each node's null state for words that do not run into each other.
    """

    def __init__(
        self,
        automaton: Automaton,
        variants: Sequence[Sequence[tuple[int, ...]]],
        tying: Tying,
        open_nodes: Collection[int],
        breaks: Collection[int],
        *,
        first: int,
    ) -> None:
        order = _in_order_of_empty_arcs(automaton)
        self.lefts, self.rights = _neighbours(automaton, variants, tying, order, open_nodes, breaks)
        self.paused: dict[int, int] = {}
        self._joined: dict[tuple[int, int, int], int] = {}
        self.end = first
        for node in order:
            self.paused[node] = self.end
            for left, right in product(self.lefts[node], self.rights[node]):
                self.end += node not in open_nodes
                self._joined[node, left, right] = self.end
            self.end += 1

    def states(self, node: int, lefts: Sequence[int], rights: Sequence[int]) -> list[int]:
        """Where a word that ends in one of `lefts` meets one that begins with one of `rights`."""
        found = [self._joined.get((node, *pair)) for pair in product(lefts, rights)]
        if SILENCE in lefts or SILENCE in rights:
            found.append(self.paused[node])
        return [state for state in dict.fromkeys(found) if state is not None]

    def across_empty_arc(self, source: int, target: int) -> list[tuple[int, int]]:
        pairs = [
            (self._joined[source, left, right], self._joined[target, left, right])
            for left, right in product(self.lefts[source], self.rights[target])
        ]
        return list(dict.fromkeys([(self.paused[source], self.paused[target]), *pairs]))


def _neighbours(
    automaton: Automaton,
    variants: Sequence[Sequence[tuple[int, ...]]],
    tying: Tying,
    order: Sequence[int],
    open_nodes: Iterable[int],
    breaks: Collection[int],
) -> tuple[list[Contexts], list[Contexts]]:
    """For each node, the kinds of sound with which words end there, and with which they begin.

    `variants` holds each word's pronunciations. In `order`, empty arcs lead to later nodes.
    """
    if tying.across is None:
        return [()] * len(order), [()] * len(order)
    across = tying.across.tolist()
    lefts, rights = ([set[int]() for _ in order] for _ in range(2))
    for node in open_nodes:
        lefts[node], rights[node] = (set(across[side]) - {SILENCE} for side in (LEFT, RIGHT))
    empty: dict[int, list[int]] = defaultdict(list)
    arcs = (automaton.source.tolist(), automaton.target.tolist(), automaton.word.tolist())
    for source, target, word in zip(*arcs, strict=True):
        if word == NO_WORD:
            empty[source] += [target] * (source not in breaks and target not in breaks)
        else:
            rights[source].update(across[RIGHT][phones[0]] for phones in variants[word])
            lefts[target].update(across[LEFT][phones[-1]] for phones in variants[word])
    for source in order:
        for target in empty[source]:
            lefts[target] |= lefts[source]
    for source in reversed(order):
        for target in empty[source]:
            rights[source] |= rights[target]
    return [tuple(sorted(each)) for each in lefts], [tuple(sorted(each)) for each in rights]


def _in_order_of_empty_arcs(automaton: Automaton) -> list[int]:
    order = TopologicalSorter[int](dict.fromkeys(range(len(automaton.final_log_prob)), ()))
    for arc in np.flatnonzero(automaton.word == NO_WORD):
        order.add(int(automaton.target[arc]), int(automaton.source[arc]))
    return list(order.static_order())
