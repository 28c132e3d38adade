"""Trains the network in rounds. Each goes on from the last, on speech that the last has aligned."""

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


class Round(NamedTuple):
    name: str
    updates: int
    mmi_weight: float


ROUNDS = Round("first", 1200, 0.0), Round("second", 10_000, 1.0), Round("third", 18_000, 1.0)
_SAVED_EVERY = 250
_TEST_STEPS, _ROTATION_STEPS = 20_000, 120_000


class Trained(NamedTuple):
    """The network with its output layers, and the trees and prior of the states that they name."""

    learner: Learner
    tying: Tying
    phones: tuple[str, ...]
    prior: Floats


def targets(work: Work, number: int) -> Targets:
    """Those of a round: by plain MFCCs at first, and then by the network of the round before."""

    def align() -> Targets:
        network = _finished(work, number - 1).network if number else None
        return find_targets(work, read_aloud(work), network)

    return work.once(f"{ROUNDS[number].name} targets", Targets, align)


def after_round(work: Work, number: int) -> TrainingState:
    def train() -> TrainingState:
        before = after_round(work, number - 1) if number else None
        material = material_of(work, targets(work, number))
        if before is None:
            design = Design(blocks=work.scaled(Design().blocks))
            start = partial(begin, design, material.examples, material.part_phone, material.phones)
        else:
            start = partial(begin_from, before.learner.network, before.whitening, material.examples)
        return _trained(work, ROUNDS[number], start, material)

    return work.once(f"{ROUNDS[number].name} network", TrainingState, train)


def trained(work: Work) -> Trained:
    def finish() -> Trained:
        last = len(ROUNDS) - 1
        learner, found = _finished(work, last), targets(work, last)
        return Trained(learner, found.tying, found.phones, material_of(work, found).bigram.unigram)

    return work.once("trained network", Trained, finish)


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
    work: Work, this: Round, start: Callable[[], TrainingState], material: Material
) -> TrainingState:
    name, updates = f"{this.name} training state", work.scaled(this.updates, least=20)
    state, steps = work.once(name, TrainingState, start), work.scaled(_TEST_STEPS, least=1000)
    criterion = Criterion(material.bigram, this.mmi_weight)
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


def _finished(work: Work, number: int) -> Learner:
    learner, material = after_round(work, number).learner, material_of(work, targets(work, number))
    steps, rng = work.scaled(_ROTATION_STEPS, least=4000), np.random.default_rng(1)
    return finished(learner, material.examples.minibatch(learner.network, steps, rng))
