"""Trains the network, twice. A brief first one serves only to align the speech better."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.acoustic.tying import Tying
from asr.runtime.arrays import Floats
from asr.training.network.fitting import (
    Design,
    TrainingState,
    begin,
    begin_from,
    examine,
    finished,
    learn,
)
from asr.training.network.gradients import Criterion, Layer, Learner
from scripts.recipe.material import Material, material_of, read_aloud
from scripts.recipe.targets import Targets, find_targets
from scripts.recipe.work import Work, log

FIRST_UPDATES, UPDATES = 1200, 10_000
MMI_WEIGHT = 1.0
_SAVED_EVERY = 250
_TEST_STEPS, _ROTATION_STEPS = 20_000, 120_000


class Trained(NamedTuple):
    """The network with its output layers, and the trees and prior of the states that they name."""

    learner: Learner
    tying: Tying
    phones: tuple[str, ...]
    prior: Floats


def first_targets(work: Work) -> Targets:
    return work.once("first targets", Targets, lambda: find_targets(work, read_aloud(work), None))


def first_network(work: Work) -> TrainingState:
    def train() -> TrainingState:
        material = material_of(work, first_targets(work))
        design = Design(blocks=work.scaled(Design().blocks))
        start = partial(begin, design, material.examples, material.part_phone, material.phones)
        return _trained(work, "first training state", start, material, FIRST_UPDATES, 0.0)

    return work.once("first network", TrainingState, train)


def targets(work: Work) -> Targets:
    def align() -> Targets:
        learner = first_network(work).learner
        network = _finished(work, learner, material_of(work, first_targets(work))).network
        return find_targets(work, read_aloud(work), network)

    return work.once("targets", Targets, align)


def trained(work: Work) -> Trained:
    def train() -> Trained:
        first, found = first_network(work), targets(work)
        material = material_of(work, found)
        start = partial(begin_from, first.learner.network, first.whitening, material.examples)
        state = _trained(work, "training state", start, material, UPDATES, MMI_WEIGHT)
        learner = _finished(work, state.learner, material)
        return Trained(learner, found.tying, found.phones, material.bigram.unigram)

    return work.once("trained network", Trained, train)


def output_layers(learner: Learner, prior: Floats) -> dict[str, Layer]:
    """Three ways to the states' log likelihoods. A posterior is first divided by its prior."""
    _, (matrix, bias), sequences = learner
    frames = Layer(matrix, bias - np.log(prior))
    both = Layer(*((a + b) / 2 for a, b in zip(frames, sequences, strict=True)))
    return {"frames": frames, "sequences": sequences, "both": both}


def state_layer(work: Work) -> Layer:
    learner, _, _, prior = trained(work)
    return output_layers(learner, prior)["both"]


def _trained(
    work: Work,
    name: str,
    start: Callable[[], TrainingState],
    material: Material,
    updates: int,
    mmi_weight: float,
) -> TrainingState:
    state, updates = work.once(name, TrainingState, start), work.scaled(updates, least=20)
    steps, criterion = work.scaled(_TEST_STEPS, least=1000), Criterion(material.bigram, mmi_weight)
    tests = {
        corpus: examples.minibatch(state.learner.network, steps, np.random.default_rng(0))
        for corpus, examples in material.held_out.items()
    }
    started, first = time.monotonic(), state.updates
    for loss in learn(state, material.examples, criterion, updates, work.executor):
        if state.updates % _SAVED_EVERY == 0 or state.updates == updates:
            work.save(name, state)
            left = (
                (time.monotonic() - started) / (state.updates - first) * (updates - state.updates)
            )
            marks = ", ".join(
                "{} {:.3f} and {:.1%}".format(corpus, *examine(state.learner, batch))
                for corpus, batch in tests.items()
            )
            progress = f"{state.updates} of {updates}, {left / 60:.0f} min left"
            log.info("%s; loss %.2f; %s", progress, loss, marks)
    return state


def _finished(work: Work, learner: Learner, material: Material) -> Learner:
    steps, rng = work.scaled(_ROTATION_STEPS, least=4000), np.random.default_rng(1)
    return finished(learner, material.examples.minibatch(learner.network, steps, rng))
