"""Lattice-free maximum mutual information (Povey and others 2016): a loss over whole sequences.

Cross entropy asks each frame to name its state. MMI asks the right sequence of states to beat all
the others, and so spends the network on the confusions that a search would really make:

    loss = log P(audio | any sequence) - log P(audio | a sequence near the alignment)

Both terms are the forward algorithm on one graph, a bigram over the tied states. The gradient for
a state's log likelihood is its posterior in the first term less that in the second.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import kernel

# A step is two frames, and a change of tempo makes it one or three.
_FRAMES_A_STEP = {1: 0.3, 2: 0.5, 3: 0.2}
_LEAST_COUNT, _LEAK = 2.0, 0.01


class StateBigram(NamedTuple):
    """P(j | i) = the arc from i to j, if there is one, + backoff[i] * unigram[j].

    Attributes:
        first_arc: (states + 1,) the arcs out of i are first_arc[i] to first_arc[i + 1].
        beam: A state that is less likely than this leaves only by backing off, which saves time.
    """

    first_arc: Ints
    target: Ints
    probability: Floats
    backoff: Floats
    unigram: Floats
    beam: float = 1e-4

    @classmethod
    def estimate(cls, alignments: Iterable[Ints], states: int) -> "StateBigram":
        """From (frames,) states, of which the negative ones are unknown."""
        frames = np.concatenate([np.append(each, [-1] * 3) for each in alignments])
        counts = np.zeros((states, states))
        for lag, share in _FRAMES_A_STEP.items():
            known = (frames[:-lag] >= 0) & (frames[lag:] >= 0)
            pairs = frames[:-lag][known] * states + frames[lag:][known]
            counts += share * np.bincount(pairs, minlength=states**2).reshape(counts.shape)
        kept = (1 - _LEAK) * counts * (counts >= _LEAST_COUNT) / (counts.sum(axis=1)[:, None] + 1)
        source, target = np.nonzero(kept)
        unigram = counts.sum(axis=0) + 1
        return cls(
            np.searchsorted(source, np.arange(states + 1)),
            target,
            kept[source, target].astype(np.float32),
            (1 - kept.sum(axis=1)).astype(np.float32),
            (unigram / unigram.sum()).astype(np.float32),
        )


def mmi_loss(
    likelihoods: Floats, nearby: Ints, bounds: Ints, bigram: StateBigram
) -> tuple[float, Floats]:
    """The loss of (steps, states) likelihoods, and its gradient for their logarithms.

    The numerator allows each step only its (steps, frames) `nearby` states, or any if one of those
    is negative. Each example, from one of `bounds` to the next, is a sequence of its own.
    """
    loss, gradient = 0.0, np.empty_like(likelihoods)
    beam = likelihoods.dtype.type(bigram.beam)
    for first, end in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        own, states, steps = likelihoods[first:end], nearby[first:end], np.arange(end - first)
        allowed = np.zeros_like(own)
        allowed[steps[:, None], states] = own[steps[:, None], states]
        unknown = states.min(axis=1) < 0
        allowed[unknown] = own[unknown]
        numerator = np.empty_like(own)
        loss += _forward_backward(own, *bigram[:-1], beam, gradient[first:end])
        loss -= _forward_backward(allowed, *bigram[:-1], beam, numerator)
        gradient[first:end] -= numerator
    return loss, gradient


@kernel
def _forward_backward(
    likelihoods: Floats,
    first_arc: Ints,
    target: Ints,
    probability: Floats,
    backoff: Floats,
    unigram: Floats,
    beam: Any,
    alpha: Floats,
) -> float:
    """The log probability of the steps. `alpha` ends up holding the states' posteriors."""
    steps, states = likelihoods.shape
    zero, one = likelihoods.dtype.type(0), likelihoods.dtype.type(1)
    scales, log_probability = np.empty(steps, likelihoods.dtype), 0.0
    for step in range(steps):
        now, before, backed_off = alpha[step], alpha[step - 1], zero if step else one
        for i in range(states if step else 0):
            backed_off += before[i] * backoff[i]
        for j in range(states):
            now[j] = backed_off * unigram[j]
        for i in range(states if step else 0):
            if before[i] > beam:
                for arc in range(np.uint64(first_arc[i]), np.uint64(first_arc[i + 1])):
                    now[np.uint64(target[arc])] += before[i] * probability[arc]
        total = zero
        for j in range(states):
            now[j] *= likelihoods[step, j]
            total += now[j]
        scales[step] = scale = one / total
        for j in range(states):
            now[j] *= scale
        log_probability += np.log(total)
    beta, onward = np.ones(states, likelihoods.dtype), np.empty(states, likelihoods.dtype)
    for step in range(steps - 2, -1, -1):
        now, backed_off, scale = alpha[step], zero, scales[step + 1]
        for j in range(states):
            onward[j] = beta[j] * (likelihoods[step + 1, j] * scale)
            backed_off += unigram[j] * onward[j]
        for i in range(states):
            beta[i] = backoff[i] * backed_off
        for i in range(states):
            if now[i] > beam:
                total = zero
                for arc in range(np.uint64(first_arc[i]), np.uint64(first_arc[i + 1])):
                    total += probability[arc] * onward[np.uint64(target[arc])]
                beta[i] += total
        for i in range(states):
            now[i] *= beta[i]
    return log_probability
