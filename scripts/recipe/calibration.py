"""Tunes and calibrates the English model, on held-out speakers as recorded and in scenes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from librosa.effects import time_stretch

from asr.decoding.cutting import Cut, Sound, at_pauses
from asr.decoding.evidence import Decoding
from asr.decoding.results import Word
from asr.decoding.segments import analyse, analyse_each
from asr.evaluation.error_rate import count_errors
from asr.features.front_end import FrontEnd
from asr.language.text import word_key
from asr.model.model import Model
from asr.numerics.arrays import Floats
from asr.pauses.by_loudness import Piece
from asr.simulation.noises import background_noise
from asr.simulation.rooms import with_noise
from asr.simulation.surroundings import read_surroundings
from asr.training.calibration.calibrator import Calibrator
from asr.training.calibration.tasks import Task
from asr.training.calibration.tuning import LANGUAGE_GRID, best_on_grid
from asr.training.data.augmentation import augment
from asr.training.data.held_out import Example
from asr.training.data.preparation import Extractor
from asr.training.data.survey import load_samples
from asr.training.data.talk import Talk, general_speech
from asr.training.recipe import LATTICE_BEAM, calibrated
from confidence.defaults import default_fusion
from scripts.recipe.english import OPTIONS, noises
from scripts.recipe.households import Household, Said, aligned_sentences, households_of
from scripts.recipe.keyword_trials import fitted_for_spotting
from scripts.recipe.scenes import RATE, Setting, Turn, scene_of
from scripts.recipe.work import Work, log

# At the usual penalty, general speech swallows a grammar's optional words in noise.
_TALK_PENALTY = 5.0
# Chosen on the held-out learners' phrases. With the usual beam and no such penalty, 12% of their
# words are wrong; with these, under 1%.
_BEAM, _LONG_REPEAT_PENALTY = 1500.0, 200.0
# A larger pause bonus makes no more errors, but it hands a word's weak last sound to the pause,
# and so makes the word graph sure of "off" for "up".
_BONUSES = {"pause_bonus": (2.5, 5.0), "faint_bonus": (2.5, 5.0, 10.0)}
_MOST_ERRORS = 3
_TELEPHONE_EVERY = 5
# A household's clips are said in so many scenes. The first always has a talker, this far below.
_SCENES, _TALKER_DB = 3, (7.0, 20.0)
_HESITATIONS = ("AA", "AH", "AO", "EH", "ER", "OW", "M")
_SOUND_LIKE_HESITATIONS = ("oh", "o", "a", "ah")  # languages with these words are not tried
_LEAST_HELD_SECONDS = 0.1


class _Heard(NamedTuple):
    """A household's clips, and the vectors of the pieces in which nobody spoke."""

    task: Task
    sounds: list[Floats]


def calibrate(work: Work, model: Model) -> Model:
    weights = replace(
        model.weights,
        beam=_BEAM,
        lattice_beam=LATTICE_BEAM,
        talk_penalty=_TALK_PENALTY,
        long_repeat_penalty=_LONG_REPEAT_PENALTY,
        pause_bonus=_BONUSES["pause_bonus"][1],
        faint_bonus=_BONUSES["faint_bonus"][1],
    )
    plain = replace(model.plain, fusion=default_fusion(learnt=True))
    model = replace(model, weights=weights, plain=plain, adapted=plain)
    executor, front_end = work.executor, model.front_end
    said = aligned_sentences(work, model)
    log.info("simulating homes")
    homes = enumerate(households_of(work, model, said))
    heard = list(executor.map(partial(_heard, front_end), homes, holds_gil=True))
    extractor = Extractor(front_end, OPTIONS, read_surroundings(noises(work), [], RATE), 0)
    sounds = [vectors for each in heard for vectors in each.sounds]
    sounds += extractor.unseen_non_speech(executor, len(said))
    talk, held = general_speech(front_end, [], executor), list(_hesitations(front_end, said * 3))
    tasks = [each.task for each in heard]
    for grid in (LANGUAGE_GRID, _BONUSES):
        model = replace(model, weights=best_on_grid(model, tasks, grid, _errors, executor))
        log.info("%s", {name: getattr(model.weights, name) for name in grid})
    log.info("fitting the confidence")
    calibrator = Calibrator(tasks, lambda: sounds, talk, executor, 0, held)
    model, errors = calibrated(model, calibrator)
    log.info("held out: %d errors in %d words; fitting keywords", errors.errors, errors.words)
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


def _heard(front_end: FrontEnd, job: tuple[int, Household]) -> _Heard:
    """Each clip as it was recorded, and as the cutter finds it in the household's scenes."""
    seed, home = job
    rng, examples = np.random.default_rng([2, seed]), []
    for number, clip in enumerate(home.clips):
        samples, keys = load_samples(clip, RATE), tuple(map(word_key, clip.words or ()))
        examples.append(Example(keys, _vectors(front_end, samples), seed, altered=False))
        if number % _TELEPHONE_EVERY == 0:
            narrow = augment(samples, RATE, voice=rng, rng=rng, telephone_share=1.0)
            examples.append(Example(keys, _vectors(front_end, narrow), seed, altered=True))
    sounds = []
    for number in range(_SCENES):
        setting = Setting.random(rng)._replace(alone_seconds=0.0)
        setting = setting if number else setting._replace(talker_db=rng.uniform(*_TALKER_DB))
        scene = scene_of(home.clips, home.talk, setting, rng)
        cuts = [c for c in at_pauses(front_end, Sound([scene.samples], RATE)) if not c.piece.idle]
        for turn in scene.turns:
            found = analyse_each(front_end, [cut for cut in cuts if _share_of(turn, cut) > 0.8])
            keys = tuple(map(word_key, turn.words))
            examples += [Example(keys, each.vectors, seed, altered=True) for each in found]
        if not scene.has_talk:
            apart = [cut for cut in cuts if all(_share_of(turn, cut) <= 0 for turn in scene.turns)]
            sounds += [each.vectors for each in analyse_each(front_end, apart) if not each.steady]
    return _Heard(Task(home.language, examples), sounds)


def _share_of(turn: Turn, cut: Cut) -> float:
    overlap = min(turn.end, cut.end) - max(turn.start, cut.end - cut.seconds)
    return overlap / (turn.end - turn.start)


def _errors(example: Example, found: Decoding | None) -> int:
    """Word errors, but only so many, as a command is wrong as a whole.

    Talk that is heard as another sentence is no error, since the judge sets that aside.
    """
    sentences = [found.words[each] for each in found.sentences] if found else []
    return min(_MOST_ERRORS, *(count_errors(example.words, s).errors for s in sentences or [()]))


def _hesitations(front_end: FrontEnd, sentences: Sequence[Said]) -> Iterator[Talk]:
    """One long vowel or hum from each sentence, drawn out and dying away, as "ah" and "um" do."""
    rng = np.random.default_rng(3)
    for clip, words in sentences:
        if spans := list(_held_sounds(words)):
            start, end = spans[rng.integers(len(spans))]
            samples = load_samples(replace(clip, start=start, end=end), RATE)
            held = time_stretch(samples, rate=(end - start) / rng.uniform(0.25, 0.7), n_fft=512)
            times = np.linspace(0, 1, len(held))
            rise, fall = times / rng.uniform(0.03, 0.3), (1 - times) / rng.uniform(0.1, 0.6)
            held = np.pad(held * np.minimum(np.minimum(rise, fall), 1) ** 2, RATE // 4)
            noise = background_noise(len(held), RATE, rng)
            heard = with_noise(held, noise, RATE, snr_db=rng.uniform(20, 60)).astype(np.float32)
            vectors = _vectors(front_end, heard)
            yield Talk(_SOUND_LIKE_HESITATIONS, vectors, vectors[:0, 0])


def _held_sounds(words: Sequence[Word]) -> Iterator[tuple[float, float]]:
    """The start and end of each long sound that people hesitate on, with any hum after it."""
    for word in words:
        for phone, following in zip_longest(word.phones, word.phones[1:]):
            end = following.end if following and following.phone == "M" else phone.end
            if phone.phone in _HESITATIONS and end - phone.start >= _LEAST_HELD_SECONDS:
                yield phone.start, end


def _vectors(front_end: FrontEnd, samples: Floats) -> Floats:
    return analyse(front_end, Piece(0, samples), RATE).vectors
