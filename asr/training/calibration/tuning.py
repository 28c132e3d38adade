"""Chooses weights of the search on held-out recordings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from asr.acoustic.model import Model
from asr.acoustic.weights import SearchWeights
from asr.evaluation.error_rate import count_errors
from asr.language.lengths import has_single_words
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.runtime.arrays import Ints
from asr.runtime.parallel import Executor, in_jobs
from asr.training.calibration.tasks import Task
from asr.training.data.held_out import Example

Grid = Mapping[str, Sequence[float]]  # the values to try, for some fields of `SearchWeights`
Counting = Callable[[Example, Decoding | None], int]

LANGUAGE_GRID: Grid = {"language": (8.0, 11.0, 14.0), "word_penalty": (-15.0, 0.0, 15.0, 30.0)}
_ENOUGH_WORDS = 400  # to do without the augmented copies


def tune_weights(model: Model, tasks: Sequence[Task], executor: Executor) -> SearchWeights:
    """The language weight and word penalty with the fewest word errors."""
    # Where every sentence is one word, neither weight changes the winner.
    tasks, chosen = [task for task in tasks if not has_single_words(task.language)], []
    for language, examples in tasks:
        recorded = [example for example in examples if not example.augmented]
        enough = sum(len(example.words) for example in recorded) >= _ENOUGH_WORDS / len(tasks)
        chosen.append(Task(language, recorded if enough else examples))
    return best_on_grid(model, chosen, LANGUAGE_GRID, _word_errors, executor)


def best_on_grid(
    model: Model, tasks: Sequence[Task], grid: Grid, counting: Counting, executor: Executor
) -> SearchWeights:
    """The weights with the fewest errors, averaged with their neighbours' against chance."""
    points = [dict(zip(grid, point, strict=True)) for point in product(*grid.values())]
    trials = [replace(model.weights, **point) for point in points]
    errors = np.zeros(len(trials))
    for language, examples in tasks:
        engines = [Engine(replace(model, language=language, weights=each)) for each in trials]
        for engine in engines:
            engine.graph()  # compiled once, before the jobs fork
        errors += np.sum(list(in_jobs(executor, partial(_errors, engines, counting), examples)), 0)
    places = np.array(list(np.ndindex(*map(len, grid.values()))))
    distance = np.abs(places[:, None] - places).sum(axis=2)
    nearness = 0.3**distance
    # Half an error a step away from the default decides where the data does not.
    cost = nearness @ errors / nearness.sum(axis=1) + 0.5 * distance[trials.index(model.weights)]
    return trials[int(cost.argmin())]


def _errors(engines: list[Engine], counting: Counting, example: Example) -> Ints:
    scores = engines[0].score(example.vectors)
    return np.array([counting(example, engine.search(scores)) for engine in engines])


def _word_errors(example: Example, found: Decoding | None) -> int:
    return count_errors(example.words, found.words if found else ()).errors
