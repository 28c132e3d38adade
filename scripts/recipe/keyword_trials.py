"""Fits the confidence of spotted keywords, on words and phrases of held-out speakers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from librosa.effects import time_stretch

from asr.acoustic.model import Model
from asr.audio.files import Audio
from asr.data.corpora.layouts import read_inputs
from asr.evaluation.conditions import Condition, read_condition
from asr.frontend.vad.windows import Windows
from asr.language.text import word_key
from asr.pipeline.results import Word
from asr.pipeline.segments import Recording
from asr.pipeline.spotting import Spotter
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor, in_jobs
from confidence.logistic import Logistic
from confidence.measures import MEASURES, SCALES, FrameMeasure
from confidence.priors import TIMES_AN_HOUR
from scripts.corpora import CORPORA
from scripts.recipe.households import Said

_PHONES = range(3, 13)
_OWN, _OTHERS, _ALONE, _IN_A_SOUND = 3, 10, 2, 20
_TEMPO = (0.65, 1.0)

Row = dict[str, float]
# A recording, its words, and the keywords to spot in it. The words are empty if it is just the
# keyword, and None if it is no speech.
_Job = tuple[Recording, Sequence[Word] | None, list[Sequence[Word]]]
# A keyword has no sentence and no word graph, and other speech may well run into it.
_INPUTS = [
    name
    for name in SCALES
    if isinstance(MEASURES[name], FrameMeasure)
    and name not in ("clean_start", "clean_end", "prominence")
]


class Trials(NamedTuple):
    """The measures of true and false candidates, and the hours searched, times the keywords."""

    true: list[Row]
    false: list[Row]
    hours: float


def candidates_in(spotter: Spotter, recording: Recording) -> list[tuple[Word, Row]]:
    model = spotter.model
    names = model.plain.can_measure(_INPUTS)
    return [
        (word, {name: float(measurements[name][0]) for name in names})
        for segment in recording.segments(model.front_end, partial(Windows, 10.0, 0.0))
        for word, measurements in spotter.candidates(segment)
    ]


def inputs_of(rows: Sequence[Row]) -> dict[str, Floats]:
    return {name: SCALES[name](np.array([row[name] for row in rows])) for name in rows[0]}


def fitted(names: Iterable[str], trials: Sequence[Trials]) -> Logistic:
    true, false = [r for t in trials for r in t.true], [r for t in trials for r in t.false]
    weight = len(true) / TIMES_AN_HOUR / sum(each.hours for each in trials)
    blank = Logistic(dict.fromkeys(names, 0.0), 0.0)
    return blank.refitted(inputs_of(true), inputs_of(false), wrong_weight=weight, pull=3.0)


def said_alone(tempo: float, audio: Audio) -> Audio:
    """A piece of a sentence as a command would be said: more slowly, and between pauses."""
    slower = time_stretch(audio.samples, rate=tempo, n_fft=512)
    return Audio(np.pad(slower, audio.rate // 2), audio.rate)


def trials_of(model: Model, said: Sequence[Said], executor: Executor) -> list[Trials]:
    """Keywords are said within sentences, and alone. Some are in noise, and some in a room too.

    They are also sought in everyday sounds, where a bark has a pause on each side too.
    """
    rng, sounds = np.random.default_rng(0), model.vocabulary.pronunciations
    phrases = [
        [
            part
            for count in (1, 1, 2)
            for part in (words[at : at + count] for at in range(len(words) - count + 1))
            if sum(len(sounds[word_key(word.word)][0]) for word in part) in _PHONES
        ]
        for _, words in said
    ]
    pool = [phrase for each in phrases for phrase in each]
    noises, rate = CORPORA / "background/train", model.front_end.options.rate
    conditions = [None, read_condition(noises, 10, None, rate)]
    conditions.append(read_condition(noises, 8, CORPORA / "rooms/train", rate))
    jobs: list[_Job] = []
    for (clip, words), own in zip(said, phrases, strict=True):
        chosen = [own[n] for n in rng.permutation(len(own))[:_OWN]]
        others = [pool[n] for n in rng.integers(len(pool), size=_OTHERS)]
        condition = conditions[rng.integers(len(conditions))]
        alter = partial(_heard, condition, len(jobs), None)
        jobs.append((replace(Recording.of(clip), alter=alter), words, chosen + others))
        for phrase in chosen[:_ALONE]:
            piece = replace(clip, start=phrase[0].start, end=phrase[-1].end)
            alter = partial(_heard, condition, len(jobs), rng.uniform(*_TEMPO))
            jobs.append((replace(Recording.of(piece), alter=alter), (), [phrase]))
    brief = [phrase for phrase in pool if len(phrase) == 1]
    for sound in read_inputs(CORPORA / "background/train/everyday")[: len(said)]:
        some = [brief[n] for n in rng.integers(len(brief), size=_IN_A_SOUND)]
        jobs.append((Recording.of(sound), None, some))
    return list(in_jobs(executor, partial(_trial, model), jobs))


def fitted_for_spotting(model: Model, said: Sequence[Said], executor: Executor) -> Model:
    trials = trials_of(model, said, executor)
    spotted = fitted(next(row for each in trials for row in each.true), trials)
    fusion = replace(model.plain.fusion, spotted=spotted)
    return replace(model, plain=replace(model.plain, fusion=fusion))


def _heard(condition: Condition | None, number: int, tempo: float | None, audio: Audio) -> Audio:
    audio = audio if tempo is None else said_alone(tempo, audio)
    return audio if condition is None else condition.applied(number, audio)


def _trial(model: Model, job: _Job) -> Trials:
    recording, words, phrases = job
    keywords = list(dict.fromkeys(tuple(word.word for word in phrase) for phrase in phrases))
    candidates = candidates_in(Spotter(model, keywords), recording)
    if words is None:
        false = [row for _, row in candidates]
        return Trials([], false, len(keywords) * recording.end / 3600)
    if not words:
        longest_first = sorted(candidates, key=lambda pair: pair[0].start - pair[0].end)
        return Trials([row for _, row in longest_first[:1]], [], 0.0)
    true, false = [], []
    for found, row in candidates:
        inside = [w.word for w in words if found.start <= (w.start + w.end) / 2 <= found.end]
        nearby = [w.word for w in words if w.end > found.start - 0.3 and w.start < found.end + 0.3]
        if found.word == " ".join(inside):
            true.append(row)
        elif found.word not in " ".join(nearby):  # a part of a longer word is neither
            false.append(row)
    return Trials(true, false, len(keywords) * recording.end / 3600)
