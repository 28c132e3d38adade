"""Puts speech in a simulated home: a room, near or far, with noises and another voice behind it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from asr.acoustic.tying import SILENCE
from asr.audio.resampling import resample
from asr.data.augmentation.household import clatter, music
from asr.data.augmentation.noises import background_noise, non_speech
from asr.data.augmentation.rooms import (
    from_further_off,
    loudest_power,
    reverberate,
    stretch_of,
    synthetic_room,
)
from asr.data.augmentation.steps import (
    Add,
    Chain,
    Excerpt,
    Microphone,
    Mixture,
    Record,
    Reverb,
    any_of,
    noise_from,
)
from asr.frontend.network import ANALYSIS
from asr.runtime.arrays import Floats, Ints
from asr.training.network.sentences import BACKGROUND, Sentence

_RATE = ANALYSIS.rate
_LEAST_TALK_SHARE = 0.25  # or else a talker's pause would be made as loud as speech
_AUDIBLE_DB = 3  # a talker who is further than this below the noise counts as noise


@dataclass(frozen=True)
class Homes:
    """Impulse responses; kinds of noise, each as likely as the others; and people who talk."""

    rooms: Sequence[Floats]
    noises: Sequence[Sequence[Floats]]
    talkers: Sequence[Sentence]

    @classmethod
    def around(
        cls,
        rooms: Sequence[Floats],
        noises: Sequence[Sequence[Floats]],
        talkers: Sequence[Sentence],
        rng: Generator,
        *,
        synthetic: int,
    ) -> "Homes":
        """The recorded ones at several speeds and colours, and so many of each synthetic kind."""

        def varied(sounds: Sequence[Floats], copies: int) -> list[Floats]:
            speeds = np.geomspace(0.7, 1.4, copies)
            faster = [resample(each, round(_RATE * s), _RATE) for each in sounds for s in speeds]
            return [Microphone()(Mixture(each, _RATE), rng).samples for each in faster]

        def indoors(sound: Floats) -> Floats:
            return reverberate(sound, synthetic_room(_RATE, rng), _RATE)[: len(sound)]

        def crowd() -> Floats:
            voices = [talkers[n].samples for n in rng.integers(len(talkers), size=20)]
            parts = [stretch_of(each, 8 * _RATE, rng) / np.float32(each.std()) for each in voices]
            return indoors(np.sum(parts[: rng.integers(5, 20)], axis=0))

        measured, count = varied([room[:_RATE] for room in rooms], 11), range(synthetic)
        far = [from_further_off(room, _RATE, rng.uniform(3, 14)) for room in measured[::2]]
        return cls(
            [*measured, *far, *(synthetic_room(_RATE, rng) for _ in count)],
            [
                *(varied(kind, 5) for kind in noises),
                [background_noise(3 * _RATE, _RATE, rng).astype(np.float32) for _ in count],
                [non_speech(4.0, _RATE, rng) for _ in count],
                [crowd() for _ in count],
                [indoors(clatter(5.0, _RATE, rng)) for _ in count],
                [indoors(music(5.0, _RATE, rng)) for _ in count],
            ],
            talkers,
        )

    def noise(self, rng: Generator) -> Floats:
        return any_of(any_of(self.noises, rng), rng)

    def applied(
        self, samples: Floats, states: Ints, rng: Generator, *, talker: bool
    ) -> tuple[Floats, Ints]:
        """The mixture and its states: the nearest voice's, and BACKGROUND in its pauses."""
        noise = noise_from(self.noise, _RATE)
        rarer = 0.5 if talker else 1.0  # loud noise would mostly hide a talker
        recipe = [
            Reverb(partial(any_of, self.rooms), probability=0.43),
            Add(noise, decibels=(4, 27), probability=0.52 * rarer),
            Add(noise, decibels=(20, 55), probability=0.6 * rarer),
            Add(self._talker, decibels=(6, 30), probability=talker),
            Record(peak_db=(2, 16), probability=0.06),  # which clips
        ]
        samples, _, _, added = Chain(recipe)(Mixture(samples, _RATE), rng)
        frames = (len(samples) - ANALYSIS.window) // ANALYSIS.step + 1
        states = np.append(states, np.full(max(frames - len(states), 0), SILENCE))
        noise_db = min((db for sound, db in added if sound.speaking is None), default=np.inf)
        for sound, decibels in added:
            if sound.speaking is not None and decibels < noise_db + _AUDIBLE_DB:
                states[(states == SILENCE) & sound.speaking[: len(states)]] = BACKGROUND
        return samples, states

    def _talker(self, size: int, rng: Generator) -> Excerpt:
        voice, states = any_of(self.talkers, rng).stretch(size, rng)
        if (speaking := states != SILENCE).mean() <= _LEAST_TALK_SHARE:
            return Excerpt(0 * voice, 1.0, np.zeros_like(speaking))
        room = Reverb(partial(any_of, self.rooms), probability=0.6)
        voice = room(Mixture(voice, _RATE), rng).samples[:size]
        return Excerpt(voice, loudest_power(voice, _RATE), speaking)
