"""Tunes and calibrates the English model, on held-out speakers as recorded and in scenes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from librosa.effects import time_stretch

from asr.decoding.cutting import Sound, at_pauses
from asr.decoding.segments import Segment, analyse, analyse_each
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
from asr.training.data.augmentation import augment
from asr.training.data.held_out import Example
from asr.training.data.preparation import Extractor
from asr.training.data.survey import load_samples
from asr.training.data.talk import Talk, general_speech
from asr.training.recipe import calibrated
from confidence.defaults import default_fusion
from scripts.recipe.english import OPTIONS, noises
from scripts.recipe.households import Household, Said, aligned_sentences, households_of
from scripts.recipe.keyword_trials import fitted_for_spotting
from scripts.recipe.scenes import RATE, Turn
from scripts.recipe.work import Work, log

# At the usual penalty, general speech swallows a grammar's optional words in noise.
_TALK_PENALTY = 5.0
# Chosen on the held-out learners' phrases. With the usual beam and no such penalty, 12% of their
# words are wrong; with these, under 1%.
_BEAM, _LONG_REPEAT_PENALTY = 1500.0, 200.0
_TELEPHONE_EVERY = 5
_HESITATIONS = ("AA", "AH", "EH", "ER", "OW", "M")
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
        talk_penalty=_TALK_PENALTY,
        long_repeat_penalty=_LONG_REPEAT_PENALTY,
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
    log.info("fitting the weights and the confidence")
    calibrator = Calibrator([h.task for h in heard], lambda: sounds, talk, executor, 0, held)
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
    """Each clip as it was recorded, and as the cutter finds it in the household's scene."""
    seed, home = job
    rng, examples = np.random.default_rng([2, seed]), []
    for number, clip in enumerate(home.clips):
        samples, keys = load_samples(clip, RATE), tuple(map(word_key, clip.words or ()))
        examples.append(Example(keys, _vectors(front_end, samples), seed, altered=False))
        if number % _TELEPHONE_EVERY == 0:
            narrow = augment(samples, RATE, voice=rng, rng=rng, telephone_share=1.0)
            examples.append(Example(keys, _vectors(front_end, narrow), seed, altered=True))
    scene, listed = home.scene(seed), {example.words for example in examples}
    cuts = list(at_pauses(front_end, Sound([scene.samples], RATE)))
    segments = [each for each in analyse_each(front_end, cuts) if not each.steady]
    for turn in scene.turns:
        keys = tuple(map(word_key, turn.words))
        found = [each.vectors for each in segments if _share_of(turn, each) > 0.8]
        examples += [Example(keys, each, seed, altered=True) for each in found if keys in listed]
    apart = (s for s in segments if all(_share_of(turn, s) <= 0 for turn in scene.turns))
    sounds = [] if scene.has_talk else [each.vectors for each in apart]
    return _Heard(Task(home.language, examples), sounds)


def _share_of(turn: Turn, segment: Segment) -> float:
    return (min(turn.end, segment.end) - max(turn.start, segment.start)) / (turn.end - turn.start)


def _hesitations(front_end: FrontEnd, sentences: Sequence[Said]) -> Iterator[Talk]:
    """One long vowel or hum from each sentence, drawn out as "ah", "oh" and "mm" are."""
    rng = np.random.default_rng(3)
    for clip, words in sentences:
        phones = [phone for word in words for phone in word.phones if phone.phone in _HESITATIONS]
        if long := [each for each in phones if each.end - each.start >= _LEAST_HELD_SECONDS]:
            phone = long[rng.integers(len(long))]
            samples = load_samples(replace(clip, start=phone.start, end=phone.end), RATE)
            held = time_stretch(samples, rate=rng.uniform(0.2, 0.5), n_fft=512)
            held = np.pad(held * np.hanning(len(held)) ** 0.3, RATE // 4).astype(np.float32)
            noise = background_noise(len(held), RATE, rng).astype(np.float32)
            vectors = _vectors(front_end, with_noise(held, noise, RATE, snr_db=rng.uniform(20, 60)))
            yield Talk(_SOUND_LIKE_HESITATIONS, vectors, vectors[:0, 0])


def _vectors(front_end: FrontEnd, samples: Floats) -> Floats:
    return analyse(front_end, Piece(0, samples), RATE).vectors
