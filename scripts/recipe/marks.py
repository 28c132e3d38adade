"""Fits the pronunciation score on the experts' marks of the learners' training recordings."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.alignment.aligner import Aligner, AlignOptions
from asr.alignment.pronunciation import Sheet
from asr.alignment.transcript import entries_of
from asr.corpus.utterance import Utterance
from asr.decoding.engine import Engine
from asr.decoding.pipeline import run
from asr.decoding.segments import Recording
from asr.jobs.parallel import in_jobs
from asr.model.model import Model
from asr.model.pronunciation import Marker, Regression
from asr.numerics.arrays import Floats
from asr.training.network.descent import adam_step
from scripts.corpora import learners_marks
from scripts.recipe.households import sayable
from scripts.recipe.speech import split
from scripts.recipe.work import Work, log

_FOLDS, _UNITS, _BATCH, _RATE = 5, 24, 128, 0.003
_BEST_PHONE, _BEST_WORD = 2.0, 10.0


class Design(NamedTuple):
    """Of one level's regression. Chosen on held-out speakers."""

    epochs: int
    decay: float


_PHONES, _WORDS, _SENTENCES = Design(12, 0.5), Design(12, 1.0), Design(40, 1.0)


class Marked(NamedTuple):
    """A sentence's marks, from 0 to 1; NaN where the experts count a word's phones otherwise."""

    sheet: Sheet
    phones: Floats
    words: Floats
    sentence: float
    speaker: str


def fit_marker(work: Work, model: Model) -> Marker:
    log.info("fitting the pronunciation score")
    return marker_of(marked(work, model, [c for part in split(work, "learners") for c in part]))


def marked(work: Work, model: Model, clips: Sequence[Utterance]) -> list[Marked]:
    found = in_jobs(work.executor, partial(_marked, Engine(model)), sayable(model, clips))
    return [each for each in found if each is not None]


def _marked(engine: Engine, clip: Utterance) -> Marked | None:
    engine, _, entries = entries_of(engine, clip.words or (), clip.id)
    aligner = Aligner(engine, entries, AlignOptions(pronunciation=True))
    (trace,) = run(aligner, [next(Recording.of(clip).segments(engine.model.front_end))])
    if not trace.result.words:
        return None
    (verdict,), row = trace.verdicts, learners_marks()[clip.path.stem]
    sheet = Sheet.of(verdict.measurements, trace.segment.vectors)
    words = [row["words"][n] for n in aligner.entries_of(verdict.found.decoding)]
    phones = [
        word["phones"][n][1] if len(word["phones"]) == end - first else np.nan
        for word, (first, end) in zip(words, sheet.word_phones, strict=True)
        for n in range(end - first)
    ]
    return Marked(
        sheet,
        np.array(phones) / _BEST_PHONE,
        np.array([word["accuracy"] for word in words]) / _BEST_WORD,
        row["accuracy"] / _BEST_WORD,
        clip.speaker or "",
    )


def marker_of(sentences: Sequence[Marked]) -> Marker:
    """Each level learns from marks that the level before gave to speakers whom it had not seen."""
    sheets, phones, words, wholes, speakers = zip(*sentences, strict=True)
    folds = np.unique(speakers, return_inverse=True)[1] % _FOLDS
    of_phones, phone_marks = _cross_fitted([s.phones for s in sheets], phones, folds, _PHONES)
    inputs = list(map(Sheet.word_inputs, sheets, phone_marks))
    of_words, word_marks = _cross_fitted(inputs, words, folds, _WORDS)
    inputs = list(map(Sheet.sentence_inputs, sheets, phone_marks, word_marks))
    of_sentences, _ = _cross_fitted(inputs, np.array(wholes)[:, None].tolist(), folds, _SENTENCES)
    return Marker(of_phones, of_words, of_sentences)


def _cross_fitted(
    inputs: Sequence[Floats], marks: Sequence[Floats], folds: np.ndarray, design: Design
) -> tuple[Regression, list[Floats]]:
    """The average of one fit without each fold, and each sentence's marks by the fit without it."""
    table, wanted = np.concatenate(inputs), np.concatenate(marks)
    fold_of_row, known = np.repeat(folds, list(map(len, inputs))), np.isfinite(wanted)
    fits = [
        _fitted(table[rows], wanted[rows], design, seed=fold)
        for fold in range(_FOLDS)
        for rows in [known & (fold_of_row != fold) if folds.any() else known]
    ]
    # Side by side, the fits' hidden units are one wider layer that averages their log odds.
    hidden = np.hstack([fit.hidden for fit in fits])
    output = np.concatenate([*(f.output[:-1] for f in fits), [sum(f.output[-1] for f in fits)]])
    together = Regression(hidden.astype(np.float32), (output / _FOLDS).astype(np.float32))
    return together, [fits[fold](rows) for rows, fold in zip(inputs, folds, strict=True)]


def _fitted(table: Floats, wanted: Floats, design: Design, *, seed: int) -> Regression:
    """By Adam on the cross entropy, with weight decay and a falling rate."""
    rng, mean, deviation = np.random.default_rng(seed), table.mean(axis=0), table.std(axis=0) + 0.1
    rows = np.column_stack([(table - mean) / deviation, np.ones(len(table))]).astype(np.float32)
    hidden = rng.normal(0, rows.shape[1] ** -0.5, (rows.shape[1], _UNITS)).astype(np.float32)
    output = np.zeros(_UNITS + 1, np.float32)
    output[-1] = np.log(wanted.mean() / (1.001 - wanted.mean()))
    moments = [np.zeros((2, *weights.shape), np.float32) for weights in (hidden, output)]
    steps = design.epochs * len(rows) // _BATCH
    for step in range(steps):
        chosen, rate = rng.integers(len(rows), size=_BATCH), _RATE * (1 - step / steps)
        units = np.maximum(rows[chosen] @ hidden, 0)
        errors = (1 + np.tanh((units @ output[:-1] + output[-1]) / 2)) / 2 - wanted[chosen]
        slopes = rows[chosen].T @ (np.outer(errors, output[:-1]) * (units > 0))
        adam_step(hidden, slopes, moments[0], rate)
        adam_step(output, np.append(errors @ units, errors.sum()), moments[1], rate)
        hidden[:-1] *= 1 - rate * design.decay
    scaled = hidden[:-1] / deviation[:, None]
    return Regression(np.vstack([scaled, hidden[-1] - mean @ scaled]), output)
