"""A whole run of training: from the paths that a user gives, to a saved model."""

import logging
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from asr.acoustic.file import save_model
from asr.acoustic.model import Model
from asr.data.corpora.for_training import joined, take_stock
from asr.data.corpora.from_python import Data, Sounds, corpora_of, sounds_of
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.lexicons.lexicon import (
    GivenLexicon,
    Lexicon,
    lexicon_from,
    name_of,
    require_words,
)
from asr.language.numbers.foreign import checked_code
from asr.language.text import word_key
from asr.pipeline.engine import Engine
from asr.pipeline.vocabulary.languages import Grammars, StrPath, read_language
from asr.pipeline.vocabulary.readings import usual_reading
from asr.runtime.parallel import open_executor
from asr.runtime.progress import Progress, no_progress
from asr.runtime.storage.writing import refuse_overwriting
from asr.training.advice import advice_on
from asr.training.checkpoint import Checkpoint
from asr.training.data.batches import recorded_only, with_graphs
from asr.training.data.training_set import prepare
from asr.training.options import load_options
from asr.training.recipe import Recipe
from asr.training.screening import suspects

_log = logging.getLogger(__name__)


class Trained(NamedTuple):
    """A model, with a line on each recording that was left out or looks mistranscribed.

    `takes` counts how often each word was said in the recordings that were used.
    """

    model: Model
    skipped: list[str]
    suspects: list[str]
    advice: list[str]
    takes: Counter[str]


def train_model(
    data: Data | Sequence[StrPath],
    output: StrPath | None = None,
    *,
    lexicon: GivenLexicon | None = None,
    words: Sequence[str] | None = None,
    grammar: Grammars | None = None,
    lm: StrPath | None = None,
    language: str | None = None,
    stock_sentences: bool = False,
    preset: Literal["fast", "default", "best"] = "default",
    config: StrPath | None = None,
    noise: Sounds | None = None,
    rooms: Sounds | None = None,
    negatives: Sounds | None = None,
    rate: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Trained:
    """Train a recognizer on transcribed recordings. Messages go to the "asr" logger.

    Args:
        data: One or more manifests, folders or other layouts of recordings; or a list of
            (audio, text) or (audio, text, speaker).
        output: Where to save the model. With it, a run that was killed resumes.
        lexicon: Pronunciations, for a phone model; without them each word is modelled whole.
        words, grammar, lm: The language to store and calibrate for; by default the transcripts'.
        language: The code of the language, in which numerals and ranges are then said.
        config: A TOML file of settings that override the preset's.
        noise: A folder of recordings without speech, to mix in and to learn to ignore.
        rooms: A folder of impulse responses, for the augmented copies to be heard in.
        negatives: Recordings of speech that holds none of the words, to learn to ignore.
        rate: That of any arrays of samples.
        jobs, scheduler: How many threads to use, or the address of a Dask scheduler.
        progress: Called with the stage's name, the steps done and the steps in all.
    """
    if seed < 0:
        raise AsrError(f"the seed must not be negative, and is {seed}")
    output, lm, config = map(_path, (output, lm, config))
    code = None if language is None else checked_code(language)
    options = load_options(preset, config)
    said = read_language(words, grammar, lm, code=code, stock=stock_sentences)
    entries = lexicon_from(lexicon) if lexicon else None
    if output is not None:
        given = (data, lexicon, grammar, lm, config)
        named = [e for each in given for e in (each if isinstance(each, list | tuple) else [each])]
        _check_output(output, [Path(each) for each in named if isinstance(each, str | os.PathLike)])
    corpus = joined(corpora_of(data, rate, progress))
    if code is not None:
        corpus = replace(
            corpus, utterances=[_in_words(u, code, entries or {}) for u in corpus.utterances]
        )
    noises = corpus.noises + sounds_of("noise", noise, rate)
    others = corpus.negatives + sounds_of("negatives", negatives, rate)
    responses = sounds_of("rooms", rooms, rate)
    if entries is not None:
        require_words(entries, (each.words or () for each in corpus.utterances), name_of(lexicon))
    resume = None
    if output is not None:
        recordings = corpus.utterances + others + noises + responses
        refuse_overwriting([output], [each.path for each in recordings])
        if output.is_file() or not output.exists():
            resume = output.with_name(f"{output.name}.checkpoint")
    with open_executor(jobs, scheduler) as executor:
        corpus = take_stock(corpus, executor, progress)
        utterances = corpus.utterances
        prepared = prepare(
            utterances,
            lexicon=entries,
            language=said,
            code=code,
            noises=noises,
            rooms=responses,
            negatives=others,
            options=options,
            preset=str(preset),  # the command gives an enum, which would change the fingerprint
            seed=seed,
            executor=executor,
            progress=progress,
        )
        model = Recipe(
            prepared, Checkpoint(resume, prepared.fingerprint()), executor, progress
        ).run()
        if output is not None:
            save_model(model, output)
        if resume is not None:
            resume.unlink(missing_ok=True)
        pronunciations, tying = model.vocabulary.pronunciations, model.plain.acoustic.tying
        recorded = with_graphs(recorded_only(prepared.batches), pronunciations, tying)
        doubts = [
            f'{utterances[place].path}: marked "{" ".join(utterances[place].words or ())}", '
            f"but {reason}"
            for place, reason in suspects(Engine(model), recorded, executor)
        ]
    for message in (*(f"check {doubt}" for doubt in doubts), *model.summary.notes):
        _log.warning("%s", message)
    for line in (advice := advice_on(model.summary.confusions, utterances)):
        _log.info("advice: %s", line)
    left_out = {place for place, _ in prepared.skipped}
    used = (each for place, each in enumerate(utterances) if place not in left_out)
    takes = Counter(word_key(word) for each in used for word in each.words or ())
    return Trained(model, [reason for _, reason in prepared.skipped], doubts, advice, takes)


def _in_words(utterance: Utterance, code: str, lexicon: Lexicon) -> Utterance:
    """A numeral that is a whole transcript, or is in the lexicon, stays a word of its own."""
    if len(words := utterance.words or ()) < 2:
        return utterance
    said = ([word] if word_key(word) in lexicon else usual_reading(word, code) for word in words)
    return replace(utterance, words=tuple(word for each in said for word in each))


def _path(value: StrPath | None) -> Path | None:
    return None if value is None else Path(value)


def _check_output(output: Path, files: list[Path]) -> None:
    if output.is_dir():
        raise AsrError(
            f"{output}: is a folder; name the model file, such as {output / 'model.npz'}"
        )
    refuse_overwriting([output], files)
