"""The recipe for augmented copies of a training recording: other voices, rooms and cuts."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from numpy.random import Generator

from asr.data.augmentation.household import clatter, music
from asr.data.augmentation.noises import background_noise, non_speech
from asr.data.augmentation.rooms import from_further_off, synthetic_room, with_noise
from asr.data.augmentation.steps import (
    Add,
    Chain,
    Microphone,
    Mixture,
    OneOf,
    Pad,
    Record,
    Reverb,
    Speed,
    Telephone,
    Trim,
    any_of,
    noise_from,
    talker_from,
)
from asr.data.augmentation.surroundings import NOWHERE, Surroundings
from asr.runtime.arrays import Floats

TALKER_SHARE, TALKER_DB = 0.25, (6.0, 26.0)
_NEW_SPEAKER = Chain([Speed((0.9, 0.94, 1.06, 1.1)), Microphone()])
_FURTHER_DB = (0.0, 4.0, 8.0, 12.0)  # so that the direct sound is as faint as in measured homes
_KINDS = 48  # of each synthetic sound, which are made once
_SYNTHETIC_SHARE = 0.3  # a few sounds of the user's own are too few alone


def augment(
    samples: Floats,
    rate: int,
    *,
    voice: Generator,
    rng: Generator,
    surroundings: Surroundings = NOWHERE,
    harsh_share: float = 0.0,
    telephone_share: float = 0.0,
    severe: bool = False,
) -> Floats:
    """An augmented copy of a recording, in the user's `surroundings` or in synthetic ones.

    `voice` draws the speed and the microphone. Seed it alike for all of a speaker's clips, so
    that the copies make one new speaker. A `harsh_share` of them get a room or loud noise;
    if that is not 0, a `severe` one is sure to get both.
    """
    mixture = _NEW_SPEAKER(Mixture(samples, rate), voice)
    noises, rooms, talkers = surroundings
    hum = partial(Add, noise_from(partial(_draw, noises, _room_noise, rate), rate), (10.0, 43.0))
    din = partial(Add, noise_from(partial(_draw, noises, _loud_noise, rate), rate), (4.0, 20.0))
    room = partial(Reverb, partial(_draw, rooms, _room, rate))
    trimmed = Chain([Trim((22.0, 38.0)), hum(probability=0.5)], probability=0.4)
    padded = Chain([Pad(0.3), hum()], probability=0.3)
    as_cut = Chain([hum(probability=0.5)], probability=0.3)
    both = partial(Chain, [room(), din()])
    harsh = [room(probability=0.15), both(probability=0.7), din(probability=0.15)]
    talker = talker_from(partial(any_of, talkers), rate)
    recipe = [
        OneOf([trimmed, padded, as_cut]),
        both() if severe and harsh_share else OneOf(harsh, probability=harsh_share),
        Add(talker, TALKER_DB, probability=TALKER_SHARE if talkers else 0),
        Telephone(probability=float(voice.random() < telephone_share)),
        Record(peak_db=(-30.0, 3.0)),
    ]
    return Chain(recipe)(mixture, rng).samples


def synthetic_non_speech(rate: int, rng: Generator) -> Floats:
    """A short clip without words, for the filler to learn from or to be tested on."""
    return non_speech(rng.uniform(0.5, 1.2), rate, rng)


def _draw(
    own: Sequence[Floats], synthetic: Callable[[int, int], Floats], rate: int, rng: Generator
) -> Floats:
    if own and rng.random() >= _SYNTHETIC_SHARE:
        return any_of(own, rng)
    return synthetic(rate, int(rng.integers(_KINDS)))


@cache
def _room_noise(rate: int, number: int) -> Floats:
    return background_noise(2 * rate, rate, np.random.default_rng(number)).astype(np.float32)


@cache
def _loud_noise(rate: int, number: int) -> Floats:
    """Steady noise, with things happening in every other one."""
    steady = _room_noise(rate, number)
    if number % 2:
        return steady
    kind = (non_speech, clatter, non_speech, music)[number // 2 % 4]
    events = kind(2.0, rate, np.random.default_rng([1, number]))
    return with_noise(steady, events, rate, snr_db=0.0)


@cache
def _room(rate: int, number: int) -> Floats:
    near = synthetic_room(rate, np.random.default_rng([2, number]))
    return from_further_off(near, rate, _FURTHER_DB[number % len(_FURTHER_DB)])
