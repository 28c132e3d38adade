"""What the measures need from a recognizer. Any recognizer that supplies it can use them.

Time is in frames, and a span is its first frame and the frame after its last.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from confidence.arrays import Floats, Ints
from jitcache.kernels import brief_kernel


@dataclass(frozen=True, eq=False)
class Inventory:
    """The recognizer's HMM states. In a whole-word model, parts of words stand in for phones.

    Attributes:
        phone: (states,) the phone of each state.
        position: (states,) the place of each state in its phone.
        prior: (states,) each state's share of the training frames.
        pauses: The first this many phones, of one state each, are not speech.
        private: The last this many states belong to one word each, and are no other word's rivals.
    """

    phone: Ints
    position: Ints
    prior: Floats
    pauses: int
    private: int = 0

    def among_rivals(self, scores: Floats, states: Ints) -> Floats:
        """(frames, states) scores in which no private state counts but each frame's own."""
        if not self.private:
            return scores
        masked = scores.copy()
        masked[:, -self.private :] = scores.min(axis=1, keepdims=True)
        masked[np.arange(len(states)), states] = along(scores, states)
        return masked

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
    """The mean of (frames,) or (frames, columns) values over each of the (spans, 2) spans.

    The part of a span that lies outside the frames is ignored.
    """
    table = np.array(values, np.float64, order="C")
    means = np.empty((len(spans), *table.shape[1:]))
    columns, results = (table[:, None], means[:, None]) if table.ndim == 1 else (table, means)
    _span_means(columns, results, np.array(spans, np.int64, order="C"))
    return means


def worst_stretches(values: Floats, spans: Ints, limits: Ints, *, frames: int) -> Floats:
    """(spans,) the lowest that a centred moving average of (frames,) values falls in each span.

    Values outside a span's (spans, 2) `limits` are ignored.
    """
    worst, table = np.empty(len(spans)), np.concatenate([spans, limits], axis=1, dtype=np.int64)
    _worst_stretches(values.astype(np.float64), np.ascontiguousarray(table), frames, worst)
    return worst


def runs(labels: Ints) -> Ints:
    """(runs, 2) the spans over which a label does not change."""
    spans = np.empty((len(labels), 2), np.int64)
    return spans[: _runs(np.array(labels, np.int64), spans)]


def along(table: Floats, columns: Ints) -> Floats:
    """One entry from each row of a table."""
    return table[np.arange(len(columns)), columns]


@brief_kernel
def _span_means(table: Floats, means: Floats, spans: Ints) -> None:
    for index in range(len(spans)):
        start, end = max(spans[index, 0], 0), min(spans[index, 1], len(table))
        for column in range(table.shape[1]):
            total = 0.0
            for frame in range(start, end):
                total += table[frame, column]
            means[index, column] = total / max(end - start, 1)


@brief_kernel
def _worst_stretches(values: Floats, spans: Ints, frames: int, worst: Floats) -> None:
    for index in range(len(spans)):
        worst[index], low, high = np.inf, spans[index, 2], spans[index, 3]
        for centre in range(max(spans[index, 0], low), min(spans[index, 1], high)):
            start = centre - frames // 2
            start, end, total = max(start, low), min(start + frames, high), 0.0
            for frame in range(start, end):
                total += values[frame]
            worst[index] = min(worst[index], total / (end - start))


@brief_kernel
def _runs(labels: Ints, spans: Ints) -> int:
    count = 0
    for frame in range(len(labels)):
        if frame == 0 or labels[frame] != labels[frame - 1]:
            spans[count, 0] = frame
            count += 1
        spans[count - 1, 1] = frame + 1
    return count
