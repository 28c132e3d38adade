"""The word network: what every word list, grammar and n-gram model becomes."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asr.arrays import Floats, Ints
from asr.errors import AsrError
from asr.language.best_path import PathFinder
from asr.language.text import tokenize, word_key

NO_WORD = -1
NO_TAG = -1
NO_RULE = -1
RULES_END = 1


class RuleNetwork(NamedTuple):
    """A grammar's arcs from node 0 to RULES_END, before simplifying erased the edges of its rules.

    It is never searched: it only parses the words that were recognised.

    Attributes:
        names: The names of the rules.
        words, source, target, word, log_prob: As in `WordNetwork`, but cycles may lack a word.
        rule: (arcs,) int32 index into `names` of the rule that each arc enters, or NO_RULE.
        rule_end: (arcs,) int32 node at which that rule is over.
    """

    names: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    source: Ints = np.zeros(0, np.int32)
    target: Ints = np.zeros(0, np.int32)
    word: Ints = np.zeros(0, np.int32)
    log_prob: Floats = np.zeros(0)
    rule: Ints = np.zeros(0, np.int32)
    rule_end: Ints = np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False)
class WordNetwork:
    """A weighted finite-state acceptor that starts at node 0.

    Arcs without a word never form a cycle. Logarithms are natural.

    Attributes:
        words: The vocabulary as the user spelt it; no two share a `word_key`.
        source, target: (arcs,) int32 nodes that each arc joins.
        word: (arcs,) int32 index into `words`, or NO_WORD.
        log_prob: (arcs,) float64 weight of each arc.
        tag: (arcs,) int32 index into `tags`, or NO_TAG.
        final_log_prob: (nodes,) float64 weight of ending there; minus infinity where none may.
        tags: The grammar's tags.
        rules: The grammar with its rules marked; empty for other languages.
    """

    words: tuple[str, ...]
    source: Ints
    target: Ints
    word: Ints
    log_prob: Floats
    tag: Ints
    final_log_prob: Floats
    tags: tuple[str, ...] = ()
    rules: RuleNetwork = field(default_factory=RuleNetwork, metadata={"since": 2})

    def check_rules(self) -> None:
        """Raise ValueError unless `rules`, which may come from a file, can be followed."""
        rules = self.rules
        bounded = (
            (rules.source, 0, math.inf),
            (rules.target, 0, math.inf),
            (rules.word, NO_WORD, len(rules.words) - 1),
            (rules.log_prob, -math.inf, 0),  # a cycle that gained weight would never be left
            (rules.rule, NO_RULE, len(rules.names) - 1),
            (rules.rule_end, 0, math.inf),
        )
        for column, low, high in bounded:
            is_inside = (column >= low) & (column <= high)
            if column.shape != (rules.source.size,) or not is_inside.all():
                raise ValueError("its grammar rules cannot be right")


class Arc(NamedTuple):
    """An arc of a network that is still being built."""

    source: int
    target: int
    word: str | None = None
    log_prob: float = 0.0
    tag: str | None = None


def from_arcs(arcs: Sequence[Arc], finals: Mapping[int, float]) -> WordNetwork:
    """Pack arcs into arrays, closing gaps in the node numbers. A word's first spelling is kept."""
    used = {0, *finals, *(arc.source for arc in arcs), *(arc.target for arc in arcs)}
    nodes = {node: index for index, node in enumerate(sorted(used))}
    words, word_indices = _index_words(arc.word for arc in arcs)
    tags = tuple(dict.fromkeys(arc.tag for arc in arcs if arc.tag is not None))
    tag_index = {None: NO_TAG} | {tag: index for index, tag in enumerate(tags)}
    return WordNetwork(
        words=words,
        source=np.array([nodes[arc.source] for arc in arcs], np.int32),
        target=np.array([nodes[arc.target] for arc in arcs], np.int32),
        word=np.array(word_indices, np.int32),
        log_prob=np.array([arc.log_prob for arc in arcs], np.float64),
        tag=np.array([tag_index[arc.tag] for arc in arcs], np.int32),
        final_log_prob=np.array([finals.get(node, -math.inf) for node in nodes], np.float64),
        tags=tags,
    )


def mark_rules(arcs: Sequence[Arc], entered: Mapping[int, tuple[str, int]]) -> RuleNetwork:
    """Pack a grammar's arcs. `entered` maps an arc's index to its rule's name and last node."""
    words, word_indices = _index_words(arc.word for arc in arcs)
    names: dict[str, int] = {}
    rule, rule_end = np.full(len(arcs), NO_RULE, np.int32), np.zeros(len(arcs), np.int32)
    for index, (name, end) in entered.items():
        rule[index], rule_end[index] = names.setdefault(name, len(names)), end
    return RuleNetwork(
        names=tuple(names),
        words=words,
        source=np.array([arc.source for arc in arcs], np.int32),
        target=np.array([arc.target for arc in arcs], np.int32),
        word=np.array(word_indices, np.int32),
        log_prob=np.array([arc.log_prob for arc in arcs], np.float64),
        rule=rule,
        rule_end=rule_end,
    )


def _index_words(spellings: Iterable[str | None]) -> tuple[tuple[str, ...], list[int]]:
    words: list[str] = []
    by_key: dict[str, int] = {}
    by_spelling: dict[str | None, int] = {None: NO_WORD}
    indices = []
    for spelling in spellings:
        if spelling is not None and spelling not in by_spelling:
            by_spelling[spelling] = by_key.setdefault(word_key(spelling), len(words))
            if by_spelling[spelling] == len(words):
                words.append(spelling)
        indices.append(by_spelling[spelling])
    return tuple(words), indices


def arcs_of(network: WordNetwork) -> list[Arc]:
    """Unpack the arrays of a network into arcs."""
    columns = network.source, network.target, network.word, network.log_prob, network.tag
    return [
        Arc(
            source,
            target,
            None if word == NO_WORD else network.words[word],
            log_prob,
            None if tag == NO_TAG else network.tags[tag],
        )
        for source, target, word, log_prob, tag in zip(*(c.tolist() for c in columns), strict=True)
    ]


def trim(arcs: Sequence[Arc], finals: Mapping[int, float]) -> tuple[list[Arc], dict[int, float]]:
    """Keep the arcs and final nodes that lie on a path from the start to an end."""
    ends = {node: weight for node, weight in finals.items() if weight > -math.inf}
    alive = _reachable([0], ((arc.source, arc.target) for arc in arcs))
    alive &= _reachable(ends, ((arc.target, arc.source) for arc in arcs))
    return (
        [arc for arc in arcs if arc.source in alive and arc.target in alive],
        {node: weight for node, weight in ends.items() if node in alive},
    )


def _reachable(starts: Iterable[int], steps: Iterable[tuple[int, int]]) -> set[int]:
    following = defaultdict(set)
    for source, target in steps:
        following[source].add(target)
    seen = set(starts)
    stack = list(seen)
    while stack:
        new = following[stack.pop()] - seen
        seen |= new
        stack.extend(new)
    return seen


def one_of(words: Sequence[str]) -> WordNetwork:
    """Exactly one of the entries, all equally likely. An entry may be a phrase."""
    phrases: dict[tuple[str, ...], tuple[str, ...]] = {}
    for entry in words:
        if phrase := tokenize(entry):
            phrases.setdefault(tuple(map(word_key, phrase)), phrase)
    if not phrases:
        raise AsrError("the word list holds no words")
    arcs = []
    end = next_node = 1
    for phrase in phrases.values():
        source, log_prob = 0, -math.log(len(phrases))
        for word in phrase[:-1]:
            next_node += 1
            arcs.append(Arc(source, next_node, word, log_prob))
            source, log_prob = next_node, 0.0
        arcs.append(Arc(source, end, phrase[-1], log_prob))
    return from_arcs(arcs, {end: 0.0})


def sequence_of(words: Sequence[str]) -> WordNetwork:
    """These words in this order: the network of a transcript."""
    vocabulary, indices = _index_words(words)
    nodes = np.arange(len(words) + 1, dtype=np.int32)
    final_log_prob = np.full(len(nodes), -np.inf)
    final_log_prob[-1] = 0.0
    return WordNetwork(
        words=vocabulary,
        source=nodes[:-1],
        target=nodes[1:],
        word=np.array(indices, np.int32),
        log_prob=np.zeros(len(words)),
        tag=np.full(len(words), NO_TAG, np.int32),
        final_log_prob=final_log_prob,
    )


def word_loop(words: Sequence[str], log_probs: Iterable[float]) -> WordNetwork:
    """Any number of these words in any order."""
    arcs = [Arc(0, 0, word, weight) for word, weight in zip(words, log_probs, strict=True)]
    return from_arcs(arcs, {0: 0.0})


def without_words(network: WordNetwork, keys: Collection[str]) -> WordNetwork:
    """The sentences that use none of the words with these keys, at unchanged weights."""
    unwanted = set(keys)
    dropped = {word for word in network.words if word_key(word) in unwanted}
    if not dropped:
        return network
    arcs, finals = trim(
        [arc for arc in arcs_of(network) if arc.word not in dropped],
        dict(enumerate(network.final_log_prob.tolist())),
    )
    if all(arc.word is None for arc in arcs):
        raise AsrError(f"no sentence is left without the words {', '.join(sorted(dropped))}")
    return replace(from_arcs(arcs, finals), rules=network.rules)


def tags_of(network: WordNetwork, words: Sequence[str]) -> tuple[str, ...]:
    """The tags along the best path that accepts the words; none if no path does."""
    if not network.tags:
        return ()
    tags = network.tag[path_finder(network).best_arcs(words)]
    return tuple(network.tags[tag] for tag in tags if tag != NO_TAG)


@lru_cache(maxsize=4)
def path_finder(network: WordNetwork, *, again: float = -np.inf) -> PathFinder:
    """`again` is the log probability of going back from an end to the start."""
    columns = network.source, network.target, network.word, network.log_prob
    arcs = list(zip(*(column.tolist() for column in columns), strict=True))
    finals = dict(enumerate(network.final_log_prob.tolist()))
    arcs += [
        (node, 0, NO_WORD, end + again) for node, end in finals.items() if end + again > -np.inf
    ]
    return PathFinder(network.words, arcs, finals)
