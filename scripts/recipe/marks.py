"""Fits the pronunciation score on the experts' marks of the learners' training recordings.

What a missing sound is like it learns from texts that were given a sound which nobody said.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.acoustic.model import Model
from asr.acoustic.pronunciation import Marker, Regression
from asr.acoustic.tying import PAUSES
from asr.acoustic.vocabulary import Vocabulary
from asr.data.corpora.utterance import Utterance
from asr.language.numbers.numerals import Phrase
from asr.pipeline.alignment.aligner import Aligner, AlignOptions
from asr.pipeline.alignment.passage import Entry
from asr.pipeline.alignment.pronunciation import Sheet, capped
from asr.pipeline.alignment.transcript import entries_of
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording, Segment
from asr.pipeline.steps import run
from asr.runtime.arrays import Bools, Floats
from asr.runtime.parallel import in_jobs
from asr.training.network.perceptron import Perceptron
from scripts.corpora import learners_marks
from scripts.recipe.households import sayable
from scripts.recipe.speech import SAID_SLOWLY, split, wrong_phones
from scripts.recipe.work import Work, log

_FOLDS, _BATCH, _RATE = 5, 128, 0.003
_BEST_PHONE, _BEST_WORD = 2.0, 10.0
_SURELY_SAID = 0.5  # the experts' mark for a heavy accent
# One word in so many gets a sound more: a plural or past ending, or any phone at any place.
_EVERY, _ENDINGS_SHARE = 3, 0.6
_ENDINGS = ("S", "Z", "T", "D", "IH Z", "IH D")


class Design(NamedTuple):
    """Of one level's regression. Chosen on held-out speakers."""

    epochs: int
    decay: float
    units: int = 24


_PHONES, _WORDS, _SENTENCES = Design(12, 1.0, 64), Design(12, 1.0), Design(40, 1.0)
_MISSING = Design(8, 0.1)


class Marked(NamedTuple):
    """A sentence's marks, from 0 to 1; NaN where the experts count a word's phones otherwise."""

    sheet: Sheet
    phones: Floats
    words: Floats
    sentence: float


class Examples(NamedTuple):
    """Of one recording.

    Attributes:
        presence, missing: Those rows of the `Sheet`s of its text, and of a changed one, for which
            the truth is known; and (rows,) whether each phone was added.
    """

    marked: Marked | None
    presence: Floats
    missing: Floats
    speaker: str


def fit_marker(work: Work, model: Model) -> Marker:
    log.info("fitting the pronunciation score")
    clips = [clip for part in split(work, "learners") for clip in part]
    # The network has heard none of these. A sound of a lone word is unlike one in a sentence.
    clips += split(work, "sentences").unseen
    clips += [clip for corpus in SAID_SLOWLY for part in split(work, corpus) for clip in part]
    return marker_of(examples(work, model, clips))


def examples(work: Work, model: Model, clips: Sequence[Utterance]) -> list[Examples]:
    numbered = list(enumerate(sayable(model, clips)))
    found = in_jobs(work.executor, partial(_examples, Engine(model)), numbered)
    return [each for each in found if each is not None]


def _examples(engine: Engine, job: tuple[int, Utterance]) -> Examples | None:
    seed, clip = job
    engine, _, entries = entries_of(engine, clip.words or (), clip.id)
    segment = next(Recording.of(clip).segments(engine.model.front_end))
    if (true := _aligned(engine, entries, segment)) is None:
        return None
    marked = _marked(true, clip) if wrong_phones(clip) else None
    # A phone that the experts marked wrong may or may not be missing.
    is_said = marked.phones >= _SURELY_SAID if marked else np.ones(len(true.phones), bool)
    presence, missing = [true.sheet.presence[is_said]], [np.zeros(is_said.sum())]
    rng, vocabulary = np.random.default_rng(seed), engine.model.vocabulary
    additions = _additions(true, vocabulary, rng)
    said_as = {f"changed{place}": (phones,) for place, (phones, _) in additions.items()}
    for place, key in zip(additions, said_as, strict=True):
        entries[place] = Entry(key, (Phrase(0, 1, (key,)),), said_as[key][0], is_optional=False)
    vocabulary = replace(vocabulary, pronunciations={**vocabulary.pronunciations, **said_as})
    if changed := _aligned(Engine(replace(engine.model, vocabulary=vocabulary)), entries, segment):
        for place, (first, end) in zip(changed.places, changed.sheet.word_phones, strict=True):
            if place in additions:
                added = additions[place][1]
                known = added | (marked is None)
                presence.append(changed.sheet.presence[first:end][known])
                missing.append(added[known])
    rows = np.concatenate(presence, dtype=np.float32)
    return Examples(marked, rows, np.concatenate(missing), clip.speaker or "")


class _Aligned(NamedTuple):
    """`phones` are those of the path, and `places` each word's place in the text."""

    sheet: Sheet
    phones: list[int]
    places: list[int]


def _aligned(engine: Engine, entries: Sequence[Entry], segment: Segment) -> _Aligned | None:
    aligner = Aligner(engine, entries, AlignOptions(pronunciation=True))
    (trace,) = run(aligner, [segment])
    if not trace.verdicts or not (decoding := trace.verdicts[0].found.decoding).words:
        return None
    sheet = Sheet.of(trace.verdicts[0].measurements, trace.segment.vectors)
    return _Aligned(
        sheet, decoding.alignment.phones.tolist(), aligner.entries_of(decoding).tolist()
    )


def _additions(
    true: _Aligned, vocabulary: Vocabulary, rng: np.random.Generator
) -> dict[int, tuple[tuple[int, ...], Bools]]:
    """For some places in the text: the word's phones with some more, and which those are."""
    additions = {}
    for word in range(rng.integers(min(_EVERY, len(true.places))), len(true.places), _EVERY):
        first, end = true.sheet.word_phones[word]
        if rng.random() < _ENDINGS_SHARE:
            names = _ENDINGS[rng.integers(len(_ENDINGS))].split()
            at, more = end, [vocabulary.number_of(name) for name in names]
        else:
            at = rng.integers(first, end + 1)
            more = [int(rng.integers(PAUSES, len(vocabulary.phones)))]
        # Beside its like, a phone sounds the same whether it is said or not.
        if min(more) >= 0 and not {*more} & {*true.phones[max(at - 1, 0) : at + 1]}:
            phones = (*true.phones[first:at], *more, *true.phones[at:end])
            added = np.repeat([False, True, False], [at - first, len(more), end - at])
            additions[true.places[word]] = phones, added
    return additions


def _marked(true: _Aligned, clip: Utterance) -> Marked:
    row = learners_marks()[clip.path.stem]
    words = [row["words"][place] for place in true.places]
    phones = [
        word["phones"][n][1] if len(word["phones"]) == end - first else np.nan
        for word, (first, end) in zip(words, true.sheet.word_phones, strict=True)
        for n in range(end - first)
    ]
    return Marked(
        true.sheet,
        np.array(phones) / _BEST_PHONE,
        np.array([word["accuracy"] for word in words]) / _BEST_WORD,
        row["accuracy"] / _BEST_WORD,
    )


def marker_of(found: Sequence[Examples]) -> Marker:
    """Each level learns from marks that the level before gave to speakers whom it had not seen."""
    _, presence, missing, speakers = zip(*found, strict=True)
    folds = np.unique(speakers, return_inverse=True)[1] % _FOLDS
    sheets, phones, words, wholes = zip(*(e.marked for e in found if e.marked), strict=True)
    of_missing, _ = _cross_fitted(presence, missing, folds, _MISSING)
    # The examples are rich in missing sounds. Learners miss at most those that were marked wrong.
    marks = np.concatenate(phones)
    are_wrong = marks[np.isfinite(marks)] < _SURELY_SAID
    of_missing.output[-1] += _log_odds(are_wrong) - _log_odds(np.concatenate(missing))
    folds = folds[[each.marked is not None for each in found]]
    of_phones, phone_marks = _cross_fitted([s.phones for s in sheets], phones, folds, _PHONES)
    phone_marks = list(map(capped, phone_marks, (of_missing(s.presence) for s in sheets)))
    inputs = list(map(Sheet.word_inputs, sheets, phone_marks))
    of_words, word_marks = _cross_fitted(inputs, words, folds, _WORDS)
    inputs = list(map(Sheet.sentence_inputs, sheets, phone_marks, word_marks))
    of_sentences, _ = _cross_fitted(inputs, np.array(wholes)[:, None].tolist(), folds, _SENTENCES)
    return Marker(of_phones, of_words, of_sentences, of_missing)


def _log_odds(events: Floats | Bools) -> float:
    return float(np.log((events.sum() + 1) / (len(events) - events.sum() + 1)))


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
    rows, targets = (each.astype(np.float32) for each in ((table - mean) / deviation, wanted))
    network = Perceptron(rows.shape[1], design.units, 1, rng)
    hidden, hidden_bias, output, output_bias = network.weights
    output_bias[:] = np.log(wanted.mean() / (1.001 - wanted.mean()))
    steps = design.epochs * len(rows) // _BATCH
    for step in range(steps):
        chosen, rate = rng.integers(len(rows), size=_BATCH), _RATE * (1 - step / steps)
        network.step(rows[chosen], targets[chosen, None], rate, decay=design.decay)
    scaled = hidden / deviation[:, None]
    return Regression(
        np.vstack([scaled, hidden_bias - mean @ scaled]), np.append(output, output_bias)
    )
