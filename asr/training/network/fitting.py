"""The network's training loop, from random weights to the form that ships."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.features.front_end import find_speech
from asr.features.network import ANALYSIS, CONTEXT, Block, Network, softmax
from asr.hmm.estimation import sums_by
from asr.jobs.parallel import Executor
from asr.model.tying import PAUSES
from asr.numerics.arrays import Floats, Ints
from asr.training.acoustic.lda import discriminant_directions
from asr.training.network.descent import adam_step, muon_step
from asr.training.network.examples import Examples
from asr.training.network.gradients import Learner, Lesson, Slopes

_STEPS_A_LESSON = 1080
_PEAK_RATE = 3e-3
_ADAM_FACTOR = 2.0
_WHITENED_STEPS = 8000
_WARM_UP_UPDATES = 40
_COOLING_SHARE = 0.7


class Design(NamedTuple):
    """The sizes of a network."""

    blocks: int = 5
    width: int = 128
    filters: int = 2
    taps: int = 7
    hidden: int = 192
    values: int = 40


@dataclass
class Course:
    """How far training has come: all that a killed run needs to go on exactly as it would have.

    Attributes:
        whitening: (inputs, inputs). Loudness varies far more than the detail that tells phones
            apart, so the entry layer learns as if its inputs had been multiplied by this.
    """

    learner: Learner
    moments: tuple[Floats, ...]
    whitening: Floats
    updates: int = 0


def begin(design: Design, examples: Examples, part_phone: Ints, phones: tuple[str, ...]) -> Course:
    rng = np.random.default_rng(0)

    def random(*shape: int, gain: float = 1.0) -> Floats:
        return np.asarray(rng.standard_normal(shape, np.float32) * (gain / shape[-2] ** 0.5))

    def block() -> Block:
        taps = random(design.filters, design.taps, design.width, gain=0.7)
        taps[0] *= 0.5
        taps[0, design.taps // 2] = 1
        expand = random(design.filters * design.width, design.hidden)
        return Block(taps, expand, 0 * expand[0], random(design.hidden, design.width, gain=0.3))

    entry = random((2 * CONTEXT + 1) * ANALYSIS.filters, design.width)
    narrow = random(design.width, design.values)
    output = random(design.values, len(part_phone), gain=0.3)
    states = random(design.values, len(examples.state_part), gain=0.3)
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
    )
    learner = Learner(network, states, 0 * states[0])
    whitening = _whitening(examples.lesson(network, _WHITENED_STEPS, rng).inputs)
    entry[:] = whitening @ entry
    moments = tuple(np.zeros((2, *each.shape), np.float32) for each in learner.weights())
    return Course(learner, moments, whitening)


def learn(
    course: Course, examples: Examples, updates: int, executor: Executor, *, lessons: int = 4
) -> Iterator[float]:
    """Carry the course on to `updates` updates of so many `lessons`; yield each one's loss."""
    learner = course.learner
    network = learner.network
    # How many rows are orthogonalised together. Taking each filter's apart halves the work.
    hidden = {id(block.expand): len(network.entry_bias) for block in network.blocks}
    hidden |= {id(block.contract): len(block.contract) for block in network.blocks}

    def study(slopes: Slopes, number: int) -> tuple[float, list[Floats]]:
        rng = np.random.default_rng([course.updates, number])
        return slopes.of(examples.lesson(network, _STEPS_A_LESSON, rng))

    def descend(rate: float, job: tuple[Floats, Floats, tuple[Floats, ...]]) -> None:
        weights, moments, slopes = job
        slope = sum(slopes[1:], slopes[0])
        if weights is network.entry:
            change = np.zeros_like(weights)
            muon_step(change, course.whitening @ slope, moments, rate)
            weights += course.whitening @ change
        elif id(weights) in hidden:
            size = hidden[id(weights)]
            for rows in (slice(first, first + size) for first in range(0, len(weights), size)):
                muon_step(weights[rows], slope[rows], moments[:, rows], rate)
        else:
            adam_step(weights, slope, moments, _ADAM_FACTOR * rate)

    while course.updates < updates:
        studied = executor.map(partial(study, Slopes(learner)), range(lessons))
        losses, slopes = zip(*studied, strict=True)
        cooling = (1 - course.updates / updates) / _COOLING_SHARE
        rate = _PEAK_RATE * min((course.updates + 1) / _WARM_UP_UPDATES, 1.0, cooling)
        jobs = zip(learner.weights(), course.moments, zip(*slopes, strict=True), strict=True)
        list(executor.map(partial(descend, rate), jobs))
        course.updates += 1
        yield float(np.mean(losses))


def examine(learner: Learner, lesson: Lesson) -> tuple[float, float]:
    """The cross entropy of the tied states of speech, and the share of steps with a wrong phone."""
    network = learner.network
    values, states = _speech_values(network, lesson)
    posteriors = softmax(values @ learner.state_output + learner.state_bias)
    phones = network.part_phone[lesson.parts[lesson.states >= PAUSES]]
    return (
        -float(np.log(posteriors[np.arange(len(states)), states]).mean()),
        float(np.mean(network.phone_posteriors(values).argmax(axis=1) != phones)),
    )


def finished(network: Network, lesson: Lesson) -> Network:
    """With the narrow layer rotated by LDA over the states, and the posteriors unchanged.

    Each value then has unit variance within a state, which suits diagonal Gaussians.
    """
    values, states = _speech_values(network, lesson)
    values = values.astype(np.float64)
    sums = sums_by(states, values, states.max() + 1)
    rotation = discriminant_directions(np.bincount(states).astype(float), sums, values.T @ values)
    mean = values.mean(axis=0)
    return replace(
        network,
        entry=_halved(network.entry),
        blocks=tuple(Block(*map(_halved, block)) for block in network.blocks),
        narrow=(network.narrow @ rotation).astype(np.float32),
        narrow_bias=((network.narrow_bias - mean) @ rotation).astype(np.float32),
        output=np.linalg.solve(rotation, network.output).astype(np.float32),
        output_bias=(network.output_bias + mean @ network.output).astype(np.float32),
    )


def _halved(weights: Floats) -> Floats:
    """Rounded to half precision, which halves the file and changes next to nothing."""
    return weights.astype(np.float16).astype(np.float32)


def _speech_values(network: Network, lesson: Lesson) -> tuple[Floats, Ints]:
    speech = lesson.states >= PAUSES
    return replace(network).values(lesson.inputs, lesson.bounds)[speech], lesson.states[speech]


def _whitening(inputs: Floats) -> Floats:
    """Directions that hardly vary hold only noise, and are not raised all the way."""
    variances, directions = np.linalg.eigh(inputs.T @ inputs / len(inputs))
    gains = (variances + np.median(variances)) ** -0.5
    return np.asarray(directions * gains @ directions.T, np.float32)


def _typical_spectrum(examples: Examples, rng: np.random.Generator) -> Floats:
    spectra = []
    for energies, _ in (examples.example(rng) for _ in range(300)):
        speech, level, _ = find_speech(energies)
        spectra.append(speech @ np.log(energies / level + 1e-6) / speech.sum())
    return np.asarray(np.median(spectra, axis=0), np.float32)
