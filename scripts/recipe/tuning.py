"""Chooses the English model's weights for the search, on held-out speakers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from asr.acoustic.model import Model
from asr.acoustic.state_layer import StateLayer
from asr.acoustic.tying import FILLER, SILENCE
from asr.evaluation.error_rate import count_errors
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.runtime.parallel import Executor, in_jobs
from asr.training.calibration.tasks import Task
from asr.training.calibration.tuning import best_on_grid
from asr.training.data.held_out import Example
from asr.training.network.fitting import to_float16
from asr.training.network.gradients import Layer
from asr.training.recipe import LATTICE_BEAM
from scripts.recipe.work import log

# Chosen on the held-out learners' phrases. With the usual beam and no such penalty, 12% of their
# words are wrong; with these, under 1%.
_BEAM, _LONG_REPEAT_PENALTY = 1500.0, 200.0
_NETWORK_SHARES = (0.0, 0.3, 0.5, 0.7, 0.85)
# The network tells a nearly right word better than the Gaussians do, which is worth a few errors.
_MORE_ERRORS = 1.03
_RIVAL_STATES = 100
_GRIDS = (
    {"language": (14.0, 18.0, 23.0, 29.0), "word_penalty": (0.0, 15.0, 30.0, 50.0)},
    # At a low penalty, the UBM swallows a grammar's optional words in noise.
    {"talk_penalty": (3.0, 5.0, 7.0, 10.0)},
    # A larger pause bonus makes no more errors, but it hands a word's weak last sound to the
    # pause, and so makes the word graph sure of "off" for "up".
    {"pause_bonus": (2.5, 5.0), "faint_bonus": (5.0, 10.0, 15.0)},
)
_MOST_ERRORS = 3


def with_starting_weights(model: Model) -> Model:
    weights = replace(
        model.weights,
        language=14.0,
        word_penalty=15.0,
        talk_penalty=5.0,
        pause_bonus=5.0,
        faint_bonus=10.0,
        beam=_BEAM,
        lattice_beam=LATTICE_BEAM,
        long_repeat_penalty=_LONG_REPEAT_PENALTY,
    )
    return replace(model, weights=weights)


def tuned(model: Model, layer: Layer, tasks: Sequence[Task], executor: Executor) -> Model:
    """With the network's output layer beside the Gaussians, at about the share that errs least."""
    matrix, bias = map(to_float16, layer)
    # The network has one output for all that is not speech.
    matrix[:, FILLER], bias[FILLER] = matrix[:, SILENCE], bias[SILENCE]
    scale = _to_the_scale_of_the_gaussians(model, Layer(matrix, bias), tasks)

    def with_share(share: float) -> Model:
        own = StateLayer(matrix, bias, 1 - share, share * scale) if share else None
        plain = replace(model.plain, acoustic=replace(model.plain.acoustic, state_layer=own))
        return replace(model, plain=plain, adapted=plain)

    models = list(map(with_share, _NETWORK_SHARES))
    errors = np.sum(list(in_jobs(executor, partial(_errors_of, models), tasks, size=1)), axis=0)
    log.info(
        "errors by the network's share: %s",
        dict(zip(_NETWORK_SHARES, errors.tolist(), strict=True)),
    )
    best = models[int(np.flatnonzero(errors <= _MORE_ERRORS * errors.min())[-1])]
    for grid in _GRIDS:
        best = replace(best, weights=best_on_grid(best, tasks, grid, _errors, executor))
        log.info("%s", {name: getattr(best.weights, name) for name in grid})
    return best


def _to_the_scale_of_the_gaussians(model: Model, layer: Layer, tasks: Sequence[Task]) -> float:
    """The factor under which a frame's likeliest states lie as far apart by either."""
    engine, gaps = Engine(model), np.zeros(2)
    for vectors in (task.examples[0].vectors for task in tasks):
        outputs = model.front_end.bottleneck_of(vectors) @ layer.matrix + layer.bias
        for number, scores in enumerate((engine.score(vectors).states, outputs)):
            best = np.sort(scores[outputs.argmax(axis=1) > FILLER])[:, -_RIVAL_STATES:]
            gaps[number] += (best[:, -1:] - best).sum()
    return float(gaps[0] / gaps[1]) if gaps[1] else 1.0


def _errors_of(models: Sequence[Model], task: Task) -> list[int]:
    engines = (Engine(replace(model, language=task.language)) for model in models)
    return [sum(_errors(e, engine.decode(e.vectors)) for e in task.examples) for engine in engines]


def _errors(example: Example, found: Decoding | None) -> int:
    """Word errors; under a grammar only so many, as a command is wrong as a whole.

    Talk that is heard as another sentence is no error, since the judge sets that aside.
    """
    if found is not None and not found.graph.continuations.has_phrases and len(example.words) > 1:
        return count_errors(example.words, found.words).errors
    sentences = [found.words[each] for each in found.sentences] if found else []
    return min(_MOST_ERRORS, *(count_errors(example.words, s).errors for s in sentences or [()]))
