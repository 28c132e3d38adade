"""Noises and rooms that a user has recorded, for training in them or testing under them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from asr.audio.resampling import resample
from asr.data.augmentation.rooms import (
    from_direct_sound,
)
from asr.data.augmentation.steps import Add, Chain, Mixture, Reverb, any_of, noise_from, talker_from
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.vad.speech_frames import sounding_span
from asr.runtime.arrays import Floats

_MOST_FILES = 200
_NOISE_SECONDS = 1000.0  # in all, shared among the files
_ROOM_SECONDS = 3.0


class Surroundings(NamedTuple):
    """Noises, impulse responses and voices for the background, all at one rate."""

    noises: tuple[Floats, ...] = ()
    rooms: tuple[Floats, ...] = ()
    talkers: tuple[Floats, ...] = ()

    def applied(
        self, samples: Floats, rate: int, rng: Generator, *, snr_db: float, talker_db: float
    ) -> Floats:
        """The samples in a random one of the rooms, and then over random noise and talk."""
        noises, rooms, talkers = (partial(any_of, sounds) for sounds in self)
        recipe = [
            Reverb(rooms, probability=bool(self.rooms)),
            Add(noise_from(noises, rate), (snr_db, snr_db), probability=bool(self.noises)),
            Add(talker_from(talkers, rate), (talker_db, talker_db), probability=bool(self.talkers)),
        ]
        return Chain(recipe)(Mixture(samples, rate), rng).samples


NOWHERE = Surroundings()


def read_surroundings(
    noises: Sequence[Utterance],
    rooms: Sequence[Utterance],
    rate: int,
    talkers: Sequence[Utterance] = (),
) -> Surroundings:
    """A spread of the files, and the start of each only. Silent noises are left out."""
    responses = tuple(_response(each, rate) for each in _spread(rooms))
    return Surroundings(_sounds(_spread(noises), rate), responses, _sounds(_spread(talkers), rate))


def _spread(files: Sequence[Utterance]) -> Sequence[Utterance]:
    return files[:: len(files) // _MOST_FILES + 1]


def _sounds(files: Sequence[Utterance], rate: int) -> tuple[Floats, ...]:
    sounds = (_sound(each, _NOISE_SECONDS / len(files), rate) for each in files)
    return tuple(sound for sound in sounds if len(sound) > rate // 10)


def _sound(noise: Utterance, seconds: float, rate: int) -> Floats:
    start = noise.start or 0.0
    end = min(start + seconds, noise.end or np.inf)
    audio = replace(noise, start=start, end=end).read()
    first, last = sounding_span(audio.samples)
    return resample(audio.samples[first:last], audio.rate, rate)


def _response(room: Utterance, rate: int) -> Floats:
    # One channel, as mixing two microphones' responses would make a room that never was.
    audio = replace(room, channel=1, start=None, end=_ROOM_SECONDS).read()
    if not audio.samples.any():
        raise AsrError(f"{room.path}: silent, so it is not a room's impulse response")
    response = from_direct_sound(resample(audio.samples, audio.rate, rate), rate)
    first, last = (float(part @ part) for part in np.array_split(response, 2))
    if len(response) > rate // 10 and last > first / 10:
        raise AsrError(
            f"{room.path}: does not die away, so it is not a room's impulse response, such as a "
            "recorded clap; a recording of a room's sound is a noise"
        )
    return response
