"""Guess a pronunciation from a spelling, with a joint-sequence model (Bisani and Ney, 2008).

A graphone is a letter with the phones that it stands for: "knox" is k:- n:N o:AA x:K+S. The model
is an n-gram over graphones, and a guess is the likeliest string of them that spells the word.
Words are read from their last letter to their first, as an ending often decides earlier vowels.
"""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asr.runtime.arrays import Floats, Ints

BOUNDARY = 0
"""The graphone before and after each word."""

_ROOT = 0
_UNSEEN = -1
_BEAM = 12


class GraphoneCounts(NamedTuple):
    """The stored model: a tree of n-grams, in which a node's parent is its history.

    Node 0 is the empty history. The others follow in order of parent, and then of graphone.

    Attributes:
        graphones: (graphones,) strings of a letter and its phones, such as "x K S".
        children: (nodes,) how many graphones were seen after each node.
        graphone: (nodes - 1,) the last graphone of each node but the root.
        seen: (nodes - 1,) their Kneser-Ney counts.
        discounts: (3,) what is taken from a count of one, of two, and of more.
        order: () the length of the longest n-gram.
    """

    graphones: np.ndarray
    children: Ints
    graphone: Ints
    seen: Ints
    discounts: Floats
    order: Ints


class Guess(NamedTuple):
    """Phones, and the log probability of them and the spelling together."""

    phones: tuple[str, ...]
    log_prob: float


class LetterToSound:
    """Interpolated Kneser-Ney probabilities of graphones, and a beam search over them."""

    def __init__(self, counts: GraphoneCounts) -> None:
        fields = [graphone.split() for graphone in counts.graphones.tolist()]
        self._phones = [tuple(phones) for _, *phones in fields]
        self._spelling: dict[str, list[int]] = defaultdict(list)
        for index, (letter, *_) in enumerate(fields):
            self._spelling[letter].append(index)
        self._order = int(counts.order)

        nodes = len(counts.children)
        parent = np.repeat(np.arange(nodes), counts.children)
        self._keys = parent * len(fields) + counts.graphone
        discount = counts.discounts[np.minimum(counts.seen, 3) - 1]
        total = np.bincount(parent, counts.seen, nodes)
        self._own_share = (counts.seen - discount) / total[parent]
        # What the discounts free goes to the next shorter history: everything, if nothing was seen.
        freed = np.bincount(parent, discount, nodes)
        self._passed_on = np.divide(freed, total, out=np.ones(nodes), where=total > 0)

    @classmethod
    def load(cls, path: Path) -> "LetterToSound":
        with np.load(path) as archive:
            return cls(GraphoneCounts(**archive))

    def guesses(self, letters: str) -> list[Guess]:
        """Distinct pronunciations, the likeliest first; none if a letter is unknown."""
        if not self._spelling.keys() >= set(letters):
            return []
        # A row for each hypothesis: the nodes of its last 0, 1, 2... graphones.
        histories = np.full((1, self._order), _UNSEEN)
        histories[0, :2] = _ROOT, 1 + BOUNDARY
        log_probs = np.zeros(1)
        sounds: list[tuple[str, ...]] = [()]
        for choices in [*(self._spelling[letter] for letter in reversed(letters)), [BOUNDARY]]:
            probabilities, longer = self._extend(histories, np.array(choices))
            scores = log_probs[:, None] + np.log(probabilities)
            best = np.argsort(-scores, axis=None, kind="stable")[:_BEAM]
            rows, columns = np.unravel_index(best, scores.shape)
            log_probs = scores[rows, columns]
            histories = np.column_stack([np.full(len(best), _ROOT), longer[rows, :-1, columns]])
            sounds = [
                self._phones[choices[column]] + sounds[row]
                for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
            ]
        totals: dict[tuple[str, ...], float] = {}
        for phones, log_prob in zip(sounds, log_probs.tolist(), strict=True):
            totals[phones] = float(np.logaddexp(totals.get(phones, -np.inf), log_prob))
        guesses = [Guess(phones, log_prob) for phones, log_prob in totals.items() if phones]
        return sorted(guesses, key=lambda guess: -guess.log_prob)

    def _extend(self, histories: Ints, choices: Ints) -> tuple[Floats, Ints]:
        """(hypotheses, choices) probabilities, and (hypotheses, order, choices) nodes reached."""
        wanted = histories[:, :, None] * len(self._phones) + choices
        places = np.minimum(np.searchsorted(self._keys, wanted), len(self._keys) - 1)
        is_seen = self._keys[places] == wanted
        own_share = np.where(is_seen, self._own_share[places], 0.0)
        passed_on = np.where(histories == _UNSEEN, 1.0, self._passed_on[histories])
        probabilities = np.full((len(histories), len(choices)), 1 / len(self._phones))
        for length in range(self._order):
            probabilities = own_share[:, length] + passed_on[:, length, None] * probabilities
        return probabilities, np.where(is_seen, places + 1, _UNSEEN)
