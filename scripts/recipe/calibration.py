"""Tunes and calibrates the English model.

We never see its users' words, so held-out speakers are decoded under many small random languages.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from asr.corpus.utterance import Utterance
from asr.decoding.engine import Engine
from asr.decoding.many_recordings import align_all
from asr.decoding.results import Result
from asr.decoding.segments import Recording
from asr.language.network import Arc, WordNetwork, from_arcs, one_of, word_loop
from asr.language.text import word_key
from asr.model.model import Model
from asr.progress import no_progress
from asr.simulation.surroundings import NOWHERE, read_surroundings
from asr.training.calibration.calibrator import Calibrator
from asr.training.calibration.tasks import Task, examples_of
from asr.training.data.held_out import Example
from asr.training.data.preparation import Extractor, extract
from asr.training.data.talk import general_speech
from asr.training.recipe import calibrated
from scripts.corpora import DIGITS
from scripts.recipe.english import OPTIONS, noises
from scripts.recipe.keyword_trials import Said, fitted_for_spotting
from scripts.recipe.speech import keys_of, split
from scripts.recipe.work import Work, log

_PAUSE_SECONDS = 0.12
_MOST_LISTED_WORDS, _MOST_GRAMMAR_WORDS = 3, 10
_MOST_GRAMMARS = 150
_LEARNERS_EVERY = 2
# At the usual penalty, general speech swallows a grammar's optional words in noise.
_TALK_PENALTY = 5.0
# Chosen on the held-out learners' phrases. With the usual beam and no such penalty, 12% of their
# words are wrong; with these, under 1%.
_BEAM, _LONG_REPEAT_PENALTY = 1500.0, 200.0


def calibrate(work: Work, model: Model) -> Model:
    weights = replace(
        model.weights,
        beam=_BEAM,
        talk_penalty=_TALK_PENALTY,
        long_repeat_penalty=_LONG_REPEAT_PENALTY,
    )
    model = replace(model, weights=weights)
    executor, front_end = work.executor, model.front_end
    sentences = _held_out(work, model, "sentences")
    jobs = [(Recording.of(clip), clip.words or ()) for clip in sentences]
    aligned = list(zip(sentences, align_all(Engine(model), jobs, (), executor), strict=True))
    phrases = [phrase for pair in aligned for phrase in _phrases(*pair)]
    surroundings = read_surroundings(noises(work), [], front_end.options.rate)
    non_speech = partial(
        Extractor(front_end, OPTIONS, surroundings, 0).unseen_non_speech, executor, 0
    )
    talk = general_speech(front_end, [], executor)
    log.info("fitting the weights and the confidence")
    calibrator = Calibrator(_tasks(work, model, phrases), non_speech, talk, executor, 0)
    model, errors = calibrated(model, calibrator)
    log.info("held out: %d errors in %d words; fitting keywords", errors.errors, errors.words)
    said = [Said(clip, result.words) for clip, result in aligned]
    model = fitted_for_spotting(model, said, executor)
    # Other words come from the shipped dictionary, where they cost no time to load.
    known = model.vocabulary.pronunciations
    kept = {key: known[key] for key in map(word_key, model.language.words)}
    summary = replace(
        model.summary,
        held_out="unseen speakers, under small random languages",
        held_out_words=errors.words,
        held_out_errors=errors.errors,
    )
    return replace(
        model, vocabulary=replace(model.vocabulary, pronunciations=kept), summary=summary
    )


def _held_out(work: Work, model: Model, corpus: str) -> list[Utterance]:
    """All of them, unless a miniature has too few phones for some."""
    known = model.vocabulary.pronunciations.keys()
    return [clip for clip in split(work, corpus).unseen if known >= keys_of([clip]).keys()]


def _phrases(clip: Utterance, aligned: Result) -> Iterator[Utterance]:
    """What lies between the pauses of a sentence, and so starts and ends as a command would."""
    words = aligned.words
    gaps = [n for n in range(1, len(words)) if words[n].start - words[n - 1].end > _PAUSE_SECONDS]
    for first, end in pairwise([0, *gaps, len(words)] if words else []):
        yield replace(
            clip,
            words=tuple(word.word for word in words[first:end]),
            start=max(words[first].start - _PAUSE_SECONDS, 0),
            end=words[end - 1].end + _PAUSE_SECONDS,
        )


def _slots(words: Sequence[str], rivals: Sequence[str], rng: np.random.Generator) -> WordNetwork:
    """A grammar that offers a few words, and at times none, in each place of a sentence."""
    arcs = []
    for place, word in enumerate(words):
        choices: list[str | None] = [word, *map(str, rng.choice(rivals, rng.integers(1, 8)))]
        choices += [None] * (place > 0 and rng.random() < 0.3)
        arcs += [Arc(place, place + 1, choice, -math.log(len(choices))) for choice in choices]
    return from_arcs(arcs, {len(words): 0.0})


def _tasks(work: Work, model: Model, phrases: list[Utterance]) -> list[Task]:
    def examples(clips: Sequence[Utterance]) -> list[Example]:
        extractor = Extractor(model.front_end, OPTIONS, NOWHERE, seed=1)
        batches, _ = extract(clips, extractor, work.executor, no_progress)
        return examples_of([batch for batch in batches if batch.words])

    rng, rivals = np.random.default_rng(0), sorted(keys_of(phrases))
    an4, learners = examples(_held_out(work, model, "an4")), _held_out(work, model, "learners")
    digits = [*DIGITS, "oh"]
    counted = [clip for clip in learners if set(digits).issuperset(clip.words or ())]
    numbers = examples(counted) + [each for each in an4 if set(digits).issuperset(each.words)]
    tasks = [Task(model.language, an4)]
    if numbers:
        tasks.append(Task(word_loop(digits, np.full(len(digits), -math.log(len(digits)))), numbers))
    short = [each for each in phrases if len(each.words or ()) <= _MOST_LISTED_WORDS]
    read = [clip for clip in learners if clip not in counted]
    for listed in map(
        examples, (short, _held_out(work, model, "commands"), read[1::_LEARNERS_EVERY])
    ):
        entries = sorted({each.words for each in listed})
        for part in np.array_split(rng.permutation(len(listed)), max(len(listed) // 10, 1)):
            own = [listed[n] for n in part]
            others = [entries[n] for n in rng.integers(len(entries), size=rng.integers(10))]
            texts = [" ".join(words) for words in [*(each.words for each in own), *others]]
            tasks.append(Task(one_of([*texts, *map(str, rng.choice(rivals, 4))]), own))
    longer = [p for p in phrases if _MOST_LISTED_WORDS < len(p.words or ()) <= _MOST_GRAMMAR_WORDS]
    spoken = examples(longer[:: len(longer) // _MOST_GRAMMARS + 1] + read[:: 3 * _LEARNERS_EVERY])
    for words in dict.fromkeys(each.words for each in spoken):
        tasks.append(Task(_slots(words, rivals, rng), [e for e in spoken if e.words == words]))
    return tasks
