"""The calibrator alone, on a synthetic speaker or two whom the model has not heard."""

from dataclasses import replace

import numpy as np
import pytest

from asr.acoustic.file import load_model
from asr.data.augmentation.copies import synthetic_non_speech
from asr.data.augmentation.synthesis import synthesize
from asr.runtime.parallel import Executor
from asr.training.calibration.calibrator import LEAST_WORDS, Calibrator
from asr.training.calibration.fitting import fitted
from asr.training.calibration.tasks import Task
from asr.training.data.background_clips import background_clips
from asr.training.data.held_out import Example
from confidence.priors import Odds
from confidence.word_model import NOISE, RIGHT, UNKNOWN, WordModel

WORDS = ["yes", "no", "go", "stop", "left"]


@pytest.fixture(scope="module")
def model(word_model):
    return load_model(word_model)


@pytest.fixture(scope="module")
def calibrator(model):
    def vectors(samples):
        return model.front_end.vectors(model.front_end.analyse(model.front_end.energies(samples)))

    examples = [
        Example((word,), vectors(synthesize(word, speaker=speaker)), speaker, augmented=False)
        for speaker in range(30, 40)
        for word in WORDS
    ]
    rng = np.random.default_rng(0)
    noises = [vectors(synthetic_non_speech(16000, rng)) for _ in range(20)]
    clips = background_clips(model.front_end, [], Executor())[:30]
    return Calibrator([Task(model.language, examples)], lambda: noises, clips, Executor(), 0)


@pytest.fixture(scope="module")
def evidence(calibrator, model):
    return calibrator.evidence(model, model.plain.fusion.names)


def test_each_way_of_being_wrong_is_provoked_and_named(evidence):
    found = {(trial.kind, int(outcome)) for trial in evidence.trials for outcome in trial.outcomes}
    assert {("known", RIGHT), ("unknown", UNKNOWN), ("near", UNKNOWN)} <= found
    assert {outcome for kind, outcome in found if kind == "noise"} <= {NOISE}
    assert {kind for kind, outcome in found if outcome == RIGHT} == {"known"}


def test_a_fit_from_nothing_is_calibrated_on_its_own_trials(evidence, model):
    blank = replace(model.plain.fusion, word=WordModel.blank(evidence.names))
    word, words = fitted(blank, evidence, near_weight=1, pull=1).word, evidence.labelled(1)
    confidences, counts = (
        Odds.at(0.1, word.log_odds(words.inputs)).confidence,
        words.at_the_usual_rates,
    )
    assert counts @ confidences == pytest.approx(counts @ (words.outcomes == RIGHT), rel=0.05)
    right, unknown = (np.median(confidences[words.outcomes == o]) for o in (RIGHT, UNKNOWN))
    assert unknown < 0.6 < 0.8 < right


def test_too_few_words_leave_the_weights_as_they_are(calibrator, model):
    (task,) = calibrator.tasks
    few = replace(calibrator, tasks=[Task(task.language, task.examples[: LEAST_WORDS // 2])])
    kept, refitted = (each.plain(model) for each in (few, calibrator))
    assert kept.system.fusion.word.weights == model.plain.fusion.word.weights
    assert refitted.system.fusion.word.weights != model.plain.fusion.word.weights
    assert (kept.errors.words, refitted.errors.words) == (LEAST_WORDS // 2, len(task.examples))
