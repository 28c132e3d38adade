"""Fits a system's confidence on recordings that its acoustic model has not seen."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import minimize

from asr.arrays import Floats
from asr.evaluation.error_rate import ErrorCounts
from asr.language.text import word_key
from asr.model.model import Model, System
from asr.parallel import Executor, in_jobs
from asr.recognizer.adaptation import speaker_transform
from asr.recognizer.engine import Engine
from asr.training.held_out import Example
from asr.training.trials import Examiner, Trial, phone_trial
from confidence import pinto
from confidence.defaults import CAUTIOUS_FUSION
from confidence.fusion import INPUTS, Fusion
from confidence.logistic import Logistic
from confidence.measures import Measurements, Norms
from confidence.metrics import roc_area
from confidence.van_leeuwen import PhoneCalibration

LEAST_WORDS = 40
_ENOUGH_CLIPS = 150  # for the fits that start close to their answer
_DIVERGENCE_CLIPS = 30

_Job = tuple[int, Example, Floats | None]


@dataclass(frozen=True)
class Calibrator:
    """Held-out speech, and the cepstra of non-speech that training has not seen either."""

    examples: Sequence[Example]
    non_speech: Sequence[Floats]
    executor: Executor
    seed: int

    def plain(self, model: Model) -> tuple[System, ErrorCounts]:
        """The plain system with its confidence fitted, and its errors on the recorded clips.

        With fewer than LEAST_WORDS recorded words it gets the cautious defaults instead.
        """
        jobs: list[_Job] = [(n, each, None) for n, each in enumerate(self._sayable(model))]
        system, enough = model.plain, _has_enough(jobs)
        if enough:
            system = replace(system, norms=self._norms(Engine(model), _spread(jobs)))
        examiner = self._examiner(replace(model, plain=system), system.fusion)
        trials = list(in_jobs(self.executor, examiner.speech, jobs))
        pairs = zip(trials, jobs, strict=True)
        errors = sum((trial.errors for trial, job in pairs if not job[1].altered), ErrorCounts())
        if not enough:
            return replace(system, fusion=CAUTIOUS_FUSION), errors
        names = examiner.names
        right, confused, unknown = _kinds(trials, names)
        sounds = list(in_jobs(self.executor, examiner.noise, list(enumerate(self.non_speech))))
        spoken = sum(trial.errors.words for trial in trials)
        noise = _stack(sounds, "noise", names)
        fusion = replace(
            _fit_speech(system.fusion, trials, names),
            noise=_refit(system.fusion.noise, names, right, noise, spoken / len(sounds)),
            mistranscribed=self._fit_alignment(system.fusion, examiner, _spread(jobs)),
        )
        weight = _best_acoustic_weight(names, right, np.vstack([confused, unknown]))
        norms = replace(system.norms, acoustic_weight=weight)
        return System(system.acoustic, norms, _fit_utterances(fusion, trials, names)), errors

    def adapted(self, model: Model) -> System:
        """The adapted system, whose fusion starts as the plain one's and so needs fewer clips."""
        speakers = defaultdict(list)
        for example in self._sayable(model):
            speakers[example.speaker].append(example)
        counts = np.cumsum([len(clips) for clips in speakers.values()])
        chosen = list(speakers.values())[: np.searchsorted(counts, _ENOUGH_CLIPS) + 1]
        speech = ([example.cepstra for example in clips] for clips in chosen)
        transforms = self.executor.map(
            partial(speaker_transform, Engine(model)), speech, holds_gil=True
        )
        jobs: list[_Job] = [
            (number, example, transform)
            for clips, transform in zip(chosen, transforms, strict=True)
            for number, example in enumerate(clips)
            if transform is not None
        ]
        system = model.adapted
        if not _has_enough(jobs):
            return system
        examiner = self._examiner(model, system.fusion)
        trials = list(in_jobs(self.executor, examiner.speech, jobs))
        return replace(system, fusion=_fit_speech(system.fusion, trials, examiner.names))

    def _sayable(self, model: Model) -> list[Example]:
        known = set(map(word_key, model.language.words))
        return [example for example in self.examples if known.issuperset(example.words)]

    def _examiner(self, model: Model, fusion: Fusion) -> Examiner:
        names = tuple(sorted({*fusion.names, "state", "duration"}))
        return Examiner(Engine(model), names, self.seed)

    def _norms(self, engine: Engine, jobs: list[_Job]) -> Norms:
        examples = [example for _, example, _ in jobs]
        found = in_jobs(self.executor, partial(phone_trial, engine), examples)
        phones = PhoneCalibration.fit(*map(np.concatenate, zip(*found, strict=True)))
        some = examples[:: len(examples) // _DIVERGENCE_CLIPS + 1]
        peaks = list(in_jobs(self.executor, partial(_peak_divergence, engine), some))
        # One ordinary utterance in ten shows an unexpected stretch.
        bits = float(np.quantile(peaks, 0.9))
        return replace(engine.model.plain.norms, phones=phones, unexpected_bits=bits)

    def _fit_alignment(self, fusion: Fusion, examiner: Examiner, jobs: list[_Job]) -> Logistic:
        names = tuple(fusion.mistranscribed.weights)
        spoken = list(enumerate(example for _, example, _ in jobs if example.words))
        trials = list(in_jobs(self.executor, replace(examiner, names=names).swapped, spoken))
        said, unsaid = (_stack(trials, kind, names) for kind in ("said", "unsaid"))
        return _refit(fusion.mistranscribed, names, said, unsaid, len(said) / max(len(unsaid), 1))


def _has_enough(jobs: list[_Job]) -> bool:
    return sum(len(each.words) for _, each, _ in jobs if not each.altered) >= LEAST_WORDS


def _spread(jobs: list[_Job]) -> list[_Job]:
    return jobs[:: len(jobs) // _ENOUGH_CLIPS + 1]


def _kinds(trials: list[Trial], names: tuple[str, ...]) -> tuple[Floats, Floats, Floats]:
    """The tables of right, confused and unknown words."""
    decoded = _stack(trials, "decoded", names)
    is_right = np.concatenate([trial.right for trial in trials])
    return decoded[is_right], decoded[~is_right], _stack(trials, "unknown", names)


def _fit_speech(fusion: Fusion, trials: list[Trial], names: tuple[str, ...]) -> Fusion:
    right, confused, unknown = _kinds(trials, names)
    # Unknown words are weighed as if they were as common as known ones; decoding sets their rate.
    weight = sum(each.errors.words for each in trials) / max(sum(t.removed for t in trials), 1)
    return replace(
        fusion,
        confused=_refit(fusion.confused, names, right, confused, 1.0),
        unknown=_refit(fusion.unknown, names, right, unknown, weight),
    )


def _stack(trials: list[Trial], kind: str, names: tuple[str, ...]) -> Floats:
    tables = [trial.tables[kind] for trial in trials if kind in trial.tables]
    return np.vstack([np.zeros((0, len(names))), *tables])


def _inputs(names: tuple[str, ...], table: Floats) -> dict[str, Floats]:
    return {name: INPUTS[name](column) for name, column in zip(names, table.T, strict=True)}


def _refit(
    default: Logistic, names: tuple[str, ...], right: Floats, wrong: Floats, weight: float
) -> Logistic:
    if len(right) == 0 or (len(wrong) == 0 and weight != 1):
        return default  # the error could not be provoked, which says nothing of its odds
    return default.refitted(_inputs(names, right), _inputs(names, wrong), wrong_weight=weight)


def _fit_utterances(fusion: Fusion, trials: list[Trial], names: tuple[str, ...]) -> Fusion:
    """The two numbers of `Fusion.utterance`, by maximum likelihood near their defaults."""
    sentences = [trial for trial in trials if len(trial.right) > 1]
    if not sentences:
        return fusion
    rows = []
    for trial in sentences:
        odds = fusion.odds_against(_inputs(names, trial.tables["decoded"]), oov_rate=0.0)
        logs = np.sort(-np.log1p(sum(odds.values())))
        rows.append([logs[0], logs[1:].sum(), len(logs) - 1])
    weakest, others, gaps = np.transpose(rows)
    perfect = np.array([trial.errors.errors == 0 for trial in sentences])

    def loss(x: Floats) -> float:
        log_right = np.minimum(weakest + x[0] * others + np.log(x[1]) * gaps, -1e-9)
        fit = np.where(perfect, log_right, np.log(-np.expm1(log_right))).sum()
        return float((x[0] - fusion.sharing) ** 2 + 200 * (x[1] - fusion.completeness) ** 2 - fit)

    start = [fusion.sharing, fusion.completeness]
    sharing, completeness = minimize(loss, start, bounds=[(0.2, 1.5), (0.8, 1.0)]).x.tolist()
    return replace(fusion, sharing=sharing, completeness=completeness)


def _best_acoustic_weight(names: tuple[str, ...], right: Floats, wrong: Floats) -> float:
    """Pinto's figure 4: the weight of the hybrid with the largest ROC area."""
    if len(right) == 0 or len(wrong) == 0:
        return Norms.acoustic_weight
    table = np.vstack([right, wrong])
    state, duration = table[:, names.index("state")], table[:, names.index("duration")]
    labels = np.arange(len(table)) < len(right)
    return max(
        (step / 10 for step in range(11)),
        key=lambda weight: roc_area(pinto.hybrid(state, duration, acoustic_weight=weight), labels),
    )


def _peak_divergence(engine: Engine, example: Example) -> float:
    decoding, norms = engine.decode(example.cepstra), engine.model.plain.norms
    return 0.0 if decoding is None else float(Measurements(decoding, norms).divergence.max())
