"""The automaton: what every word list, grammar and n-gram model becomes."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from asr.errors import AsrError
from asr.language.best_path import PathFinder
from asr.language.text import tokenize_entry, word_key
from asr.runtime.arrays import Floats, Ints

NO_WORD = -1
NO_TAG = -1
NO_RULE = -1
RULES_END = 1
NUMERAL, RANGE, RULE = "numeral", "range", "rule"
GARBAGE = "<GARBAGE>"  # a word that is any speech

_FEW_ARCS = 300
_finders: WeakKeyDictionary["Automaton", dict[tuple[float, bool], PathFinder]] = WeakKeyDictionary()


class RuleNetwork(NamedTuple):
    """A grammar's arcs from node 0 to RULES_END, before simplifying erased the edges of its rules.

    It is never searched: it only parses the words that were recognised.

    Attributes:
        names: The names of the rules.
        words, source, target, word, log_prob: As in `Automaton`, but cycles may lack a word.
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
class Automaton:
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
        parts: The words that stand for an automaton of their own.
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
    parts: tuple["Part", ...] = field(default=(), metadata={"since": 3})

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


@dataclass(frozen=True, eq=False)
class Part:
    """A word of an automaton that is said as any sentence of another `automaton`.

    Attributes:
        kind: What comes back in a result. A NUMERAL comes back as `word`, a RANGE as its value in
            digits, and a RULE as the words of its automaton.
        values: Of a RANGE, (arcs,) what each arc adds to its value.
    """

    word: str
    kind: str
    automaton: Automaton
    values: Ints | None = field(default=None, metadata={"since": 4, "optional": True})


class Arc(NamedTuple):
    """An arc of an automaton that is still being built."""

    source: int
    target: int
    word: str | None = None
    log_prob: float = 0.0
    tag: str | None = None


def from_arcs(arcs: Sequence[Arc], finals: Mapping[int, float]) -> Automaton:
    """Pack arcs into arrays, closing gaps in the node numbers. A word's first spelling is kept."""
    used = {0, *finals, *(arc.source for arc in arcs), *(arc.target for arc in arcs)}
    nodes = {node: index for index, node in enumerate(sorted(used))}
    words, word_indices = index_words(arc.word for arc in arcs)
    tags = tuple(dict.fromkeys(arc.tag for arc in arcs if arc.tag is not None))
    tag_index = {None: NO_TAG} | {tag: index for index, tag in enumerate(tags)}
    return Automaton(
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
    words, word_indices = index_words(arc.word for arc in arcs)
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


def index_words(spellings: Iterable[str | None]) -> tuple[tuple[str, ...], list[int]]:
    """The distinct words, and which of them each spelling is; NO_WORD for None."""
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


def arcs_of(automaton: Automaton) -> list[Arc]:
    """Unpack the arrays of an automaton into arcs."""
    columns = automaton.source, automaton.target, automaton.word, automaton.log_prob, automaton.tag
    return [
        Arc(
            source,
            target,
            None if word == NO_WORD else automaton.words[word],
            log_prob,
            None if tag == NO_TAG else automaton.tags[tag],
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


def one_of(words: Sequence[str]) -> Automaton:
    """Exactly one of the entries, all equally likely. An entry may be a phrase."""
    phrases: dict[tuple[str, ...], tuple[str, ...]] = {}
    for entry in words:
        if phrase := tokenize_entry(entry):
            phrases.setdefault(tuple(map(word_key, phrase)), phrase)
    if not any(word != GARBAGE for phrase in phrases.values() for word in phrase):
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
    arcs += [arc._replace(word=None) for arc in arcs if arc.word == GARBAGE]
    return from_arcs(*with_prefixes_shared(arcs, {end: 0.0}))


def with_prefixes_shared(
    arcs: list[Arc], finals: dict[int, float]
) -> tuple[list[Arc], dict[int, float]]:
    """Sentences that begin alike share those arcs, at unchanged weights. A few arcs stay apart."""
    if len(arcs) <= _FEW_ARCS:
        return arcs, finals
    leaving, ways_in = defaultdict(list), Counter([0, *(arc.target for arc in arcs)])
    for arc in arcs:
        leaving[arc.source].append(arc)
    kept, finals, nodes, seen = [], dict(finals), [0], {0}
    for node in nodes:
        first: dict[object, Arc] = {}
        # The likeliest of the arcs that are alike stands for them all.
        for arc in sorted(leaving[node], key=lambda each: -each.log_prob):
            is_alone = ways_in[arc.target] == 1
            likeliest = first.setdefault((arc.word, arc.tag) if is_alone else arc, arc)
            if likeliest is arc:
                kept.append(arc._replace(source=node))
                nodes += [arc.target] * (arc.target not in seen)
                seen.add(arc.target)
            elif is_alone:
                behind, target = arc.log_prob - likeliest.log_prob, likeliest.target
                leaving[target] += [
                    a._replace(log_prob=a.log_prob + behind) for a in leaving[arc.target]
                ]
                if arc.target in finals:
                    finals[target] = max(
                        finals.pop(arc.target) + behind, finals.get(target, -math.inf)
                    )
    return kept, finals


def sequence_of(words: Sequence[str]) -> Automaton:
    """These words in this order: the automaton of a transcript."""
    vocabulary, indices = index_words(words)
    nodes = np.arange(len(words) + 1, dtype=np.int32)
    final_log_prob = np.full(len(nodes), -np.inf)
    final_log_prob[-1] = 0.0
    return Automaton(
        words=vocabulary,
        source=nodes[:-1],
        target=nodes[1:],
        word=np.array(indices, np.int32),
        log_prob=np.zeros(len(words)),
        tag=np.full(len(words), NO_TAG, np.int32),
        final_log_prob=final_log_prob,
    )


def word_loop(words: Sequence[str], log_probs: Iterable[float]) -> Automaton:
    """Any number of these words in any order."""
    arcs = [Arc(0, 0, word, weight) for word, weight in zip(words, log_probs, strict=True)]
    return from_arcs(arcs, {0: 0.0})


def without_words(automaton: Automaton, keys: Collection[str]) -> Automaton:
    """The sentences that use none of the words with these keys, at unchanged weights."""
    unwanted = set(keys)
    dropped = {word for word in automaton.words if word_key(word) in unwanted}
    if not dropped:
        return automaton
    arcs, finals = trim(
        [arc for arc in arcs_of(automaton) if arc.word not in dropped],
        dict(enumerate(automaton.final_log_prob.tolist())),
    )
    if all(arc.word is None for arc in arcs):
        raise AsrError(f"no sentence is left without the words {', '.join(sorted(dropped))}")
    return replace(from_arcs(arcs, finals), rules=automaton.rules, parts=automaton.parts)


def part_of_each_word(automaton: Automaton) -> dict[int, Part]:
    """By index into its words."""
    parts = {part.word: part for part in automaton.parts}
    return {number: parts[word] for number, word in enumerate(automaton.words) if word in parts}


def path_finder(
    automaton: Automaton, *, again: float = -np.inf, written: bool = False
) -> PathFinder:
    """For the words as they are said, or with `written`, for the automaton's own words.

    `again` is the log probability of going back from an end to the start.
    """
    known = _finders.setdefault(automaton, {})
    if (again, written) not in known:
        columns = automaton.source, automaton.target, automaton.word, automaton.log_prob
        arcs = list(zip(*(column.tolist() for column in columns), strict=True))
        finals = dict(enumerate(automaton.final_log_prob.tolist()))
        arcs += [
            (node, 0, NO_WORD, end + again) for node, end in finals.items() if end + again > -np.inf
        ]
        parts = {} if written else part_of_each_word(automaton)
        inner = {word: path_finder(part.automaton) for word, part in parts.items()}
        known[again, written] = PathFinder(automaton.words, arcs, finals, inner)
    return known[again, written]
