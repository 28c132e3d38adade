"""Fits a system's confidence on recordings that its acoustic model has not seen."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from asr.decoding.adaptation import adapted_to
from asr.decoding.engine import Engine
from asr.evaluation.error_rate import ErrorCounts
from asr.jobs.parallel import Executor, in_jobs
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.model.model import DEFAULT_OOV_RATE, Confusion, Model, System
from asr.numerics.arrays import Floats, Ints
from asr.training.calibration.near_misses import KINDS
from asr.training.calibration.tasks import Task
from asr.training.calibration.trials import Examiner, Trial, phone_trial
from asr.training.data.held_out import Example
from asr.training.data.talk import Talk
from confidence import pinto
from confidence.fusion import INPUTS, Fusion
from confidence.logistic import Logistic
from confidence.measures import Measurements, available
from confidence.metrics import roc_area
from confidence.norms import Norms
from confidence.van_leeuwen import PhoneCalibration

LEAST_WORDS = 40
_ENOUGH_CLIPS = 150  # for the fits that start close to their answer
_DIVERGENCE_CLIPS, _CLIPS_FOR_ADVICE = 30, 50
_MOST_CONFUSIONS = 20
_PULL = 6.0  # towards the defaults, which come from far smaller models
_LEAST_OF_A_KIND = 500  # right words, both alone and in sentences, to fit the two apart
# Few words are confused when said alone, and more inputs would only learn those few by heart.
_CONFUSED_ALONE = Logistic({"margin": 0.0, "duration": 0.0, "stillness": 0.0}, 0.0)
_LEAST_REMOVED = 20
_NEAR_MISS_EVERY = 3
_HANDFUL, _LEAST_RIGHT = 6, 2
_OOV_RATE_BY_LOG_ODDS = (2.2, 3.0, 3.8), (DEFAULT_OOV_RATE, 0.3, 0.65)
_MOST_TALK_BELIEVED = 0.01

_Kind = Callable[[Examiner, int, Example], Trial]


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
    """Held-out speech, a source of non-speech that training has not seen, and other talk."""

    tasks: Sequence[Task]
    non_speech: Callable[[], Sequence[Floats]]
    talk: Sequence[Talk]
    executor: Executor
    seed: int
    hesitations: Sequence[Talk] = ()

    def plain(self, model: Model) -> Calibrated:
        """The plain system with its confidence fitted.

        With fewer than LEAST_WORDS recorded words it keeps the defaults, made stricter if they
        would accept other talk.
        """
        system, jobs = model.plain, self._jobs(model)
        enough = _has_enough(jobs)
        if enough:
            system = replace(system, norms=self._norms(system.norms, _spread(jobs)))
            model = replace(model, plain=system)
            jobs = self._jobs(model)
        else:
            altered = [job for job in jobs if job.example.altered]
            jobs = [job for job in jobs if not job.example.altered]
            jobs += altered[:: len(altered) // _CLIPS_FOR_ADVICE + 1]
        names = _names(system)
        trials = self._run(Examiner.speech, names, jobs)
        talk = self._run(Examiner.talk, names, self._wrong(model, self.talk))
        recorded = [t for t, job in zip(trials, jobs, strict=True) if not job.example.altered]
        errors = sum((trial.errors for trial in recorded), ErrorCounts())

        def finished(system: System) -> Calibrated:
            oov_rate = _oov_rate(model, system.fusion, recorded, names)
            return Calibrated(system, errors, oov_rate, _confusions(trials))

        if not enough:
            return finished(replace(system, fusion=_wary_of(talk, system.fusion, names)))
        right, confused, unknown = _kinds(trials, names)
        quiet = [Talk((), vectors, vectors[:0, 0]) for vectors in self.non_speech()]
        sounds = self._run(Examiner.noise, names, self._wrong(model, quiet))
        noise = _stack(sounds, "noise", names)
        fusion = replace(
            _fit_speech(system.fusion, trials, talk, names),
            near_misses=tuple(self._fit_near_misses(model, jobs, trials, names)),
            noise=_against_clips(system.fusion.noise, names, trials, noise, len(sounds)),
            mistranscribed=self._fit_alignment(system.fusion.mistranscribed, _spread(jobs)),
        )
        weight = _best_acoustic_weight(names, right, np.vstack([confused, unknown]))
        norms = replace(system.norms, acoustic_weight=weight)
        return finished(replace(system, norms=norms, fusion=_fit_utterances(fusion, trials, names)))

    def adapted(self, model: Model) -> System:
        """The adapted system, whose fusion starts as the plain one's and so needs fewer clips."""
        speakers = defaultdict(list)
        for job in self._jobs(model):
            if not job.example.altered:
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
        if not _has_enough(jobs):
            return system
        names = _names(system)
        trials = self._run(Examiner.speech, names, jobs)
        return replace(system, fusion=_fit_speech(system.fusion, trials, [], names))

    def _jobs(self, model: Model) -> list[_Job]:
        engines = [Engine(replace(model, language=task.language)) for task in self.tasks]
        pairs = zip(engines, self.tasks, strict=True)
        clips = [(engine, example) for engine, task in pairs for example in task.examples]
        return [_Job(engine, example, number) for number, (engine, example) in enumerate(clips)]

    def _wrong(self, model: Model, clips: Sequence[Talk]) -> list[_Job]:
        """The clips, dealt among the languages, but for those that hold one of its words."""
        languages = [task.language for task in self.tasks] or [model.language]
        engines = [Engine(replace(model, language=language)) for language in languages]
        known = [set(map(word_key, spoken_words(language))) for language in languages]
        return [
            _Job(engines[number % len(engines)], Example((), clip.vectors, -1, True), number)
            for number, clip in enumerate(clips)
            if known[number % len(engines)].isdisjoint(map(word_key, clip.words))
        ]

    def _run(self, kind: _Kind, names: tuple[str, ...], jobs: list[_Job]) -> list[Trial]:
        return list(in_jobs(self.executor, partial(_examine, kind, names, self.seed), jobs))

    def _norms(self, norms: Norms, jobs: list[_Job]) -> Norms:
        found = in_jobs(self.executor, _phone_trial, jobs)
        phones = PhoneCalibration.fit(*map(np.concatenate, zip(*found, strict=True)))
        some = jobs[:: len(jobs) // _DIVERGENCE_CLIPS + 1]
        # One ordinary utterance in ten shows an unexpected stretch.
        bits = float(np.quantile(list(in_jobs(self.executor, _peak_divergence, some)), 0.9))
        return replace(norms, phones=phones, unexpected_bits=bits)

    def _fit_near_misses(
        self, model: Model, jobs: list[_Job], trials: list[Trial], names: tuple[str, ...]
    ) -> Iterator[Logistic]:
        rightly = [job for job, trial in zip(jobs, trials, strict=True) if trial.right.any()]
        right = _inputs(names, _kinds(trials, names)[0])
        for kind, default in zip_longest(KINDS, model.plain.fusion.near_misses):
            misses = (
                self._run(kind.trial, names, rightly[::_NEAR_MISS_EVERY])
                if kind.trial
                else self._run(Examiner.talk, names, self._wrong(model, self.hesitations))
            )
            wrong = _inputs(names, _stack(misses, "unknown", names))
            tries = sum(each.removed for each in misses)
            if fitted := kind.fitted(default, right, wrong, tries, pull=_PULL):
                yield fitted

    def _fit_alignment(self, default: Logistic, jobs: list[_Job]) -> Logistic:
        names = tuple(default.weights)
        spoken = [job._replace(number=n) for n, job in enumerate(jobs) if job.example.words]
        trials = self._run(Examiner.swapped, names, spoken)
        said, unsaid = (_stack(trials, kind, names) for kind in ("said", "unsaid"))
        return _against(default, names, said, unsaid, len(said) / max(len(unsaid), 1))


def _examine(kind: _Kind, names: tuple[str, ...], seed: int, job: _Job) -> Trial:
    return kind(Examiner(job.engine, names, seed), job.number, job.example)


def _transform_of(jobs: list[_Job]) -> Floats | None:
    return adapted_to(jobs[0].engine, [job.example.vectors for job in jobs]).transform


def _phone_trial(job: _Job) -> tuple[Floats, Ints]:
    return phone_trial(job.engine, job.example)


def _names(system: System) -> tuple[str, ...]:
    wanted = {"state", "duration", "alone"}.union(*(way.weights for way in system.fusion.ways))
    wanted = wanted.union(*(kind.spared_by + kind.inputs for kind in KINDS))
    return available(sorted(wanted), system.norms, knows_talk=True)


def _has_enough(jobs: list[_Job]) -> bool:
    return sum(len(job.example.words) for job in jobs if not job.example.altered) >= LEAST_WORDS


def _spread(jobs: list[_Job]) -> list[_Job]:
    return jobs[:: len(jobs) // _ENOUGH_CLIPS + 1]


def _kinds(trials: list[Trial], names: tuple[str, ...]) -> tuple[Floats, Floats, Floats]:
    """The tables of right, confused and unknown words."""
    decoded = _stack(trials, "decoded", names)
    is_right = np.concatenate([trial.right for trial in trials])
    is_confused = np.concatenate([trial.confused for trial in trials])
    return decoded[is_right], decoded[is_confused], _stack(trials, "unknown", names)


def _fit_speech(
    fusion: Fusion, trials: list[Trial], talk: list[Trial], names: tuple[str, ...]
) -> Fusion:
    right = _kinds(trials, names)[0]
    alone = int(right[:, names.index("alone")].sum())
    if not fusion.alone and min(alone, len(right) - alone) < _LEAST_OF_A_KIND:
        return _fit_words(fusion, trials, talk, names)
    confused, unknown = fusion.alone or (_CONFUSED_ALONE, fusion.unknown)
    starts = {False: fusion, True: replace(fusion, confused=confused, unknown=unknown)}
    in_sentences, single = (
        _fit_words(start, _only(is_alone, trials, names), _only(is_alone, talk, names), names)
        for is_alone, start in starts.items()
    )
    return replace(in_sentences, alone=(single.confused, single.unknown))


def _only(alone: bool, trials: list[Trial], names: tuple[str, ...]) -> list[Trial]:
    """The trials with only their words that are alone, or only those that are not."""
    kept = []
    for trial in trials:
        chosen = {kind: t[:, names.index("alone")] == alone for kind, t in trial.tables.items()}
        tables = {kind: table[chosen[kind]] for kind, table in trial.tables.items()}
        rows = chosen.get("decoded", slice(None))
        kept.append(
            replace(trial, tables=tables, right=trial.right[rows], confused=trial.confused[rows])
        )
    return kept


def _fit_words(
    fusion: Fusion, trials: list[Trial], talk: list[Trial], names: tuple[str, ...]
) -> Fusion:
    right, confused, removed = _kinds(trials, names)
    if len(right) == 0:
        return fusion
    inputs = _inputs(names, right)
    fusion = replace(
        fusion, confused=fusion.confused.refitted(inputs, _inputs(names, confused), pull=_PULL)
    )
    if len(removed) < _LEAST_REMOVED:
        # Other people's talk alone is too easily told from the user's words to fit on.
        return _wary_of(talk, fusion, names)
    unknown = np.vstack([removed, _stack(talk, "unknown", names)])
    # Unknown words are weighed as if they were as common as known ones; decoding sets their rate.
    tries = sum(each.removed for each in trials + talk)
    return replace(fusion, unknown=_against_clips(fusion.unknown, names, trials, unknown, tries))


def _wary_of(talk: list[Trial], fusion: Fusion, names: tuple[str, ...]) -> Fusion:
    """With the bar raised, if need be, until next to no word of other talk is believed."""
    table = _stack(talk, "unknown", names)
    if len(table) == 0:
        return fusion
    log_odds = fusion.unknown.log_odds(_inputs(names, table))
    excess = max(float(np.quantile(log_odds, 1 - _MOST_TALK_BELIEVED, method="lower")), 0.0)
    return replace(fusion, unknown=replace(fusion.unknown, bias=fusion.unknown.bias - excess))


def _oov_rate(model: Model, fusion: Fusion, trials: list[Trial], names: tuple[str, ...]) -> float:
    """Most speech is outside a handful of words. Such a model expects that, as far as it can
    without doubting its own words, which is far when they stand well clear of any other."""
    if (
        len(spoken_words(model.language)) > _HANDFUL
        or sum(t.right.sum() for t in trials) < _LEAST_RIGHT
    ):
        return DEFAULT_OOV_RATE
    typical = float(np.median(fusion.unknown.log_odds(_inputs(names, _kinds(trials, names)[0]))))
    return round(float(np.interp(typical, *_OOV_RATE_BY_LOG_ODDS)), 2)


def _confusions(trials: list[Trial]) -> tuple[Confusion, ...]:
    pairs = [pair for trial in trials for pair in trial.pairs]
    spoken = Counter(said for said, _ in pairs)
    wrong = Counter(pair for pair in pairs if pair[0] != pair[1]).most_common(_MOST_CONFUSIONS)
    return tuple(Confusion(said, heard, errors, spoken[said]) for (said, heard), errors in wrong)


def _stack(trials: list[Trial], kind: str, names: tuple[str, ...]) -> Floats:
    tables = [trial.tables[kind] for trial in trials if kind in trial.tables]
    return np.vstack([np.zeros((0, len(names))), *tables])


def _inputs(names: tuple[str, ...], table: Floats) -> dict[str, Floats]:
    return {name: INPUTS[name](column) for name, column in zip(names, table.T, strict=True)}


def _against_clips(
    default: Logistic, names: tuple[str, ...], trials: list[Trial], wrong: Floats, tries: float
) -> Logistic:
    """Refitted against the `wrong` words of so many tries, taken to be as common as the clips.

    A try is made once a clip, so a clip's right words count once between them too. Otherwise the
    fit would learn that words said alone are less often right than words of long sentences.
    """
    counts = [int(trial.right.sum()) for trial in trials]
    shares = np.repeat([1 / max(trial.errors.words, 1) for trial in trials], counts)
    return _against(default, names, _kinds(trials, names)[0], wrong, len(trials) / tries, shares)


def _against(
    default: Logistic,
    names: tuple[str, ...],
    right: Floats,
    wrong: Floats,
    weight: float,
    shares: Floats | None = None,
) -> Logistic:
    """Refitted against errors that were made on purpose."""
    if len(right) == 0 or len(wrong) == 0:
        return default  # the error could not be provoked, which says nothing of its odds
    return default.refitted(
        _inputs(names, right),
        _inputs(names, wrong),
        wrong_weight=weight,
        right_shares=shares,
        pull=_PULL,
    )


def _fit_utterances(fusion: Fusion, trials: list[Trial], names: tuple[str, ...]) -> Fusion:
    """The numbers behind a whole sentence's probability: the likeliest near their defaults."""
    sentences = [trial for trial in trials if len(trial.right) > 1]
    if not sentences:
        return fusion
    from scipy.optimize import minimize  # slow to import

    rows = []
    for trial in sentences:
        odds = fusion.odds(_inputs(names, trial.tables["decoded"]))
        logs = np.sort(np.log(odds.at(0.0).confidence))
        rows.append([logs[0], logs[1:].sum(), len(logs) - 1, np.log1p(-trial.missing)])
    weakest, others, gaps, whole = np.transpose(rows)
    perfect = np.array([trial.errors.errors == 0 for trial in sentences])

    def loss(x: Floats) -> float:
        log_right = np.minimum(weakest + x[0] * others + np.log(x[1]) * gaps + x[2] * whole, -1e-9)
        fit = np.where(perfect, log_right, np.log(-np.expm1(log_right))).sum()
        return float(np.dot([1, 200, 1], (x - start) ** 2) - fit)

    start = np.array([fusion.sharing, fusion.completeness, 1.0])
    bounds = [(0.2, 1.5), (0.8, 1.0), (0.0, 3.0)]
    sharing, completeness, power = minimize(loss, start, bounds=bounds).x.tolist()
    return replace(fusion, sharing=sharing, completeness=completeness, missing_power=power)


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


def _peak_divergence(job: _Job) -> float:
    decoding, norms = job.engine.decode(job.example.vectors), job.engine.model.plain.norms
    return 0.0 if decoding is None else float(Measurements(decoding, norms).divergence.max())
