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
from confidence.fusion import INPUTS, Fusion
from confidence.logistic import Logistic
from confidence.measures import Measurements, Norms
from confidence.metrics import roc_area
from confidence.van_leeuwen import PhoneCalibration

LEAST_WORDS = 40
_DIVERGENCE_CLIPS = 40

_Job = tuple[int, Example, Floats | None]


@dataclass(frozen=True)
class Calibrator:
    """Held-out speech, and the cepstra of non-speech that training has not seen either."""

    examples: Sequence[Example]
    non_speech: Sequence[Floats]
    executor: Executor
    seed: int

    def calibrate(self, model: Model, *, adapted: bool) -> tuple[System, ErrorCounts]:
        """The plain or the adapted system with its confidence fitted, and its errors.

        With fewer than LEAST_WORDS recorded words the system keeps its defaults.
        """
        known = set(map(word_key, model.language.words))
        examples = [each for each in self.examples if known.issuperset(each.words)]
        engine = Engine(model)
        transforms = self._transforms(engine) if adapted else {}
        jobs = [(n, each, transforms.get(each.speaker)) for n, each in enumerate(examples)]
        jobs = [job for job in jobs if (job[2] is not None) == adapted]
        system = model.adapted if adapted else model.plain
        enough = sum(len(each.words) for _, each, _ in jobs if not each.altered) >= LEAST_WORDS
        if enough:
            system = replace(system, norms=self._norms(engine, system.norms, jobs))
            engine = Engine(
                replace(model, adapted=system) if adapted else replace(model, plain=system)
            )
        fusion = system.fusion
        examiner = Examiner(engine, tuple(sorted({*fusion.names, "state", "duration"})), self.seed)
        trials = list(in_jobs(self.executor, examiner.speech, jobs))
        recorded = [
            trial.errors for trial, job in zip(trials, jobs, strict=True) if not job[1].altered
        ]
        if enough:
            system = self._fit(system, examiner, jobs, trials)
        return system, sum(recorded, ErrorCounts())

    def _transforms(self, engine: Engine) -> dict[int, Floats | None]:
        speech = defaultdict(list)
        for example in self.examples:
            speech[example.speaker].append(example.cepstra)
        found = self.executor.map(partial(speaker_transform, engine), speech.values())
        return dict(zip(speech, found, strict=True))

    def _norms(self, engine: Engine, norms: Norms, jobs: list[_Job]) -> Norms:
        found = in_jobs(self.executor, partial(phone_trial, engine), jobs)
        phones = PhoneCalibration.fit(*map(np.concatenate, zip(*found, strict=True)))
        some = jobs[:: len(jobs) // _DIVERGENCE_CLIPS + 1]
        peaks = list(in_jobs(self.executor, partial(_peak_divergence, engine), some))
        # One ordinary utterance in ten shows an unexpected stretch.
        return replace(norms, phones=phones, unexpected_bits=float(np.quantile(peaks, 0.9)))

    def _fit(
        self, system: System, examiner: Examiner, jobs: list[_Job], trials: list[Trial]
    ) -> System:
        fusion, names = system.fusion, examiner.names
        sounds = [(n, each, jobs[n % len(jobs)][2]) for n, each in enumerate(self.non_speech)]
        noise = _stack(list(in_jobs(self.executor, examiner.noise, sounds)), "noise", names)
        decoded, unknown = (_stack(trials, kind, names) for kind in ("decoded", "unknown"))
        is_right = np.concatenate([trial.right for trial in trials])
        right, confused = decoded[is_right], decoded[~is_right]
        spoken, removed = sum(t.errors.words for t in trials), sum(t.removed for t in trials)
        # Each kind of error is weighed as if its cause were as common as known words are.
        fusion = replace(
            fusion,
            confused=_refit(fusion.confused, names, right, confused, 1.0),
            unknown=_refit(fusion.unknown, names, right, unknown, spoken / max(removed, 1)),
            noise=_refit(fusion.noise, names, right, noise, spoken / max(len(sounds), 1)),
        )
        fusion = _fit_utterances(fusion, trials, names)
        if jobs[0][2] is None:  # alignment never adapts
            fusion = replace(fusion, mistranscribed=self._fit_alignment(fusion, examiner, jobs))
        weight = _best_acoustic_weight(names, right, np.vstack([confused, unknown]))
        return System(system.acoustic, replace(system.norms, acoustic_weight=weight), fusion)

    def _fit_alignment(self, fusion: Fusion, examiner: Examiner, jobs: list[_Job]) -> Logistic:
        names = tuple(fusion.mistranscribed.weights)
        spoken = [(number, example) for number, example, _ in jobs if example.words]
        trials = list(in_jobs(self.executor, replace(examiner, names=names).swapped, spoken))
        said, unsaid = (_stack(trials, kind, names) for kind in ("said", "unsaid"))
        return _refit(fusion.mistranscribed, names, said, unsaid, len(said) / max(len(unsaid), 1))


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


def _peak_divergence(engine: Engine, job: _Job) -> float:
    _, example, transform = job
    decoding = engine.decode(example.cepstra, transform)
    norms = engine.system(transform).norms
    return 0.0 if decoding is None else float(Measurements(decoding, norms).divergence.max())
