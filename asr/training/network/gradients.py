"""Back-propagation through the network: cross entropy, and its slope for every weight."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from asr.features.network import Activity, Block, Network, normalise
from asr.features.rounded import Matrix
from asr.numerics.arrays import Floats, Ints
from asr.numerics.jit import kernel

_PART_SHARE = 0.3


class Learner(NamedTuple):
    """A network with a second softmax, over tied states, which only training needs.

    Telling a thousand states apart makes the narrow layer keep detail that phones would not.
    """

    network: Network
    state_output: Floats
    state_bias: Floats

    def weights(self) -> list[Floats]:
        """Everything that is learnt, in the order of `Slopes.of`."""
        network = self.network
        return [
            *(network.entry, network.entry_bias),
            *(weights for block in network.blocks for weights in block),
            *(network.narrow, network.narrow_bias, network.output, network.output_bias),
            *(self.state_output, self.state_bias),
        ]


class Lesson(NamedTuple):
    """Examples end to end: (steps, spliced bands) inputs, their bounds, and (steps,) targets.

    Nothing is learnt from a step whose targets are negative.
    """

    inputs: Floats
    bounds: Ints
    states: Ints
    parts: Ints


class Slopes:
    """Finds the slopes at a learner's present weights, for any number of lessons."""

    def __init__(self, learner: Learner) -> None:
        self._learner = learner._replace(network=replace(learner.network))
        self._states = Matrix(learner.state_output), Matrix(learner.state_output.T)
        self._back = [(Matrix(b.expand.T), Matrix(b.contract.T)) for b in learner.network.blocks]

    def of(self, lesson: Lesson) -> tuple[float, list[Floats]]:
        """The loss a step, and its slope with respect to each of `learner.weights()`."""
        network, _, state_bias = self._learner
        to_states, from_states = self._states
        units, activities = network.run(lesson.inputs, lesson.bounds, keep=True)
        top, gain = normalise(units)
        values = top @ network.narrow + network.narrow_bias

        state_error, part_error = to_states.applied_to(values), values @ network.output
        loss = _cross_entropy(state_error, state_bias, lesson.states, 1.0)
        loss += _cross_entropy(part_error, network.output_bias, lesson.parts, _PART_SHARE)

        # From here on, `error` is the slope of the loss with respect to the layer just reached.
        error = from_states.applied_to(state_error) + part_error @ network.output.T
        slopes = [*_affine(top, error), *_affine(values, part_error), *_affine(values, state_error)]
        error, top_error = np.zeros_like(units), error @ network.narrow.T
        _add_through_normalise(top_error, top, gain, error)
        for layer in list(zip(network.blocks, self._back, activities, strict=True))[::-1]:
            slopes = [*_back_through(*layer, error, lesson.bounds), *slopes]
        return loss, [*_affine(lesson.inputs, error), *slopes]


def _cross_entropy(scores: Floats, bias: Floats, targets: Ints, share: float) -> float:
    """`share` of the mean loss of a softmax. `scores` become the slopes of that loss."""
    _lower_to_zero(scores, bias)
    np.exp(scores, out=scores)
    return _to_errors(scores, targets, scores.dtype.type(share / len(scores)))


def _affine(inputs: Floats, error: Floats) -> tuple[Floats, Floats]:
    """The slopes of a layer's matrix and bias."""
    return Matrix(error).applied_to_transposed(inputs), np.ones(len(error), error.dtype) @ error


def _back_through(
    block: Block, transposed: tuple[Matrix, Matrix], activity: Activity, error: Floats, bounds: Ints
) -> Block:
    """The block's slopes. `error` is moved from its output to its input, in place."""
    from_expand, from_contract = transposed
    contract = Matrix(error).applied_to_transposed(activity.hidden)
    hidden_error = from_contract.applied_to(error)
    _keep_where_active(hidden_error, activity.hidden)
    expand, bias = _affine(activity.filtered, hidden_error)
    taps, normalised_error = _through_filters(
        from_expand.applied_to(hidden_error), activity.normalised, block.taps, bounds
    )
    _add_through_normalise(normalised_error, activity.normalised, activity.gain, error)
    return Block(taps, expand, bias, contract)


@kernel
def _lower_to_zero(scores: Floats, bias: Floats) -> None:
    """Add the bias, and shift each row so that its largest is about 0 and none is below -30."""
    least = scores.dtype.type(-30)
    for step in range(len(scores)):
        row, top = scores[step], np.int32(-(2**30))  # the maximum of whole numbers vectorises
        for column in range(len(row)):
            row[column] += bias[column]
            top = max(top, np.int32(row[column]))
        shift = scores.dtype.type(top)
        for column in range(len(row)):
            row[column] = max(row[column] - shift, least)


@kernel
def _to_errors(exponentials: Floats, targets: Ints, weight: Any) -> float:
    loss = 0.0
    for step in range(len(targets)):
        row, total, target = exponentials[step], exponentials.dtype.type(0), targets[step]
        if target < 0:
            row[:] = 0
            continue
        for column in range(len(row)):
            total += row[column]
        loss -= weight * np.log(row[target] / total)
        factor = weight / total
        for column in range(len(row)):
            row[column] *= factor
        row[target] -= weight
    return loss


@kernel
def _keep_where_active(error: Floats, hidden: Floats) -> None:
    zero = error.dtype.type(0)
    for step in range(len(error)):
        for unit in range(error.shape[1]):
            error[step, unit] = error[step, unit] if hidden[step, unit] > zero else zero


@kernel
def _through_filters(
    error: Floats, units: Floats, taps: Floats, bounds: Ints
) -> tuple[Floats, Floats]:
    filters, length, width = taps.shape
    by_filter = error.reshape(len(units), filters, width)
    tap_slopes, unit_error = np.zeros_like(taps), np.zeros_like(units)
    for recording in range(len(bounds) - 1):
        first, end = bounds[recording], bounds[recording + 1]
        for step in range(first, end):
            start = step - length // 2
            for number in range(filters):
                above = by_filter[step, number]
                for source in range(max(start, first), min(start + length, end)):
                    weights, row = taps[number, source - start], units[source]
                    slopes, below = tap_slopes[number, source - start], unit_error[source]
                    for unit in range(width):
                        slopes[unit] += above[unit] * row[unit]
                    for unit in range(width):
                        below[unit] += above[unit] * weights[unit]
    return tap_slopes, unit_error


@kernel
def _add_through_normalise(error: Floats, normalised: Floats, gain: Floats, total: Floats) -> None:
    """Scaling undoes any change along a row itself, so that part of the error goes no further."""
    width = error.shape[1]
    for step in range(len(error)):
        along, factor = error.dtype.type(0), gain[step]
        for unit in range(width):
            along += error[step, unit] * normalised[step, unit]
        along /= error.dtype.type(width)
        for unit in range(width):
            total[step, unit] += factor * (error[step, unit] - along * normalised[step, unit])
