"""Fits the model of overheard speech, and how many words other talk hides.

Held-out speakers give commands, beside talkers from nothing to as loud as they are. Each scene
passes through the real pipeline, as a stream or as a file.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from asr.acoustic.model import Model
from asr.language.text import word_key
from asr.pipeline.decoder import Decoder
from asr.pipeline.endpointing import Sound
from asr.pipeline.engine import Engine
from asr.pipeline.neighbours import settled
from asr.pipeline.steps import follow
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from confidence.fusion import Fusion
from confidence.logistic import Logistic
from confidence.overheard import SPEECH_INPUTS, WORD_INPUTS, UnexplainedSpeech
from scripts.recipe.households import Household
from scripts.recipe.scenes import RATE, Turn

_FILE_EVERY = 3


class Row(NamedTuple):
    """A decoded sentence.

    Attributes:
        to_us, right: Whether it lies in one of the user's turns, and has just that turn's words.
        if_addressed: The probability that it is right, if it was said to us.
        inputs: What tells whether it was overheard; None if there was no talk.
    """

    to_us: bool
    right: bool
    if_addressed: float
    inputs: dict[str, float] | None


class Outcome(NamedTuple):
    """A scene's sentences; and for each piece with no result, its talk that is as loud as the user,
    in seconds, and whether a turn of theirs was lost in it."""

    rows: list[Row]
    pieces: list[tuple[float, bool]]


def outcome_of(model: Model, job: tuple[int, Household]) -> Outcome:
    seed, home = job
    scene, live = home.scene(seed), seed % _FILE_EVERY > 0
    decoder = Decoder(Engine(replace(model, language=home.language)))
    traces = settled(decoder, follow(decoder, Sound([scene.samples], RATE, live=live)), live=live)
    rows, levels, unlisted, missed = [], [], [], set(scene.turns)
    for judgement in filter(None, (trace.judgement for trace in traces)):
        measurements, fusion = judgement.measurements, judgement.fusion
        for sentence in measurements.evidence.sentences:
            words = tuple(map(word_key, measurements.evidence.words[sentence]))
            turns = [turn for turn in scene.turns if _holds(turn, *judgement.times_of(sentence))]
            right = {turn for turn in turns if tuple(map(word_key, turn.words)) == words}
            if_addressed = fusion.sentence.all_right(judgement.error_odds.of(sentence).confidence)
            if_addressed *= judgement.nothing_missing(sentence)
            rows.append(Row(bool(turns), bool(right), if_addressed, judgement.addressing(sentence)))
            levels += [judgement.level_of(sentence)] * bool(right)
            missed -= right
        unlisted += [] if judgement.listed else [judgement.unlisted_speech]

    def is_lost_in(speech: UnexplainedSpeech) -> bool:
        return any(
            ((speech.times > turn.start) & (speech.times < turn.end)).any() for turn in missed
        )

    pieces = [(t.seconds_as_loud_as(median(levels)), is_lost_in(t)) for t in unlisted if levels]
    return Outcome(rows, pieces)


def _holds(turn: Turn, start: float, end: float) -> bool:
    """A word's soft sounds may reach far beyond its turn, which has only the loud ones."""
    shorter = min(end - start, turn.end - turn.start)
    return min(turn.end, end) - max(turn.start, start) > shorter / 3


def fit_addressed(rows: Sequence[Row]) -> Logistic:
    """The weights under which the final probability, heard / (1 + overheard), is likeliest.

    So they answer only for the errors that the other three ways of being wrong do not foresee.
    """
    names, rows = (*SPEECH_INPUTS, *WORD_INPUTS), [row for row in rows if row.inputs]
    table = np.array([[*((row.inputs or {})[name] for name in names), 1.0] for row in rows])
    right, if_addressed = np.array([(row.right, max(row.if_addressed, 1e-9)) for row in rows]).T

    def loss(parameters: Floats) -> float:
        chance = np.clip(if_addressed / (1 + np.exp(-table @ parameters)), 1e-9, 1 - 1e-9)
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


def fitted_for_other_talk(model: Model, homes: Sequence[Household], executor: Executor) -> Fusion:
    outcomes = list(executor.map(partial(outcome_of, model), enumerate(homes), holds_gil=True))
    fusion, rows = model.plain.fusion, [row for each in outcomes for row in each.rows]
    assert isinstance(fusion, Fusion)
    if pieces := [piece for each in outcomes for piece in each.pieces]:
        fusion = replace(
            fusion, sentence=replace(fusion.sentence, lost_words=fit_lost_words(pieces))
        )
    return replace(fusion, overheard=fit_addressed(rows)) if any(r.inputs for r in rows) else fusion
