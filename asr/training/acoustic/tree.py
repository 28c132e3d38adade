"""Context-dependent states tied by decision trees (Young, Odell and Woodland 1994).

The questions are sets of phones that sound alike in the data, so no phonetics is needed. Every
context reaches some leaf, which gives a model to words that were never spoken in training.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

import numpy as np

from asr.arrays import Bools, Floats, Ints
from asr.hmm.estimation import Moments, sums_by
from asr.model.acoustic import AcousticModel
from asr.model.tying import LEFT, PAUSES, RIGHT, SILENCE, STATES_PER_PHONE, Tying
from asr.parallel import Executor
from asr.training.data.batches import Batch, run_jobs

# The left and right neighbours, the phone, and the position in it.
Context = tuple[int, int, int, int]


@dataclass
class _Node:
    """The rows of the context table that reach a node, and its best question."""

    rows: Ints
    gain: float = 0.0
    side: int = LEFT
    question: int = 0
    children: list["_Node"] = field(default_factory=list)


def context_statistics(
    model: AcousticModel, batches: Sequence[Batch], executor: Executor
) -> tuple[Ints, Floats]:
    """The (contexts, 4) contexts seen in aligned batches, and their sums of [x, x*x, 1]."""
    totals: dict[Context, Floats | float] = defaultdict(float)
    for part in run_jobs(executor, partial(_gather, model), batches):
        for context, statistics in part.items():
            totals[context] += statistics
    return np.array(list(totals)), np.array(list(totals.values()))


def grow_trees(
    contexts: Ints, statistics: Floats, *, phones: int, states: int, least_frames: float
) -> Tying:
    """Split the leaf that gains most likelihood, until there are `states` or none gains."""
    floor = 0.01 * _variances(statistics.sum(axis=0, keepdims=True))[0]
    questions = find_questions(contexts, statistics, phones, floor)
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
        make_leaf(np.flatnonzero((contexts[:, 2] == phone) & (contexts[:, 3] == position)))
        for phone in range(PAUSES, phones)
        for position in range(STATES_PER_PHONE)
    ]
    for _ in range(states - PAUSES - len(roots)):
        if not queue:
            break
        *_, node = heapq.heappop(queue)
        answers = questions[node.question, contexts[node.rows, node.side]]
        node.children = [make_leaf(node.rows[~answers]), make_leaf(node.rows[answers])]
    return _flatten(roots, questions)


def find_questions(contexts: Ints, statistics: Floats, phones: int, floor: Floats) -> Bools:
    """(questions, phones): each phone alone, and every set met while merging the likeliest pair.

    Phones are merged three times, by how they begin, continue and end.
    """
    questions = {frozenset([phone]) for phone in range(phones)}
    for position in range(STATES_PER_PHONE):
        here = contexts[:, 3] == position
        sums = np.zeros((phones, statistics.shape[1]))
        np.add.at(sums, contexts[here, 2], statistics[here])
        clusters = {frozenset([int(phone)]): sums[phone] for phone in np.flatnonzero(sums[:, -1])}
        while len(clusters) > 2:
            sets, table = list(clusters), np.array(list(clusters.values()))
            first, second = np.array(list(combinations(range(len(sets)), 2))).T
            alone = _log_likelihood(table, floor)
            loss = (
                alone[first] + alone[second] - _log_likelihood(table[first] + table[second], floor)
            )
            one, other = sets[first[loss.argmin()]], sets[second[loss.argmin()]]
            clusters[one | other] = clusters.pop(one) + clusters.pop(other)
            questions |= {one | other, one | other | {SILENCE}}
    return np.array([np.isin(range(phones), members) for members in sorted(map(sorted, questions))])


def _variances(statistics: Floats) -> Floats:
    count, sums, squares = Moments.of(statistics)
    count = np.maximum(count, 1e-9)[:, None]
    return squares / count - (sums / count) ** 2


def _log_likelihood(statistics: Floats, floor: Floats) -> Floats:
    """Of each row's frames under their own Gaussian, less a term that splits do not change."""
    spread: Floats = np.log(np.maximum(_variances(statistics), floor)).sum(axis=1)
    return -0.5 * statistics[:, -1] * spread


def _flatten(roots: list[_Node], questions: Bools) -> Tying:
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
    )


def _gather(model: AcousticModel, batches: list[Batch]) -> dict[Context, Floats | float]:
    totals: dict[Context, Floats | float] = defaultdict(float)
    for batch in batches:
        features = batch.features(model)
        expanded = np.column_stack([features, features**2, np.ones(len(features), np.float32)])
        visited = np.unique(batch.alignment[batch.alignment >= 0])
        sums = sums_by(batch.alignment, expanded, len(batch.graph.output))[visited]
        # Every chain lies between pause states, which is how a word's edge shows.
        states = batch.states[batch.graph.output]
        phone = np.append(model.tying.state_phone[states], SILENCE).tolist()
        position = model.tying.state_position[states].tolist()
        for state, statistics in zip(visited.tolist(), sums, strict=True):
            if phone[state] >= PAUSES:
                start = state - position[state]
                left, right = phone[start - 1], phone[start + STATES_PER_PHONE]
                totals[left, right, phone[state], position[state]] += statistics
    return totals
