"""Fits the confidence of spotted keywords, on words and phrases of held-out speakers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.arrays import Floats
from asr.corpus.utterance import Utterance
from asr.decoding.results import Word
from asr.decoding.segments import Recording
from asr.decoding.spotting import Spotter, Windows
from asr.evaluation.conditions import read_condition, recordings_under
from asr.language.text import word_key
from asr.model.model import Model
from asr.parallel import Executor
from confidence.fusion import INPUTS
from confidence.logistic import Logistic
from confidence.measures import available
from scripts.corpora import CORPORA

TIMES_AN_HOUR = 20  # how often each keyword is taken to be said
_PHONES = range(4, 13)
_OWN, _OTHERS = 4, 6

Row = dict[str, float]
_NOT_FOR_SPOTTING = ("c_max", "entropy_max", "isolation")


class Said(NamedTuple):
    """A recording, and its words with their times."""

    clip: Utterance
    words: Sequence[Word]


class Trials(NamedTuple):
    """The measures of true and false candidates, and the hours searched, times the keywords."""

    true: list[Row]
    false: list[Row]
    hours: float


def candidates_in(spotter: Spotter, recording: Recording) -> list[tuple[Word, Row]]:
    model = spotter.model
    wanted = (name for name in INPUTS if name not in _NOT_FOR_SPOTTING)
    names = available(wanted, model.plain.norms, knows_talk=True)
    return [
        (word, {name: float(measurements[name][0]) for name in names})
        for segment in recording.segments(model.front_end, partial(Windows, 5.0, 0.0))
        for word, measurements in spotter.candidates(segment)
    ]


def inputs_of(rows: Sequence[Row]) -> dict[str, Floats]:
    return {name: INPUTS[name](np.array([row[name] for row in rows])) for name in rows[0]}


def fitted(default: Logistic, trials: Sequence[Trials]) -> Logistic:
    true, false = [r for t in trials for r in t.true], [r for t in trials for r in t.false]
    weight = len(true) / TIMES_AN_HOUR / sum(each.hours for each in trials)
    blank = Logistic(dict.fromkeys(default.weights, 0.0), 0.0)
    return blank.refitted(inputs_of(true), inputs_of(false), wrong_weight=weight, pull=3.0)


def trials_of(model: Model, said: Sequence[Said], executor: Executor) -> list[Trials]:
    """Two recordings in three are in noise."""
    rng, sounds = np.random.default_rng(0), model.vocabulary.pronunciations
    phrases = [
        [
            tuple(word.word for word in part)
            for count in (1, 1, 2)
            for part in (words[at : at + count] for at in range(len(words) - count + 1))
            if sum(len(sounds[word_key(word.word)][0]) for word in part) in _PHONES
        ]
        for _, words in said
    ]
    pool = [phrase for each in phrases for phrase in each]
    noise = read_condition(CORPORA / "background/train", 10, None, model.front_end.options.rate)
    recordings = recordings_under(noise, [each.clip for each in said])
    jobs = []
    for number, (each, own, recording) in enumerate(zip(said, phrases, recordings, strict=True)):
        chosen = [own[n] for n in rng.permutation(len(own))[:_OWN]]
        chosen += [pool[n] for n in rng.integers(len(pool), size=_OTHERS)]
        heard = recording if number % 3 else Recording.of(each.clip)
        jobs.append((heard, each.words, list(dict.fromkeys(chosen))))
    return list(executor.map(partial(_trial, model), jobs, holds_gil=True))


def fitted_for_spotting(model: Model, said: Sequence[Said], executor: Executor) -> Model:
    default = model.plain.fusion.spotted
    assert default is not None
    fusion = replace(model.plain.fusion, spotted=fitted(default, trials_of(model, said, executor)))
    return replace(model, plain=replace(model.plain, fusion=fusion))


def _trial(model: Model, job: tuple[Recording, Sequence[Word], list[tuple[str, ...]]]) -> Trials:
    recording, words, keywords = job
    true, false = [], []
    for found, row in candidates_in(Spotter(model, keywords), recording):
        inside = [w.word for w in words if found.start <= (w.start + w.end) / 2 <= found.end]
        nearby = [w.word for w in words if w.end > found.start - 0.3 and w.start < found.end + 0.3]
        if found.word == " ".join(inside):
            true.append(row)
        elif found.word not in " ".join(nearby):  # a part of a longer word is neither
            false.append(row)
    return Trials(true, false, len(keywords) * recording.end / 3600)
