"""Tunes and calibrates the English model, on held-out speakers as recorded and in scenes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from asr.acoustic.model import Model, System
from asr.data.augmentation.surroundings import read_surroundings
from asr.evaluation.error_rate import ErrorCounts
from asr.language.text import word_key
from asr.runtime.arrays import Floats
from asr.training.calibration.calibrator import Calibrator
from asr.training.calibration.fitting import Evidence
from asr.training.calibration.tasks import Task
from asr.training.data.background_clips import background_clips
from asr.training.data.preparation import Extractor
from confidence.defaults import default_fusion
from confidence.measures import SCALES
from scripts.recipe import network, tuning
from scripts.recipe.common_words import common_words
from scripts.recipe.english import OPTIONS, noises
from scripts.recipe.homes_heard import Heard, heard_in, hesitations
from scripts.recipe.households import Household, Said, aligned_sentences, flat_loops, households_of
from scripts.recipe.keyword_trials import fitted_for_spotting
from scripts.recipe.overheard import fitted_for_other_talk
from scripts.recipe.scenes import RATE
from scripts.recipe.word_model import fitted_on
from scripts.recipe.work import Work, log

_TUNING_EVERY, _EDITS, _SPOTTED_EVERY = 5, 2, 2


@dataclass
class HeldOut:
    """The held-out speakers in their homes. Each part is made only if a stage needs it."""

    work: Work
    model: Model

    @cached_property
    def said(self) -> list[Said]:
        return aligned_sentences(self.work, self.model)

    @cached_property
    def homes(self) -> list[Household]:
        return households_of(self.work, self.model, self.said)

    @cached_property
    def heard(self) -> list[Heard]:
        return self._heard(self.homes)

    @cached_property
    def loops(self) -> list[Task]:
        return [each.task for each in self._heard(flat_loops(self.work, self.model))]

    @property
    def tasks(self) -> list[Task]:
        return [each.task for each in self.heard]

    @cached_property
    def calibrator(self) -> Calibrator:
        talk = background_clips(self.model.front_end, [], self.work.executor)
        return Calibrator(self.tasks, self._non_speech, talk, self.work.executor, 0, _EDITS)

    def evidence(self, model: Model) -> Evidence:
        """Every trial, with every measure that could be an input."""
        names = model.plain.can_measure(SCALES)
        lone = [task for task in self.tasks if all(len(e.words) == 1 for e in task.examples)]
        held = list(hesitations(model.front_end, self.said))
        hesitant = replace(self.calibrator, tasks=lone, background_clips=held).other_talk(
            model, names
        )
        return Evidence([*self.calibrator.evidence(model, names).trials, *hesitant], names)

    def _heard(self, homes: Sequence[Household]) -> list[Heard]:
        log.info("simulating %d homes", len(homes))
        job = partial(heard_in, self.model.front_end)
        return list(self.work.executor.map(job, enumerate(homes), holds_gil=True))

    def _non_speech(self) -> list[Floats]:
        surroundings = read_surroundings(noises(self.work), [], RATE)
        extractor = Extractor(self.model.front_end, OPTIONS, surroundings, 0)
        made = extractor.unseen_non_speech(self.work.executor, len(self.said))
        return [*(vectors for each in self.heard for vectors in each.sounds), *made]


def tried(work: Work, model: Model) -> tuple[HeldOut, Model, Evidence]:
    """The held-out speakers, the model as tuned on them, and its trials."""
    model = _with(tuning.with_starting_weights(model), fusion=default_fusion(tandem=True))
    held_out = HeldOut(work, model)
    model = work.once("tuned model", Model, partial(_tuned, held_out))
    log.info("trying right sentences, and wrong ones")
    return held_out, model, held_out.evidence(model)


def calibrate(work: Work, model: Model) -> Model:
    held_out, model, evidence = tried(work, model)
    executor = work.executor
    model = _with(model, fusion=fitted_on(evidence, executor))
    model = _with_system(model, held_out.calibrator.finished(model, evidence))
    log.info("fitting overheard speech")
    model = _with(model, fusion=fitted_for_other_talk(model, held_out.homes, executor))
    log.info("fitting keywords")
    said = [*held_out.said, *aligned_sentences(work, model, "learners")][::_SPOTTED_EVERY]
    model = _with_system(model, fitted_for_spotting(model, said, executor).plain)
    # Other words come from the shipped dictionary, where they cost no time to load.
    known = model.vocabulary.pronunciations
    kept = {key: known[key] for key in map(word_key, model.language.words)}
    errors = sum((trial.errors for trial in evidence.trials if not trial.augmented), ErrorCounts())
    summary = replace(
        model.summary,
        held_out="unseen speakers, under small random languages",
        held_out_words=errors.words,
        held_out_errors=errors.errors,
    )
    return replace(
        model, vocabulary=replace(model.vocabulary, pronunciations=kept), summary=summary
    )


def _tuned(held_out: HeldOut) -> Model:
    work, tasks = held_out.work, [*held_out.tasks[::_TUNING_EVERY], *held_out.loops]
    model = tuning.tuned(held_out.model, network.state_layer(work), tasks, work.executor)
    rivals = common_words(work, model.vocabulary, acoustic_scale=1 / model.weights.language)
    model = held_out.calibrator.with_norms(_with(model, common_words=rivals))
    return _with_system(model, model.plain)


def _with(model: Model, **fields: object) -> Model:
    return _with_system(model, replace(model.plain, **fields))  # type: ignore[arg-type]


def _with_system(model: Model, system: System) -> Model:
    return replace(model, plain=system, adapted=system)
