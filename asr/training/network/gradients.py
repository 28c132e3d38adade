"""Back-propagation through the network: its loss, and the gradient for every weight.

The loss has three terms, each with an output layer of its own on the bottleneck features: the
cross entropy of the tied states, that of the parts of phones, and lattice-free MMI (`sequence.py`).
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from asr.frontend.network import Activity, Block, Network, normalise
from asr.runtime.arrays import Floats, Ints
from asr.runtime.quantised import Matrix
from asr.training.network.sequence import StateBigram, mmi_loss
from jitcache.kernels import kernel

_PART_SHARE = 0.3


class Layer(NamedTuple):
    """(bottleneck features, states) weights, and the (states,) bias."""

    matrix: Floats
    bias: Floats


class Learner(NamedTuple):
    """A network with two more output layers over tied states, for frames and for sequences.

    Telling a thousand states apart makes the bottleneck keep detail that phones would not.
    """

    network: Network
    frame_output: Layer
    sequence_output: Layer

    def weights(self) -> list[Floats]:
        """Everything that is learnt, in the order of `Gradients.of`."""
        network = self.network
        return [
            *(network.entry, network.entry_bias),
            *(weights for block in network.blocks for weights in block),
            *(network.narrow, network.narrow_bias, network.output, network.output_bias),
            *self.frame_output,
            *self.sequence_output,
        ]


class Minibatch(NamedTuple):
    """Examples end to end: (steps, spliced bands) inputs, their bounds, and (steps,) targets.

    `nearby` holds (steps, frames) the states of the frames around each step. Nothing is learnt
    from a negative target.
    """

    inputs: Floats
    bounds: Ints
    states: Ints
    parts: Ints
    nearby: Ints


class Criterion(NamedTuple):
    """The sequence term's model of state sequences, and its weight beside cross entropy."""

    bigram: StateBigram
    mmi_weight: float


class Gradients:
    """Finds the gradients at a learner's present weights, for any number of minibatches."""

    def __init__(self, learner: Learner, criterion: Criterion) -> None:
        self._learner = learner._replace(network=replace(learner.network))
        self._criterion = criterion
        self._outputs = [(Matrix(each.matrix), Matrix(each.matrix.T)) for each in learner[1:]]
        self._back = [(Matrix(b.expand.T), Matrix(b.contract.T)) for b in learner.network.blocks]

    def of(self, batch: Minibatch) -> tuple[float, list[Floats]]:
        """The loss a step, and its gradient with respect to each of `learner.weights()`."""
        network, frame_output, sequence_output = self._learner
        (to_frames, from_frames), (to_sequences, from_sequences) = self._outputs
        units, blocks = network.entered(batch.inputs), range(len(network.blocks))
        activities = [network.through_block(number, units, batch.bounds) for number in blocks]
        top, gain = normalise(units)
        features = top @ network.narrow + network.narrow_bias

        # From here on, an `error` is the gradient of the loss with respect to a layer's output.
        state_error, part_error = to_frames.applied_to(features), features @ network.output
        loss = _cross_entropy(state_error, frame_output.bias, batch.states, 1.0)
        loss += _cross_entropy(part_error, network.output_bias, batch.parts, _PART_SHARE)
        error = from_frames.applied_to(state_error) + part_error @ network.output.T
        of_sequences = [np.zeros_like(each) for each in sequence_output]
        if weight := self._criterion.mmi_weight / len(features):
            likelihoods = _exponentials(to_sequences.applied_to(features), sequence_output.bias)
            mmi, mmi_error = mmi_loss(
                likelihoods, batch.nearby, batch.bounds, self._criterion.bigram
            )
            loss += weight * mmi
            error += weight * from_sequences.applied_to(mmi_error)
            of_sequences = [weight * each for each in _affine(features, mmi_error)]

        gradients = [*_affine(top, error), *_affine(features, part_error)]
        gradients += [*_affine(features, state_error), *of_sequences]
        error, top_error = np.zeros_like(units), error @ network.narrow.T
        _add_through_normalise(top_error, top, gain, error)
        for layer in list(zip(network.blocks, self._back, activities, strict=True))[::-1]:
            gradients = [*_back_through(*layer, error, batch.bounds), *gradients]
        return loss, [*_affine(batch.inputs, error), *gradients]


def _exponentials(scores: Floats, bias: Floats) -> Floats:
    """In place, and scaled so that each row's largest is about 1."""
    _lower_to_zero(scores, bias)
    return np.exp(scores, out=scores)


def _cross_entropy(scores: Floats, bias: Floats, targets: Ints, share: float) -> float:
    """`share` of the mean loss of a softmax. `scores` become the gradients of that loss."""
    return _to_errors(_exponentials(scores, bias), targets, scores.dtype.type(share / len(scores)))


def _affine(inputs: Floats, error: Floats) -> tuple[Floats, Floats]:
    """The gradients of a layer's matrix and bias."""
    return Matrix(error).applied_to_transposed(inputs), np.ones(len(error), error.dtype) @ error


def _back_through(
    block: Block, transposed: tuple[Matrix, Matrix], activity: Activity, error: Floats, bounds: Ints
) -> Block:
    """The block's gradients. `error` is moved from its output to its input, in place."""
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
    tap_gradients, unit_error = np.zeros_like(taps), np.zeros_like(units)
    for recording in range(len(bounds) - 1):
        first, end = bounds[recording], bounds[recording + 1]
        for step in range(first, end):
            start = step - length // 2
            for number in range(filters):
                above = by_filter[step, number]
                for source in range(max(start, first), min(start + length, end)):
                    weights, row = taps[number, source - start], units[source]
                    gradients, below = tap_gradients[number, source - start], unit_error[source]
                    for unit in range(width):
                        gradients[unit] += above[unit] * row[unit]
                    for unit in range(width):
                        below[unit] += above[unit] * weights[unit]
    return tap_gradients, unit_error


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
