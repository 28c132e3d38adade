"""Context-dependent states tied by decision trees (Young, Odell and Woodland 1994).

The questions are sets of phones that sound alike in the data, so no phonetics is needed. Every
context reaches some leaf, which gives a model to words that were never spoken in training.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from asr.acoustic.tying import LEFT, PAUSES, RIGHT, SILENCE, STATES_PER_PHONE, Tying
from asr.hmm.estimation import Moments, sums_by
from asr.runtime.arrays import Bools, Floats, Ints
from asr.training.gmm.contexts import PHONE, POSITION, as_seen_by, distinct


@dataclass
class _Node:
    """The rows of the context table that reach a node, and its best question."""

    rows: Ints
    gain: float = 0.0
    side: int = LEFT
    question: int = 0
    children: list["_Node"] = field(default_factory=list)


def grow_trees(
    contexts: Ints,
    statistics: Floats,
    *,
    phones: int,
    states: int,
    least_frames: float,
    kinds: int = 0,
) -> Tying:
    """Split the leaf that gains most likelihood, until there are `states` or none gains.

    `contexts` and `statistics` are from `context_statistics`. A neighbouring word is known by
    one of so many `kinds` of sound; with none, it counts as a pause.
    """
    floor = 0.01 * _variances(statistics.sum(axis=0, keepdims=True))[0]
    questions = find_questions(contexts, statistics, phones, floor)
    across = None
    if kinds:
        across = find_kinds(contexts, statistics, phones, floor, kinds)
        questions = _with_kinds(questions, across)
    contexts, rows = distinct(as_seen_by(across, contexts, phones))
    statistics = sums_by(rows, statistics, len(contexts))
    queue: list[tuple[float, int, _Node]] = []

    def make_leaf(rows: Ints) -> _Node:
        leaf = _Node(rows)
        total = statistics[rows].sum(axis=0, keepdims=True)
        for side in (LEFT, RIGHT):
            yes = questions[:, contexts[rows, side]] @ statistics[rows]
            gains = _log_likelihood(yes, floor) + _log_likelihood(total - yes, floor)
            gains -= _log_likelihood(total, floor)
            gains[np.minimum(yes[:, -1], total[:, -1] - yes[:, -1]) < least_frames] = 0
            if gains.max() > leaf.gain:
                leaf.gain, leaf.side, leaf.question = gains.max(), side, int(gains.argmax())
        if leaf.gain > 0:
            heapq.heappush(queue, (-leaf.gain, int(rows[0]), leaf))
        return leaf

    roots = [
        make_leaf(
            np.flatnonzero((contexts[:, PHONE] == phone) & (contexts[:, POSITION] == position))
        )
        for phone in range(PAUSES, phones)
        for position in range(STATES_PER_PHONE)
    ]
    for _ in range(states - PAUSES - len(roots)):
        if not queue:
            break
        *_, node = heapq.heappop(queue)
        answers = questions[node.question, contexts[node.rows, node.side]]
        node.children = [make_leaf(node.rows[~answers]), make_leaf(node.rows[answers])]
    return _flatten(roots, questions, across)


def find_questions(contexts: Ints, statistics: Floats, phones: int, floor: Floats) -> Bools:
    """(questions, phones): each phone alone, and every set met while merging the likeliest pair.

    Phones are merged three times, by how they begin, continue and end.
    """
    questions = {frozenset([phone]) for phone in range(phones)}
    for position in range(STATES_PER_PHONE):
        for sets in _mergings(contexts, statistics, phones, floor, position):
            questions |= {sets[-1], sets[-1] | {SILENCE}} if sets and len(sets[-1]) > 1 else set()
    return np.array([np.isin(range(phones), members) for members in sorted(map(sorted, questions))])


def find_kinds(contexts: Ints, statistics: Floats, phones: int, floor: Floats, kinds: int) -> Ints:
    """`Tying.across`: left neighbours grouped by how they end, right ones by how they begin."""
    across = np.full((2, phones), phones)
    across[:, :PAUSES] = SILENCE
    for side, position in ((LEFT, STATES_PER_PHONE - 1), (RIGHT, 0)):
        mergings = _mergings(contexts, statistics, phones, floor, position)
        for kind, members in enumerate(
            next(sets for sets in mergings if len(sets) <= max(kinds, 2))
        ):
            across[side, list(members)] = phones + kind
    return across


def _mergings(
    contexts: Ints, statistics: Floats, phones: int, floor: Floats, position: int
) -> Iterator[list[frozenset[int]]]:
    """Sets of phones: each alone, then with the most alike two merged, and so on down to two.

    The newest set comes last.
    """
    here = contexts[:, POSITION] == position
    sums = np.zeros((phones, statistics.shape[1]))
    np.add.at(sums, contexts[here, PHONE], statistics[here])
    clusters = {frozenset([int(phone)]): sums[phone] for phone in np.flatnonzero(sums[:, -1])}
    yield list(clusters)
    while len(clusters) > 2:
        sets, table = list(clusters), np.array(list(clusters.values()))
        first, second = np.array(list(combinations(range(len(sets)), 2))).T
        alone = _log_likelihood(table, floor)
        loss = alone[first] + alone[second] - _log_likelihood(table[first] + table[second], floor)
        one, other = sets[first[loss.argmin()]], sets[second[loss.argmin()]]
        clusters[one | other] = clusters.pop(one) + clusters.pop(other)
        yield list(clusters)


def _with_kinds(questions: Bools, across: Ints) -> Bools:
    """Each question as it is, and with the kinds that mostly answer yes; and each set of kinds."""
    phones = across.shape[1]
    kinds = np.arange(phones, across.max() + 1)
    tables = [np.pad(questions, [(0, 0), (0, len(kinds))])]
    for side in (LEFT, RIGHT):
        members = (across[side, :, None] == kinds).astype(float)
        tables.append(np.hstack([questions, 2 * questions @ members > members.sum(axis=0)]))
    edges = np.zeros((2 ** (len(kinds) + 1), phones + len(kinds)), bool)
    edges[:, [SILENCE, *kinds]] = list(product([False, True], repeat=len(kinds) + 1))
    return np.unique(np.vstack([*tables, edges]), axis=0)


def _variances(statistics: Floats) -> Floats:
    count, sums, squares = Moments.of(statistics)
    count = np.maximum(count, 1e-9)[:, None]
    return squares / count - (sums / count) ** 2


def _log_likelihood(statistics: Floats, floor: Floats) -> Floats:
    """Of each row's frames under their own Gaussian, less a term that splits do not change."""
    spread: Floats = np.log(np.maximum(_variances(statistics), floor)).sum(axis=1)
    return -0.5 * statistics[:, -1] * spread


def _flatten(roots: list[_Node], questions: Bools, across: Ints | None) -> Tying:
    inner: list[_Node] = []
    branches: list[list[int]] = []
    leaves = PAUSES

    def number(node: _Node) -> int:
        nonlocal leaves
        if not node.children:
            leaves += 1
            return -leaves
        index = len(inner)
        inner.append(node)
        branches.append([])
        branches[index] = [number(child) for child in node.children]
        return index

    pauses = np.repeat(-1 - np.arange(PAUSES), STATES_PER_PHONE)
    numbers = [number(root) for root in roots]
    return Tying(
        roots=np.append(pauses, numbers).reshape(-1, STATES_PER_PHONE),
        side=np.array([node.side for node in inner], dtype=int),
        members=questions[[node.question for node in inner]],
        branches=np.array(branches, dtype=int).reshape(-1, 2),
        across=across,
    )
