"""The forward-backward algorithm, scaled frame by frame (Rabiner 1989, sections III and V.A).

The kernels multiply probabilities instead of adding logarithms, so they take a graph that
`as_probabilities` has converted. Row 0 of alpha and beta is before the first frame.
"""

from typing import NamedTuple

import numpy as np

from asr.hmm.graph import StateGraph
from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import inner_kernel, kernel

# A path this far behind is dropped: a very wide beam, which keeps every product in range.
_NEGLIGIBLE = 1e-250
_NEGLIGIBLE_POSTERIOR = 1e-18
_LEAST_POSTERIOR = 1e-7  # worth adding to the results
_LOWEST_LOG_LIKELIHOOD = -500.0


class Posteriors(NamedTuple):
    """What forward-backward finds in recordings that share a graph.

    Attributes:
        log_likelihood: (recordings,) minus infinity where no path fits, or where every
            complete path at some frame falls about 575 behind the leading one.
        occupancy: (frames, columns) probability that each output emitted each frame.
        stays: (columns,) expected number of self-transitions.
    """

    log_likelihood: Floats
    occupancy: Floats
    stays: Floats


def as_probabilities(graph: StateGraph, *, scale: float = 1.0) -> StateGraph:
    """The graph with each log weight w replaced by exp(scale * w)."""
    stay, advance, jump_weight, final = (
        np.exp(scale * weights.astype(np.float64))
        for weights in (graph.stay, graph.advance, graph.jump_weight, graph.final)
    )
    return graph._replace(stay=stay, advance=advance, jump_weight=jump_weight, final=final)


def relative_likelihoods(scores: Floats, *, scale: float = 1.0) -> tuple[Floats, Floats]:
    """exp(scale * scores) over each frame's largest, and the (frames,) logs of those largest."""
    peak = scores.max(axis=1, keepdims=True)
    likelihoods = np.multiply(scores - peak, scale, dtype=np.float64)
    np.maximum(likelihoods, _LOWEST_LOG_LIKELIHOOD, out=likelihoods)
    return np.exp(likelihoods, out=likelihoods), scale * peak[:, 0].astype(np.float64)


def forward_backward(
    graph: StateGraph, scores: Floats, *, scale: float = 1.0, bounds: Ints | None = None
) -> Posteriors:
    """Posteriors from (frames, columns) log likelihoods, on a graph of probabilities.

    Recording r is frames bounds[r] to bounds[r + 1]; by default there is just one.
    """
    if bounds is None:
        bounds = np.array([0, len(scores)])
    likelihoods, log_peaks = relative_likelihoods(scores, scale=scale)
    result = Posteriors(
        np.empty(len(bounds) - 1), np.zeros(scores.shape, scores.dtype), np.zeros(scores.shape[1])
    )
    alpha = np.empty((int(np.diff(bounds).max()) + 1, len(graph.output)))
    _forward_backward(graph, likelihoods, log_peaks, bounds, alpha, result)
    return result


@inner_kernel
def forward(graph: StateGraph, likelihoods: Floats, alpha: Floats, log_scale: Floats) -> None:
    """Fill (frames + 1, states) alpha, whose true value is alpha[t] * exp(log_scale[t])."""
    nulls, output, stay, advance, source, target, weight, first_jump, _ = graph
    low, high = np.uint32(nulls), np.uint32(len(output))
    for state in range(high):
        alpha[0, state] = 0.0
    alpha[0, 0], log_scale[0] = 1.0, 0.0
    for row in range(len(likelihoods) + 1):
        now = alpha[row]
        if row > 0:
            before, emission = alpha[row - 1], likelihoods[row - 1]
            for j in range(low, high):
                now[j] = before[j] * stay[j] + before[j - np.uint32(1)] * advance[j]
            for jump in range(np.uint32(first_jump[nulls]), np.uint32(len(source))):
                now[target[jump]] += before[source[jump]] * weight[jump]
            total = 1e-300
            for j in range(low, high):
                now[j] *= emission[output[j]]
                total += now[j]
            log_scale[row] = log_scale[row - 1] + np.log(total)
            floor, inverse = total * _NEGLIGIBLE, 1.0 / total
            for j in range(low, high):
                now[j] = now[j] * inverse if now[j] > floor else 0.0
            now[0] = 0.0
        for state in range(1, nulls):
            total = 0.0
            for jump in range(np.uint32(first_jump[state]), np.uint32(first_jump[state + 1])):
                total += now[source[jump]] * weight[jump]
            now[state] = total


@inner_kernel
def backward_step(graph: StateGraph, ahead: Floats, beta: Floats, is_last: bool) -> None:
    """One row of beta, from `ahead`: the next row times the likelihoods of the frame between."""
    nulls, output, stay, advance, source, target, weight, first_jump, final = graph
    states = len(output)
    if is_last:
        for j in range(states):
            beta[j] = final[j]
    else:
        for j in range(states - 1):
            beta[j] = stay[j] * ahead[j] + advance[j + 1] * ahead[j + 1]
        beta[states - 1] = stay[states - 1] * ahead[states - 1]
        for jump in range(np.uint32(first_jump[nulls]), np.uint32(len(source))):
            beta[source[jump]] += weight[jump] * ahead[target[jump]]
    for jump in range(first_jump[nulls] - 1, -1, -1):
        beta[source[jump]] += weight[jump] * beta[target[jump]]


@kernel
def _forward_backward(
    graph: StateGraph,
    likelihoods: Floats,
    log_peaks: Floats,
    bounds: Ints,
    alpha: Floats,
    result: Posteriors,
) -> None:
    output, stay, final = graph.output, graph.stay, graph.final
    log_likelihood, occupancy, stays = result
    low, high = np.uint32(graph.nulls), np.uint32(len(output))
    beta, ahead = np.zeros(len(output)), np.zeros(len(output))
    log_scale = np.zeros(len(alpha))
    for recording in range(len(bounds) - 1):
        first, frames = bounds[recording], bounds[recording + 1] - bounds[recording]
        forward(graph, likelihoods[first : first + frames], alpha, log_scale)
        ending = 0.0
        for j in range(high):
            ending += alpha[frames, j] * final[j]
        log_likelihood[recording] = -np.inf
        if ending == 0.0:
            continue
        log_likelihood[recording] = np.log(ending) + log_scale[frames]
        for row in range(frames, 0, -1):
            frame = first + row - 1
            log_likelihood[recording] += log_peaks[frame]
            backward_step(graph, ahead, beta, row == frames)
            now, emission, gamma = alpha[row], likelihoods[frame], occupancy[frame]
            total = 1e-300
            for j in range(low, high):
                total += now[j] * beta[j]
            # Beta is rescaled so that alpha * beta is the posterior. Dropped paths stay dropped.
            inverse = 1.0 / total
            for j in range(low, high):
                if now[j] * beta[j] > _LEAST_POSTERIOR * total:
                    gamma[output[j]] += now[j] * beta[j] * inverse
                    if row < frames:
                        stays[output[j]] += now[j] * stay[j] * ahead[j] * inverse
            for j in range(low, high):
                alive = now[j] * beta[j] > _NEGLIGIBLE_POSTERIOR * total
                ahead[j] = beta[j] * inverse if alive else 0.0
            for j in range(low, high):
                ahead[j] *= emission[output[j]]
