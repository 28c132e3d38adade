"""Fits OTHER_TALK in `confidence/defaults.py`: python -m scripts.fitting.other_talk

Held-out speakers give commands to the shipped model, beside talkers from nothing to as loud as
they are. Each scene passes through the real pipeline, as a stream or as a file.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from asr.decoding.cutting import Sound
from asr.decoding.decoder import Decoder
from asr.decoding.engine import Engine
from asr.decoding.neighbours import settled
from asr.decoding.pipeline import follow
from asr.jobs.parallel import open_executor
from asr.language.lexicon import read_lexicon
from asr.language.text import word_key
from asr.model.file import load_model
from asr.model.model import Model
from asr.numerics.arrays import Floats
from asr.sayable.languages import with_words
from confidence.logistic import Logistic
from confidence.overheard import TALK_INPUTS, WORD_INPUTS, Talk
from scripts import corpora
from scripts.recipe.households import Household, aligned_sentences, households_of
from scripts.recipe.scenes import RATE, Turn
from scripts.recipe.speech import keys_of, split
from scripts.recipe.work import Work, log, show_log

_FILE_EVERY, _ROUNDS = 3, 2


class Row(NamedTuple):
    """A decoded sentence.

    Attributes:
        to_us, right: Whether it lies in one of the user's turns, and has just that turn's words.
        heard: The probability that it is right, if it was said to us.
        inputs: What tells whether it was overheard; None if there was no talk.
    """

    to_us: bool
    right: bool
    heard: float
    inputs: dict[str, float] | None


class Outcome(NamedTuple):
    """A scene's sentences; and for each piece, its unlisted talk that is as loud as the user, in
    seconds, and whether a turn of theirs was lost in it."""

    rows: list[Row]
    pieces: list[tuple[float, bool]]


def outcome_of(model: Model, job: tuple[int, Household]) -> Outcome:
    seed, home = job
    scene, live = home.scene(seed), seed % _FILE_EVERY > 0
    decoder = Decoder(Engine(replace(model, language=home.language)))
    traces = settled(decoder, follow(decoder, Sound([scene.samples], RATE, live=live)), live=live)
    rows, levels, talks, missed = [], [], [], set(scene.turns)
    for judgement in filter(None, (trace.judgement for trace in traces)):
        measurements, fusion = judgement.measurements, judgement.fusion
        for sentence in measurements.evidence.sentences:
            words = tuple(map(word_key, measurements.evidence.words[sentence]))
            turns = [turn for turn in scene.turns if _holds(turn, *judgement.times_of(sentence))]
            right = {turn for turn in turns if tuple(map(word_key, turn.words)) == words}
            heard = fusion.utterance(judgement.heard.of(sentence).confidence)
            heard *= fusion.nothing_missing(measurements, sentence)
            rows.append(Row(bool(turns), bool(right), heard, judgement.addressing(sentence)))
            levels += [judgement.level_of(sentence)] * bool(right)
            missed -= right
        talks.append(judgement.unlisted_talk)

    def is_lost_in(talk: Talk) -> bool:
        return any(((talk.times > turn.start) & (talk.times < turn.end)).any() for turn in missed)

    pieces = [(t.seconds_as_loud_as(median(levels)), is_lost_in(t)) for t in talks if levels]
    return Outcome(rows, pieces)


def _holds(turn: Turn, start: float, end: float) -> bool:
    """A word's soft sounds may reach far beyond its turn, which has only the loud ones."""
    shorter = min(end - start, turn.end - turn.start)
    return min(turn.end, end) - max(turn.start, start) > shorter / 3


def fit_addressed(rows: Sequence[Row]) -> Logistic:
    """The weights under which the final probability, 1 / (1 / heard + overheard), is likeliest.

    So they answer only for the errors that the other three ways of being wrong do not foresee.
    """
    names, rows = (*TALK_INPUTS, *WORD_INPUTS), [row for row in rows if row.inputs]
    table = np.array([[*((row.inputs or {})[name] for name in names), 1.0] for row in rows])
    right, heard = np.array([(row.right, max(row.heard, 1e-9)) for row in rows]).T

    def loss(parameters: Floats) -> float:
        chance = np.clip(1 / (1 / heard + np.exp(-table @ parameters)), 1e-9, 1 - 1e-9)
        fit = np.log(np.where(right, chance, 1 - chance)).sum()
        return float(parameters[:-1] @ parameters[:-1] - fit)

    start, bounds = np.append(np.full(len(names), 0.2), 3), [(0, None)] * len(names)
    *weights, bias = minimize(loss, start, bounds=[*bounds, (None, None)]).x.tolist()
    return Logistic(dict(zip(names, weights, strict=True)), bias)


def fit_lost_words(pieces: Sequence[tuple[float, bool]]) -> float:
    seconds, lost = np.array(pieces).T

    def loss(rate: float) -> float:
        complete = np.clip(np.exp(-rate * seconds), 1e-2, 1 - 1e-2)
        return -float(np.log(np.where(lost, 1 - complete, complete)).sum())

    return float(minimize_scalar(loss, bounds=(0, 10), method="bounded").x)


def speaking_model(work: Work) -> Model:
    """The shipped model, with every word of the held-out speakers."""
    model, names = load_model(None), ("sentences", "learners", "an4", "commands")
    words = keys_of(clip for name in names for clip in split(work, name).unseen)
    lexicon = read_lexicon(corpora.AN4_LEXICON)
    return replace(model, vocabulary=with_words(model.vocabulary, words, lexicon, source="corpora"))


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.fitting.other_talk", description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("build/recipe"), help="the recipe's")
    show_log()
    with open_executor() as executor:
        work = Work(parser.parse_args().work.resolve(), executor)
        model = speaking_model(work)
        homes = households_of(work, model, aligned_sentences(work, model))
        jobs, rows, pieces = enumerate(homes * _ROUNDS), [], []
        for done, each in enumerate(executor.map(partial(outcome_of, model), jobs, holds_gil=True)):
            rows += each.rows
            pieces += each.pieces
            log.info("%d of %d homes", done + 1, len(homes) * _ROUNDS)
    addressed = fit_addressed(rows)
    weights = {name: round(value, 2) for name, value in addressed.weights.items() if value}
    print(f"addressed=Logistic({weights}, bias={addressed.bias:.2f}),")
    print(f"lost_words={fit_lost_words(pieces):.2f},")


if __name__ == "__main__":
    main()
