"""Which HMM states a phone uses between two neighbours: a forest of decision trees."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from asr.runtime.arrays import Bools, Ints

# The two pauses are phones 0 and 1, of one state each.
SILENCE, FILLER = 0, 1
PAUSES = 2
STATES_PER_PHONE = 3
LEFT, RIGHT = 0, 1


@dataclass(frozen=True, eq=False)
class Tying:
    """One tree for each position in each phone. Monophones are trees of a single leaf.

    A branch n >= 0 is an inner node, and a branch n < 0 is the leaf of state -1 - n.

    A context is a phone of the same word, or SILENCE, or the kind of sound with which the
    neighbouring word ends or begins. The kinds are numbered on from the phones.

    Attributes:
        roots: (phones, STATES_PER_PHONE) branches.
        side: (nodes,) the neighbour that a node asks about, LEFT or RIGHT.
        members: (nodes, contexts) the contexts for which its answer is yes.
        branches: (nodes, 2) where no and yes lead; always to a later node or a leaf.
        across: (2, phones) each phone's kind, as a LEFT and a RIGHT neighbour in another word.
            None if contexts stop at word boundaries, where every neighbour counts as SILENCE.
        copied_from: For each of the last phones, which are added words' own, the one it copies.
    """

    roots: Ints
    side: Ints
    members: Bools
    branches: Ints
    across: Ints | None = field(default=None, metadata={"since": 3})
    copied_from: tuple[int, ...] = field(default=(), metadata={"since": 4, "optional": True})

    @classmethod
    def monophones(cls, phones: int) -> "Tying":
        states = np.arange(phones * STATES_PER_PHONE).reshape(phones, STATES_PER_PHONE)
        states -= PAUSES * (STATES_PER_PHONE - 1)
        states[:PAUSES] = np.arange(PAUSES)[:, None]
        no_nodes = np.zeros(0, int), np.zeros((0, phones), bool), np.zeros((0, 2), int)
        return cls(-1 - states, *no_nodes)

    def state_of(self, left: int, phone: int, right: int, position: int) -> int:
        branch = self.roots.item(phone, position)
        while branch >= 0:
            neighbour = left if self.side.item(branch) == LEFT else right
            branch = self.branches.item(branch, int(self.members.item(branch, neighbour)))
        return int(-1 - branch)

    def triphone(self, left: int, phone: int, right: int) -> tuple[int, ...]:
        """The states of a phone between two contexts."""
        key = left, phone, right
        if key not in self._triphones:
            self._triphones[key] = tuple(self.state_of(*key, n) for n in range(STATES_PER_PHONE))
        return self._triphones[key]

    def triphones(self, left: Ints, phone: Ints, right: Ints) -> Ints:
        """(..., STATES_PER_PHONE) `triphone`, for arrays that broadcast together."""
        left, phone, right = np.broadcast_arrays(left, phone, right)
        branch = self.roots[phone].ravel()
        neighbours = np.stack([left.ravel(), right.ravel()]).repeat(STATES_PER_PHONE, axis=1)
        asking = np.flatnonzero(branch >= 0)
        while len(asking):
            node = branch[asking]
            answer = self.members[node, neighbours[self.side[node], asking]]
            branch[asking] = self.branches[node, answer.astype(int)]
            asking = asking[branch[asking] >= 0]
        return np.asarray(-1 - branch, np.uint32).reshape(*phone.shape, STATES_PER_PHONE)

    def states_of(self, phones: tuple[int, ...]) -> list[int]:
        """The chain of states of one pronunciation, between pauses."""
        padded = [SILENCE, *phones, SILENCE]
        triples = zip(padded, padded[1:], padded[2:], strict=False)
        return [state for triple in triples for state in self.triphone(*triple)]

    def edges_of(self, phones: tuple[int, ...]) -> tuple[list[int], list[int]]:
        """The kind of sound with which a word begins, and ends; none if that is no context."""
        if self.across is None:
            return [], []
        return [int(self.across[RIGHT, phones[0]])], [int(self.across[LEFT, phones[-1]])]

    @cached_property
    def _triphones(self) -> dict[tuple[int, int, int], tuple[int, ...]]:
        return {}

    @cached_property
    def _owners(self) -> Ints:
        owners = {}
        pending = [(root, int(branch)) for root, branch in enumerate(self.roots.ravel())]
        while pending:
            root, branch = pending.pop()
            if branch < 0:
                owners[-1 - branch] = root
            else:
                pending += [(root, int(child)) for child in self.branches[branch]]
        return np.array([owners[state] for state in range(len(owners))])

    @cached_property
    def state_phone(self) -> Ints:
        """(states,) the phone of each state. It never decreases."""
        return self._owners // STATES_PER_PHONE

    @cached_property
    def originals(self) -> Ints:
        """(phones,) each one itself, or the one that it is a copy of."""
        return np.array([*range(len(self.roots) - len(self.copied_from)), *self.copied_from])

    @cached_property
    def state_position(self) -> Ints:
        """(states,) the place of each state in its phone; 0 for a pause."""
        return np.where(self.state_phone < PAUSES, 0, self._owners % STATES_PER_PHONE)
