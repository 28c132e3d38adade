"""What the measures need from a recognizer. Any recognizer that supplies it can use them.

Time is in frames, and a span is its first frame and the frame after its last.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from confidence.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Inventory:
    """The recognizer's HMM states. In a whole-word model, parts of words stand in for phones.

    Attributes:
        phone: (states,) the phone of each state.
        position: (states,) the place of each state in its phone.
        prior: (states,) each state's share of the training frames.
        pauses: The first this many phones, of one state each, are not speech.
    """

    phone: Ints
    position: Ints
    prior: Floats
    pauses: int

    @cached_property
    def membership(self) -> Floats:
        """(states, phones) ones and zeros: a product with it sums states into phones."""
        return np.asarray(self.phone[:, None] == np.arange(self.phone.max() + 1), np.float32)

    @cached_property
    def phone_prior(self) -> Floats:
        return np.asarray(self.prior @ self.membership)


class Alignment(NamedTuple):
    """One path through the recording. Pauses appear in `states` only.

    Attributes:
        states: (frames,) the state that emitted each frame.
        transitions: (frames,) log probability of the transition out of each frame.
        phones, phone_spans: (phones,) identities and (phones, 2) spans.
        words, word_spans: (words,) identities and (words, 2) spans.
        word_phones: (words, 2) each word's span within `phones`.
        cut_off: The share of the last word's states that the recording ended before.
    """

    states: Ints
    transitions: Floats
    phones: Ints
    phone_spans: Ints
    words: Ints
    word_spans: Ints
    word_phones: Ints
    cut_off: float = 0.0


class WordArcs(NamedTuple):
    """A word graph's arcs, each (arcs,). Pauses have the identity -1."""

    word: Ints
    start: Ints
    end: Ints
    posterior: Floats


class Evidence(Protocol):
    """One decoded recording. A recognizer should compute each piece once, and only if asked."""

    @property
    def inventory(self) -> Inventory: ...

    @property
    def log_likelihoods(self) -> Floats:
        """(frames, states)."""

    @property
    def alignment(self) -> Alignment: ...

    @property
    def arcs(self) -> WordArcs: ...

    @property
    def sensory_posteriors(self) -> Floats | None:
        """(frames, phones) from a classifier of their own; None to derive them from the states."""

    def in_context(self, log_likelihoods: Floats) -> Floats:
        """(frames, states) posteriors of these scores, given the lexicon and the grammar."""

    def rescore(self, candidate: tuple[str, ...], weights: Floats) -> float:
        """The best log score of some words, each frame's log likelihood times its weight."""


def span_means(values: Floats, spans: Ints) -> Floats:
    """The mean of `values` along its first axis over each of the (spans, 2) spans."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=totals[1:], dtype=np.float64)
    start, end = spans[:, 0], spans[:, 1]
    means: Floats = ((totals[end] - totals[start]).T / (end - start)).T
    return means


def runs(labels: Ints) -> Ints:
    """(runs, 2) the spans over which a label does not change."""
    if len(labels) == 0:
        return np.zeros((0, 2), dtype=np.int64)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(labels)) + 1, [len(labels)]])
    return np.column_stack([edges[:-1], edges[1:]])


def along(table: Floats, columns: Ints) -> Floats:
    """One entry from each row of a table."""
    return table[np.arange(len(columns)), columns]
