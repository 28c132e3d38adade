"""The network's training loop, from random weights to the form that ships."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from asr.acoustic.tying import PAUSES
from asr.frontend.network import Block, Network, input_count, softmax
from asr.frontend.vad.speech_frames import find_speech
from asr.hmm.estimation import sums_by
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor
from asr.training.gmm.lda import discriminant_directions
from asr.training.network.examples import Examples
from asr.training.network.gradients import Criterion, Gradients, Layer, Learner, Minibatch
from asr.training.network.optimisers import adam_step, muon_step

_STEPS_A_MINIBATCH = 1080
_PEAK_RATE = 3e-3
_ADAM_FACTOR = 2.0
_WHITENED_STEPS = 8000
_WARM_UP_UPDATES = 40
_COOLING_SHARE = 0.7


class Design(NamedTuple):
    """The sizes of a network, and the `Network.lookahead` of its input."""

    blocks: int = 8
    width: int = 192
    filters: int = 1
    taps: int = 7
    hidden: int = 384
    features: int = 40
    lookahead: int | None = 15


@dataclass
class TrainingState:
    """How far training has come: all that a killed run needs to go on exactly as it would have.

    Attributes:
        whitening: (inputs, inputs). Loudness varies far more than the detail that tells phones
            apart, so the entry layer learns as if its inputs had been multiplied by this.
    """

    learner: Learner
    moments: tuple[Floats, ...]
    whitening: Floats
    updates: int = 0


def begin(
    design: Design, examples: Examples, part_phone: Ints, phones: tuple[str, ...]
) -> TrainingState:
    rng = np.random.default_rng(0)
    random = partial(_random, rng)

    def block() -> Block:
        taps = random(design.filters, design.taps, design.width, gain=0.7)
        taps[0] *= 0.5
        taps[0, design.taps // 2] = 1
        expand = random(design.filters * design.width, design.hidden)
        return Block(taps, expand, 0 * expand[0], random(design.hidden, design.width, gain=0.3))

    entry = random(input_count(design.lookahead), design.width)
    narrow = random(design.width, design.features)
    output = random(design.features, len(part_phone), gain=0.3)
    network = Network(
        typical_spectrum=_typical_spectrum(examples, rng),
        entry=entry,
        entry_bias=0 * entry[0],
        blocks=tuple(block() for _ in range(design.blocks)),
        narrow=narrow,
        narrow_bias=0 * narrow[0],
        output=output,
        output_bias=0 * output[0],
        part_phone=part_phone,
        phones=phones,
        rounded=True,
        lookahead=design.lookahead,
    )
    whitening = _whitening(examples.minibatch(network, _WHITENED_STEPS, rng).inputs)
    entry[:] = whitening @ entry
    return begin_from(network, whitening, examples)


def begin_from(network: Network, whitening: Floats, examples: Examples) -> TrainingState:
    """With a copy of a network's weights, and new output layers for the examples' states."""
    rng, shape = np.random.default_rng(1), (len(network.output), len(examples.state_part))
    outputs = (Layer(_random(rng, *shape, gain=0.3), np.zeros(shape[1], np.float32)) for _ in "12")
    learner = Learner(deepcopy(replace(network)), *outputs)
    moments = tuple(np.zeros((2, *each.shape), np.float32) for each in learner.weights())
    return TrainingState(learner, moments, whitening)


def learn(
    state: TrainingState,
    examples: Examples,
    criterion: Criterion,
    updates: int,
    executor: Executor,
    *,
    minibatches: int = 4,
) -> Iterator[float]:
    """Carry on to `updates` updates, each of so many `minibatches`; yield each one's loss."""
    learner = state.learner
    network = learner.network
    # How many rows are orthogonalised together. Taking each filter's apart halves the work.
    hidden = {id(block.expand): len(network.entry_bias) for block in network.blocks}
    hidden |= {id(block.contract): len(block.contract) for block in network.blocks}

    def forward_and_backward(gradients: Gradients, number: int) -> tuple[float, list[Floats]]:
        rng = np.random.default_rng([updates, state.updates, number])
        return gradients.of(examples.minibatch(network, _STEPS_A_MINIBATCH, rng))

    def descend(rate: float, job: tuple[Floats, Floats, tuple[Floats, ...]]) -> None:
        weights, moments, gradients = job
        gradient = sum(gradients[1:], gradients[0])
        if weights is network.entry:
            change = np.zeros_like(weights)
            muon_step(change, state.whitening @ gradient, moments, rate)
            weights += state.whitening @ change
        elif id(weights) in hidden:
            size = hidden[id(weights)]
            for rows in (slice(first, first + size) for first in range(0, len(weights), size)):
                muon_step(weights[rows], gradient[rows], moments[:, rows], rate)
        else:
            adam_step(weights, gradient, moments, _ADAM_FACTOR * rate)

    while state.updates < updates:
        job = partial(forward_and_backward, Gradients(learner, criterion))
        losses, gradients = zip(*executor.map(job, range(minibatches)), strict=True)
        cooling = (1 - state.updates / updates) / _COOLING_SHARE
        rate = _PEAK_RATE * min((state.updates + 1) / _WARM_UP_UPDATES, 1.0, cooling)
        jobs = zip(learner.weights(), state.moments, zip(*gradients, strict=True), strict=True)
        list(executor.map(partial(descend, rate), jobs))
        state.updates += 1
        yield float(np.mean(losses))


def examine(learner: Learner, batch: Minibatch) -> tuple[float, float]:
    """The cross entropy of the tied states of speech, and the share of steps with a wrong phone."""
    network, (matrix, bias), _ = learner
    features, states = _speech_features(network, batch)
    posteriors = softmax(features @ matrix + bias)
    phones = network.part_phone[batch.parts[batch.states >= PAUSES]]
    return (
        -float(np.log(posteriors[np.arange(len(states)), states]).mean()),
        float(np.mean(network.phone_posteriors(features).argmax(axis=1) != phones)),
    )


def finished(learner: Learner, batch: Minibatch) -> Learner:
    """With the bottleneck rotated by LDA over the states, and every output unchanged.

    Each feature then has unit variance within a state, which suits diagonal Gaussians.
    """
    network = learner.network
    features, states = _speech_features(network, batch)
    features = features.astype(np.float64)
    sums = sums_by(states, features, states.max() + 1)
    rotation = discriminant_directions(
        np.bincount(states).astype(float), sums, features.T @ features
    )
    mean = features.mean(axis=0)

    def after_rotation(matrix: Floats, bias: Floats) -> Layer:
        moved = np.linalg.solve(rotation, matrix), bias + mean @ matrix
        return Layer(*(each.astype(np.float32) for each in moved))

    output, output_bias = after_rotation(network.output, network.output_bias)
    rotated = replace(
        network,
        entry=to_float16(network.entry),
        blocks=tuple(Block(*map(to_float16, block)) for block in network.blocks),
        narrow=(network.narrow @ rotation).astype(np.float32),
        narrow_bias=((network.narrow_bias - mean) @ rotation).astype(np.float32),
        output=output,
        output_bias=output_bias,
    )
    return Learner(
        rotated, after_rotation(*learner.frame_output), after_rotation(*learner.sequence_output)
    )


def to_float16(weights: Floats) -> Floats:
    """Rounded to half precision, which halves the file and changes next to nothing."""
    return weights.astype(np.float16).astype(np.float32)


def _random(rng: Generator, *shape: int, gain: float = 1.0) -> Floats:
    return np.asarray(rng.standard_normal(shape, np.float32) * (gain / shape[-2] ** 0.5))


def _speech_features(network: Network, batch: Minibatch) -> tuple[Floats, Ints]:
    speech = batch.states >= PAUSES
    return replace(network).features(batch.inputs, batch.bounds)[speech], batch.states[speech]


def _whitening(inputs: Floats) -> Floats:
    """Directions that hardly vary hold only noise, and are not raised all the way."""
    variances, directions = np.linalg.eigh(inputs.T @ inputs / len(inputs))
    gains = (variances + np.median(variances)) ** -0.5
    return np.asarray(directions * gains @ directions.T, np.float32)


def _typical_spectrum(examples: Examples, rng: Generator) -> Floats:
    spectra = []
    for energies, _ in (examples.example(rng) for _ in range(300)):
        speech, level, _ = find_speech(energies)
        spectra.append(speech @ np.log(energies / level + 1e-6) / speech.sum())
    return np.asarray(np.median(spectra, axis=0), np.float32)
