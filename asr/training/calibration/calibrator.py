"""Fits a system's confidence on recordings that its acoustic model has not seen."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from asr.acoustic.model import DEFAULT_OOV_RATE, Confusion, Model, System
from asr.evaluation.error_rate import ErrorCounts
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.pipeline.adaptation import adapted_to
from asr.pipeline.engine import Engine
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor, in_jobs
from asr.training.calibration import fitting
from asr.training.calibration.fitting import Evidence
from asr.training.calibration.tasks import Task
from asr.training.calibration.trials import Examiner, Trial, phone_trial, rows_of
from asr.training.data.background_clips import BackgroundClip
from asr.training.data.held_out import Example
from confidence import pinto
from confidence.fusion import Fusion
from confidence.measurements import Measurements
from confidence.metrics import roc_area
from confidence.norms import Norms
from confidence.van_leeuwen import PhoneCalibration
from confidence.word_model import CONFUSED, RIGHT, UNKNOWN

LEAST_WORDS = 40
NEAR_WEIGHT = 1.0  # near misses are taken to be as common as other unknown words
_ENOUGH_CLIPS = 150  # for the fits that start close to their answer
_DIVERGENCE_CLIPS, _CLIPS_FOR_ADVICE = 30, 50
_MOST_CONFUSIONS = 20
_HANDFUL, _LEAST_RIGHT = 6, 2
_OOV_RATE_BY_LOG_ODDS = (2.2, 3.0, 3.8), (DEFAULT_OOV_RATE, 0.3, 0.65)

_Test = Callable[[Examiner, int, Example], list[Trial]]


class Calibrated(NamedTuple):
    """A system, its errors on the recorded clips, and the rate of unknown words to expect."""

    system: System
    errors: ErrorCounts
    oov_rate: float
    confusions: tuple[Confusion, ...]


class _Job(NamedTuple):
    """A held-out clip, and the model with the language that it is to be decoded in."""

    engine: Engine
    example: Example
    number: int


@dataclass(frozen=True)
class Calibrator:
    """Held-out speech, a source of non-speech that training has not seen, and other talk.

    Attributes:
        edits: How many sentences that are nearly right each clip is tried under.
    """

    tasks: Sequence[Task]
    non_speech: Callable[[], Sequence[Floats]]
    background_clips: Sequence[BackgroundClip]
    executor: Executor
    seed: int
    edits: int = 1

    def plain(self, model: Model) -> Calibrated:
        """The plain system with its confidence fitted.

        With fewer than LEAST_WORDS recorded words it keeps the defaults, made stricter if they
        would accept other talk.
        """
        jobs = self._jobs(model)
        if enough := _has_enough(jobs):
            model = self.with_norms(model)
            jobs = self._jobs(model)
        else:
            augmented = [job for job in jobs if job.example.augmented]
            jobs = [job for job in jobs if not job.example.augmented]
            jobs += augmented[:: len(augmented) // _CLIPS_FOR_ADVICE + 1]
        system, fusion = model.plain, _fusion_of(model.plain)
        names = _names(fusion)
        speech = self._run(Examiner.speech, names, jobs)
        talk = self.other_talk(model, names)
        if enough and fitting.has_unknown_words(speech):
            evidence = Evidence([*speech, *talk, *self._noise(model, names)], names)
            fusion = fitting.fitted(fusion, evidence, near_weight=NEAR_WEIGHT)
        else:
            fusion = fitting.wary_of(Evidence(talk, names), fusion)
        system = replace(system, fusion=fusion)
        if enough:
            system = self.finished(replace(model, plain=system), Evidence(speech, names))
        known = [trial for trial in speech if trial.kind == "known"]
        recorded = [trial for trial in known if not trial.augmented]
        errors = sum((trial.errors for trial in recorded), ErrorCounts())
        oov_rate = _oov_rate(model, fusion, Evidence(recorded, names))
        return Calibrated(system, errors, oov_rate, _confusions(known))

    def adapted(self, model: Model) -> System:
        """The adapted system, whose fusion starts as the plain one's and so needs fewer clips."""
        speakers = defaultdict(list)
        for job in self._jobs(model):
            if not job.example.augmented:
                speakers[job.example.speaker, job.engine].append(job)
        counts = np.cumsum([len(jobs) for jobs in speakers.values()])
        chosen = list(speakers.values())[: np.searchsorted(counts, _ENOUGH_CLIPS) + 1]
        system = model.adapted
        if not _has_enough([job for jobs in chosen for job in jobs]):
            return system
        transforms = self.executor.map(_transform_of, chosen, holds_gil=True)
        jobs = [
            job._replace(engine=job.engine.for_speaker(transform))
            for jobs, transform in zip(chosen, transforms, strict=True)
            for job in jobs
            if transform is not None
        ]
        names = _names(fusion := _fusion_of(system))
        trials = self._run(Examiner.speech, names, jobs) if _has_enough(jobs) else []
        if not trials or not fitting.has_unknown_words(trials):
            return system
        evidence = Evidence([*trials, *self._noise(model, names)], names)
        return replace(system, fusion=fitting.fitted(fusion, evidence, near_weight=NEAR_WEIGHT))

    def evidence(self, model: Model, names: tuple[str, ...]) -> Evidence:
        """Every trial of the plain system."""
        speech = self._run(Examiner.speech, names, self._jobs(model))
        return Evidence(
            [*speech, *self.other_talk(model, names), *self._noise(model, names)], names
        )

    def other_talk(self, model: Model, names: tuple[str, ...]) -> list[Trial]:
        return self._run(Examiner.talk, names, self._wrong(model, self.background_clips))

    def with_norms(self, model: Model) -> Model:
        """With the plain system's phones calibrated, and its limit for unexpected sound."""
        jobs = _spread(self._jobs(model))
        found = in_jobs(self.executor, _phone_trial, jobs)
        phones = PhoneCalibration.fit(*map(np.concatenate, zip(*found, strict=True)))
        some = jobs[:: len(jobs) // _DIVERGENCE_CLIPS + 1]
        # One ordinary utterance in ten shows an unexpected stretch.
        bits = float(np.quantile(list(in_jobs(self.executor, _peak_divergence, some)), 0.9))
        norms = replace(model.plain.norms, phones=phones, unexpected_bits=bits)
        return replace(model, plain=replace(model.plain, norms=norms))

    def finished(self, model: Model, evidence: Evidence) -> System:
        """The plain system with the last two fits: for alignment, and of Pinto's hybrid."""
        system, fusion = model.plain, _fusion_of(model.plain)
        names, jobs = tuple(fusion.mistranscribed.weights), _spread(self._jobs(model))
        spoken = [job._replace(number=n) for n, job in enumerate(jobs) if job.example.words]
        swapped = Evidence(self._run(Examiner.swapped, names, spoken), names)
        mistranscribed = fitting.fitted_for_alignment(fusion.mistranscribed, swapped)
        return replace(
            system,
            norms=replace(system.norms, acoustic_weight=_best_acoustic_weight(evidence)),
            fusion=replace(fusion, mistranscribed=mistranscribed),
        )

    def _jobs(self, model: Model) -> list[_Job]:
        engines = [Engine(replace(model, language=task.language)) for task in self.tasks]
        pairs = zip(engines, self.tasks, strict=True)
        clips = [(engine, example) for engine, task in pairs for example in task.examples]
        return [_Job(engine, example, number) for number, (engine, example) in enumerate(clips)]

    def _wrong(self, model: Model, clips: Sequence[BackgroundClip]) -> list[_Job]:
        """The clips, dealt among the languages, but for those that hold one of its words."""
        languages = [task.language for task in self.tasks] or [model.language]
        engines = [Engine(replace(model, language=language)) for language in languages]
        known = [set(map(word_key, spoken_words(language))) for language in languages]
        return [
            _Job(engines[number % len(engines)], Example((), clip.vectors, -1, True), number)
            for number, clip in enumerate(clips)
            if known[number % len(engines)].isdisjoint(map(word_key, clip.words))
        ]

    def _noise(self, model: Model, names: tuple[str, ...]) -> list[Trial]:
        clips = [BackgroundClip((), vectors, vectors[:0, 0]) for vectors in self._non_speech]
        return self._run(Examiner.noise, names, self._wrong(model, clips))

    @cached_property
    def _non_speech(self) -> Sequence[Floats]:
        return self.non_speech()

    def _run(self, test: _Test, names: tuple[str, ...], jobs: list[_Job]) -> list[Trial]:
        examine = partial(_examine, test, names, self.seed, self.edits)
        return [trial for trials in in_jobs(self.executor, examine, jobs) for trial in trials]


def _examine(test: _Test, names: tuple[str, ...], seed: int, edits: int, job: _Job) -> list[Trial]:
    trials = test(Examiner(job.engine, names, seed, edits), job.number, job.example)
    return [
        replace(t, speaker=job.example.speaker, augmented=job.example.augmented) for t in trials
    ]


def _transform_of(jobs: list[_Job]) -> Floats | None:
    return adapted_to(jobs[0].engine, [job.example.vectors for job in jobs]).transform


def _phone_trial(job: _Job) -> tuple[Floats, Ints]:
    return phone_trial(job.engine, job.example)


def _fusion_of(system: System) -> Fusion:
    assert isinstance(system.fusion, Fusion), "only a new model is calibrated"
    return system.fusion


def _names(fusion: Fusion) -> tuple[str, ...]:
    return tuple(sorted({"state", "duration", *fusion.names}))


def _has_enough(jobs: list[_Job]) -> bool:
    return sum(len(job.example.words) for job in jobs if not job.example.augmented) >= LEAST_WORDS


def _spread(jobs: list[_Job]) -> list[_Job]:
    return jobs[:: len(jobs) // _ENOUGH_CLIPS + 1]


def _oov_rate(model: Model, fusion: Fusion, evidence: Evidence) -> float:
    """Most speech is outside a handful of words. Such a model expects that, as far as it can
    without doubting its own words, which is far when they stand well clear of any other."""
    right = sum(np.count_nonzero(trial.outcomes == RIGHT) for trial in evidence.trials)
    if len(spoken_words(model.language)) > _HANDFUL or right < _LEAST_RIGHT:
        return DEFAULT_OOV_RATE
    typical = float(np.median(evidence.log_odds_of_being_known(fusion.word, RIGHT)))
    return round(float(np.interp(typical, *_OOV_RATE_BY_LOG_ODDS)), 2)


def _confusions(trials: list[Trial]) -> tuple[Confusion, ...]:
    pairs = [pair for trial in trials for pair in trial.pairs]
    spoken = Counter(said for said, _ in pairs)
    wrong = Counter(pair for pair in pairs if pair[0] != pair[1]).most_common(_MOST_CONFUSIONS)
    return tuple(Confusion(said, heard, errors, spoken[said]) for (said, heard), errors in wrong)


def _best_acoustic_weight(evidence: Evidence) -> float:
    """Pinto's figure 4: the weight of the hybrid with the largest ROC area."""
    trials, names = [t for t in evidence.trials if t.kind != "near"], evidence.names
    right, wrong = rows_of(trials, RIGHT), rows_of(trials, CONFUSED, UNKNOWN)
    if len(right) == 0 or len(wrong) == 0:
        return Norms.acoustic_weight
    table = np.vstack([right, wrong])
    state, duration = table[:, names.index("state")], table[:, names.index("duration")]
    labels = np.arange(len(table)) < len(right)
    return max(
        (step / 10 for step in range(11)),
        key=lambda weight: roc_area(pinto.hybrid(state, duration, acoustic_weight=weight), labels),
    )


def _peak_divergence(job: _Job) -> float:
    decoding, norms = job.engine.decode(job.example.vectors), job.engine.model.plain.norms
    return 0.0 if decoding is None else float(Measurements(decoding, norms).divergence.max())
