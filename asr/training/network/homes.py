"""Puts speech in a simulated home: a room, near or far, with noises and another voice behind it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from asr.acoustic.tying import SILENCE
from asr.audio.resampling import resample
from asr.data.augmentation.copies import colour
from asr.data.augmentation.household import clatter, music
from asr.data.augmentation.noises import background_noise, non_speech
from asr.data.augmentation.rooms import (
    from_further_off,
    gain_below,
    loudest_power,
    reverberate,
    stretch_of,
    synthetic_room,
)
from asr.frontend.network import ANALYSIS
from asr.runtime.arrays import Floats, Ints
from asr.training.network.sentences import BACKGROUND, Sentence

_RATE = ANALYSIS.rate
_ROOM_SHARE = 0.43
# How often each is heard, and its range of decibels below the speech.
_NOISES = ((0.52, 4, 27), (0.6, 20, 55))
_TALKER_DB = (6, 30)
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
            return [colour(each, rng) for each in faster]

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

    def noise(self, size: int, rng: Generator) -> Floats:
        kind = self.noises[int(rng.integers(len(self.noises)))]
        return stretch_of(kind[int(rng.integers(len(kind)))], size, rng)

    def heard(
        self, samples: Floats, states: Ints, rng: Generator, *, talker: bool
    ) -> tuple[Floats, Ints]:
        """The mixture and its states: the nearest voice's, and BACKGROUND in its pauses."""
        if rng.random() < _ROOM_SHARE:
            samples = self._in_a_room(samples, rng)
        frames = (len(samples) - ANALYSIS.window) // ANALYSIS.step + 1
        states = np.append(states, np.full(max(frames - len(states), 0), SILENCE))
        power, noise_db = loudest_power(samples, _RATE), np.inf

        def below(sound: Floats, decibels: float) -> Floats:
            return sound * gain_below(power, sound, _RATE, decibels)

        for chance, low_db, high_db in _NOISES:
            # Loud noise would mostly hide a talker.
            if rng.random() < (chance / 2 if talker else chance):
                decibels = rng.uniform(low_db, high_db)
                samples = samples + below(self.noise(len(samples), rng), decibels)
                noise_db = min(noise_db, decibels)
        if talker:
            other = self.talkers[int(rng.integers(len(self.talkers)))]
            decibels = rng.uniform(*_TALKER_DB)
            voice, said = other.stretch(len(samples), rng)
            if (said != SILENCE).mean() > 0.25:  # or else its pause would be made as loud as speech
                voice = self._in_a_room(voice, rng)[: len(voice)] if rng.random() < 0.6 else voice
                samples = samples + below(voice, decibels)
                if decibels < noise_db + _AUDIBLE_DB:
                    states[(states == SILENCE) & (said[: len(states)] != SILENCE)] = BACKGROUND
        if rng.random() < 0.06:
            limit = np.abs(samples).max() * np.float32(rng.uniform(0.15, 0.8))
            samples = samples.clip(-limit, limit)
        return samples, states

    def _in_a_room(self, samples: Floats, rng: Generator) -> Floats:
        return reverberate(samples, self.rooms[int(rng.integers(len(self.rooms)))], _RATE)
