"""Back-propagation through the network: cross entropy, and its slope for every weight."""

from typing import NamedTuple

import numpy as np

from asr.arrays import Floats, Ints
from asr.features.network import Activity, Block, Network, normalise, run_block, softmax
from asr.jit import kernel

_PART_SHARE = 0.3


class Learner(NamedTuple):
    """A network with a second softmax, over tied states, which only training needs.

    Telling a thousand states apart makes the narrow layer keep detail that phones would not.
    """

    network: Network
    state_output: Floats
    state_bias: Floats

    def weights(self) -> list[Floats]:
        """Everything that is learnt, in the order of `gradients`."""
        network = self.network
        return [
            *(network.entry, network.entry_bias),
            *(weights for block in network.blocks for weights in block),
            *(network.narrow, network.narrow_bias, network.output, network.output_bias),
            *(self.state_output, self.state_bias),
        ]


class Lesson(NamedTuple):
    """Examples end to end: (steps, spliced bands) inputs, their bounds, and (steps,) targets."""

    inputs: Floats
    bounds: Ints
    states: Ints
    parts: Ints


def gradients(learner: Learner, lesson: Lesson) -> tuple[float, list[Floats]]:
    """The loss a step, and its slope with respect to each of `learner.weights()`."""
    network = learner.network
    units = lesson.inputs @ network.entry + network.entry_bias
    activities = [run_block(block, units, lesson.bounds) for block in network.blocks]
    top, gain = normalise(units)
    values = top @ network.narrow + network.narrow_bias

    state_scores = values @ learner.state_output + learner.state_bias
    state_loss, state_error = _cross_entropy(state_scores, lesson.states)
    part_loss, part_error = _cross_entropy(
        values @ network.output + network.output_bias, lesson.parts
    )
    part_error *= _PART_SHARE

    # From here on, `error` is the slope of the loss with respect to the layer just reached.
    error = state_error @ learner.state_output.T + part_error @ network.output.T
    slopes = [*_affine(top, error), *_affine(values, part_error), *_affine(values, state_error)]
    error, top_error = np.zeros_like(units), error @ network.narrow.T
    _add_through_normalise(top_error, top, gain, error)
    for block, activity in zip(network.blocks[::-1], activities[::-1], strict=True):
        slopes = [*_back_through(block, activity, error, lesson.bounds), *slopes]
    slopes = [*_affine(lesson.inputs, error), *slopes]
    return state_loss + _PART_SHARE * part_loss, [slope / len(units) for slope in slopes]


def _cross_entropy(scores: Floats, targets: Ints) -> tuple[float, Floats]:
    error, true = softmax(scores), (np.arange(len(targets)), targets)
    loss = -float(np.log(error[true]).mean())
    error[true] -= 1
    return loss, error


def _affine(inputs: Floats, error: Floats) -> tuple[Floats, Floats]:
    """The slopes of a layer's matrix and bias."""
    return inputs.T @ error, np.ones(len(error), error.dtype) @ error


def _back_through(block: Block, activity: Activity, error: Floats, bounds: Ints) -> Block:
    """The block's slopes. `error` is moved from its output to its input, in place."""
    contract = activity.hidden.T @ error
    hidden_error = error @ block.contract.T
    _keep_where_active(hidden_error, activity.hidden)
    expand, bias = _affine(activity.filtered, hidden_error)
    taps, normalised_error = _through_filters(
        hidden_error @ block.expand.T, activity.normalised, block.taps, bounds
    )
    _add_through_normalise(normalised_error, activity.normalised, activity.gain, error)
    return Block(taps, expand, bias, contract)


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
