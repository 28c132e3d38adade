"""The word network: what every word list, grammar and n-gram model becomes."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asr.arrays import Floats, Ints
from asr.errors import AsrError
from asr.language.text import tokenize, word_key

NO_WORD = -1
NO_TAG = -1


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
    """

    words: tuple[str, ...]
    source: Ints
    target: Ints
    word: Ints
    log_prob: Floats
    tag: Ints
    final_log_prob: Floats
    tags: tuple[str, ...] = ()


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
    return from_arcs(arcs, finals)


class _Path(NamedTuple):
    log_prob: float
    tags: tuple[str, ...]


def tags_of(network: WordNetwork, words: Sequence[str]) -> tuple[str, ...]:
    """The tags along the best path that accepts the words; none if no path does."""
    if not network.tags:
        return ()
    leaving: dict[tuple[int, str | None], list[Arc]] = defaultdict(list)
    for arc in arcs_of(network):
        leaving[arc.source, None if arc.word is None else word_key(arc.word)].append(arc)

    def follow(
        paths: dict[int, _Path], key: str | None, best: dict[int, _Path]
    ) -> dict[int, _Path]:
        """Extend paths by one arc, record improvements in `best`, and return those."""
        improved = {}
        for node, path in paths.items():
            for arc in leaving[node, key]:
                log_prob = path.log_prob + arc.log_prob
                if arc.target not in best or log_prob > best[arc.target].log_prob:
                    tags = path.tags if arc.tag is None else (*path.tags, arc.tag)
                    best[arc.target] = improved[arc.target] = _Path(log_prob, tags)
        return improved

    def with_wordless_arcs(paths: dict[int, _Path]) -> dict[int, _Path]:
        best = dict(paths)
        while paths:
            paths = follow(paths, None, best)
        return best

    paths = with_wordless_arcs({0: _Path(0.0, ())})
    for word in words:
        paths = with_wordless_arcs(follow(paths, word_key(word), {}))
    scores = {node: path.log_prob + network.final_log_prob[node] for node, path in paths.items()}
    ends = [node for node, score in scores.items() if score > -math.inf]
    return paths[max(ends, key=scores.__getitem__)].tags if ends else ()
