"""Chooses the language weight and the word penalty on held-out recordings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from asr.decoding.engine import Engine
from asr.evaluation.error_rate import count_errors
from asr.jobs.parallel import Executor, in_jobs
from asr.model.model import Model
from asr.model.weights import SearchWeights
from asr.numerics.arrays import Ints
from asr.search.compiler import SearchGraph, compile_automaton
from asr.training.calibration.tasks import Task
from asr.training.data.held_out import Example

_LANGUAGE_WEIGHTS = (8.0, 11.0, 14.0)
_WORD_PENALTIES = (-15.0, 0.0, 15.0, 30.0)
_ENOUGH_WORDS = 400  # to do without the altered copies


def tune_weights(model: Model, tasks: Sequence[Task], executor: Executor) -> SearchWeights:
    """The weights with the fewest errors, averaged with their neighbours' against chance."""
    # Where every sentence is one word, neither weight changes the winner.
    tasks = [task for task in tasks if task.language.source.any() or not task.language.target.all()]
    if not tasks:
        return model.weights
    acoustic, pronunciations = model.plain.acoustic, model.vocabulary.pronunciations
    grid = list(product(range(len(_LANGUAGE_WEIGHTS)), range(len(_WORD_PENALTIES))))
    trials = [
        replace(
            model.weights, language=_LANGUAGE_WEIGHTS[row], word_penalty=_WORD_PENALTIES[column]
        )
        for row, column in grid
    ]
    errors = np.zeros(len(grid))
    for language, examples in tasks:
        graphs = [
            compile_automaton(language, pronunciations, acoustic.tying, trial, may_be_empty=True)
            for trial in trials
        ]
        job = partial(_errors, model, [graph.timed(acoustic) for graph in graphs])
        recorded = [example for example in examples if not example.altered]
        enough = sum(len(example.words) for example in recorded) >= _ENOUGH_WORDS / len(tasks)
        errors += np.sum(list(in_jobs(executor, job, recorded if enough else examples)), axis=0)
    distance = np.abs(np.array(grid)[:, None] - np.array(grid)).sum(axis=2)
    nearness = 0.3**distance
    # Half an error a step away from the default decides where the data does not.
    cost = nearness @ errors / nearness.sum(axis=1) + 0.5 * distance[trials.index(model.weights)]
    return trials[int(cost.argmin())]


def _errors(model: Model, graphs: list[SearchGraph], example: Example) -> Ints:
    engine, errors = Engine(model), []
    scores = engine.score(example.vectors)
    for graph in graphs:
        found = engine.search(scores, graph)
        heard = [] if found is None else [graph.words[word] for word in found.hypothesis.word]
        errors.append(count_errors(example.words, heard).errors)
    return np.array(errors)
