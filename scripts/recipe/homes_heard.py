"""The households' clips as a recognizer meets them: as recorded, and cut from their scenes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from librosa.effects import time_stretch

from asr.data.augmentation.copies import augment
from asr.data.augmentation.noises import background_noise
from asr.data.augmentation.rooms import with_noise
from asr.frontend.front_end import FrontEnd
from asr.frontend.vad.by_loudness import Piece
from asr.language.text import word_key
from asr.pipeline.endpointing import Cut, Sound, at_pauses
from asr.pipeline.results import Word
from asr.pipeline.segments import analyse, analyse_each
from asr.runtime.arrays import Floats
from asr.training.calibration.tasks import Task
from asr.training.data.background_clips import BackgroundClip
from asr.training.data.held_out import Example
from asr.training.data.survey import load_samples
from scripts.recipe.households import Household, Said
from scripts.recipe.scenes import RATE, Setting, Turn, scene_of

_TELEPHONE_EVERY = 5
# A household's clips are said in so many scenes. The first always has a talker, this far below.
_SCENES, _TALKER_DB = 2, (7.0, 20.0)
_HESITATIONS = ("AA", "AH", "AO", "EH", "ER", "OW", "M")
_SOUND_LIKE_HESITATIONS = ("oh", "o", "a", "ah")  # languages with these words are not tried
_LEAST_HELD_SECONDS = 0.1


class Heard(NamedTuple):
    """A household's clips, and the vectors of the pieces in which nobody spoke."""

    task: Task
    sounds: list[Floats]


def heard_in(front_end: FrontEnd, job: tuple[int, Household]) -> Heard:
    """Each clip as it was recorded, and as the endpointer finds it in the household's scenes."""
    seed, home = job
    rng, examples = np.random.default_rng([2, seed]), []
    for number, clip in enumerate(home.clips):
        samples, keys = load_samples(clip, RATE), tuple(map(word_key, clip.words or ()))
        examples.append(Example(keys, _vectors(front_end, samples), seed, augmented=False))
        if number % _TELEPHONE_EVERY == 0:
            narrow = augment(samples, RATE, voice=rng, rng=rng, telephone_share=1.0)
            examples.append(Example(keys, _vectors(front_end, narrow), seed, augmented=True))
    sounds = []
    for number in range(_SCENES if home.talk else 0):
        setting = Setting.random(rng)._replace(alone_seconds=0.0)
        setting = setting if number else setting._replace(talker_db=rng.uniform(*_TALKER_DB))
        scene = scene_of(home.clips, home.talk, setting, rng)
        cuts = [c for c in at_pauses(front_end, Sound([scene.samples], RATE)) if not c.piece.idle]
        for turn in scene.turns:
            found = analyse_each(front_end, [cut for cut in cuts if _share_of(turn, cut) > 0.8])
            keys = tuple(map(word_key, turn.words))
            examples += [Example(keys, each.vectors, seed, augmented=True) for each in found]
        if not scene.has_talk:
            apart = [cut for cut in cuts if all(_share_of(turn, cut) <= 0 for turn in scene.turns)]
            sounds += [each.vectors for each in analyse_each(front_end, apart) if not each.steady]
    return Heard(Task(home.language, examples), sounds)


def _share_of(turn: Turn, cut: Cut) -> float:
    overlap = min(turn.end, cut.end) - max(turn.start, cut.end - cut.seconds)
    return overlap / (turn.end - turn.start)


def hesitations(front_end: FrontEnd, sentences: Sequence[Said]) -> Iterator[BackgroundClip]:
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
            yield BackgroundClip(_SOUND_LIKE_HESITATIONS, vectors, vectors[:0, 0])


def _held_sounds(words: Sequence[Word]) -> Iterator[tuple[float, float]]:
    """The start and end of each long sound that people hesitate on, with any hum after it."""
    for word in words:
        for phone, following in zip_longest(word.phones, word.phones[1:]):
            end = following.end if following and following.phone == "M" else phone.end
            if phone.phone in _HESITATIONS and end - phone.start >= _LEAST_HELD_SECONDS:
                yield phone.start, end


def _vectors(front_end: FrontEnd, samples: Floats) -> Floats:
    return analyse(front_end, Piece(0, samples), RATE).vectors
