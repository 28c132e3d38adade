"""Simulated homes: a user says commands, while other voices and sounds go on."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from asr.data.augmentation.household import clatter, music
from asr.data.augmentation.noises import background_noise, non_speech
from asr.data.augmentation.rooms import from_direct_sound, loudest_power, reverberate, stretch_of
from asr.data.augmentation.steps import GainControl, Mixture, any_of, loud_span
from asr.data.corpora.layouts import read_inputs
from asr.data.corpora.utterance import Utterance
from asr.runtime.arrays import Floats
from asr.training.data.survey import load_samples
from scripts.corpora import CORPORA

RATE = 16_000
_SPOKEN_RANGE_DB = 22
_COMMAND_SHARE = 0.06


class Turn(NamedTuple):
    """What the user said to the recognizer, and from when to when, in seconds."""

    words: tuple[str, ...]
    start: float
    end: float


class Scene(NamedTuple):
    """Anything outside the turns was not said to the recognizer."""

    samples: Floats
    turns: list[Turn]
    has_talk: bool


class Setting(NamedTuple):
    """Levels are in decibels below the user, each at its loudest; infinity is nothing.

    Attributes:
        restless: Whether the talker pauses and swells, as a film does.
        unevenness: How far the user's own level varies from one command to the next.
        busy: The chance of each kind of event around a command: a sound, a chime or some chat.
        alone_seconds: How long the rest goes on without the user.
    """

    talker_db: float = np.inf
    restless: bool = False
    noise_db: float = np.inf
    floor_db: float = 45.0
    in_a_room: bool = False
    unevenness: float = 0.0
    busy: float = 0.0
    gain_control: bool = False
    alone_seconds: float = 0.0

    @classmethod
    def random(cls, rng: Generator) -> "Setting":
        has_talker = rng.random() < 0.5
        return cls(
            talker_db=rng.uniform(2, 30) if has_talker else np.inf,
            restless=rng.random() < 0.5,
            noise_db=rng.uniform(6, 26) if rng.random() < 0.45 - 0.25 * has_talker else np.inf,
            floor_db=rng.uniform(30, 65),
            in_a_room=rng.random() < 0.25,
            unevenness=rng.choice([1.0, 2.0, 5.0]),
            busy=rng.choice([0.0, 0.05, 0.15]),
            gain_control=rng.random() < 0.12,
            alone_seconds=rng.uniform(0, 60) * has_talker,
        )


def scene_of(
    clips: Sequence[Utterance], talk: Sequence[Utterance], setting: Setting, rng: Generator
) -> Scene:
    """The user says the `clips`. Other people, and at times the user, say some of the `talk`."""
    room = any_of(_rooms(), rng) if setting.in_a_room else None
    parts, turns, has_talk = [_silence(rng.uniform(0.3, 4))], [], setting.talker_db < np.inf
    alone_before = rng.integers(len(clips) + 1)
    for number, clip in enumerate(clips):
        gain = np.float32(10 ** (rng.normal(0, setting.unevenness) / 20))
        parts.append(_silence(setting.alone_seconds * (number == alone_before)))
        if rng.random() < setting.busy:
            parts += [_event(rng) * _gain(rng.uniform(-6, 20)), _silence(rng.uniform(0.6, 3))]
        if rng.random() < setting.busy / 2:
            chat = [any_of(talk, rng), *[any_of(clips, rng)] * (rng.random() < 0.5)]
            parts += [_trimmed(_heard(chat[n], room)) * gain for n in rng.permutation(len(chat))]
            parts.append(_silence(rng.uniform(0.8, 5)))
            has_talk = True
        if rng.random() < setting.busy:
            chime = _levelled(non_speech(rng.uniform(0.1, 0.5), RATE, rng))
            parts += [chime * _gain(rng.uniform(-3, 15)), _silence(rng.uniform(0, 0.4))]
        first, end = (sum(map(len, parts)) + np.array(_spoken_span(_samples(clip)))) / RATE
        turns.append(Turn(clip.words or (), first, end))
        parts += [_heard(clip, room) * gain, _silence(rng.uniform(0.8, 5))]
    parts.append(_silence(setting.alone_seconds * (len(clips) == alone_before)))
    samples = np.concatenate(parts)
    size = len(samples)
    floor = stretch_of(background_noise(3 * RATE, RATE, rng).astype(np.float32), size, rng)
    samples += floor * _gain(setting.floor_db)
    if setting.talker_db < np.inf:
        samples += _talker(talk, clips, size, setting.restless, rng) * _gain(setting.talker_db)
    if setting.noise_db < np.inf:
        samples += _levelled(stretch_of(_noise(rng), size, rng)) * _gain(setting.noise_db)
    if setting.gain_control:
        samples = GainControl()(Mixture(samples, RATE), rng).samples
    return Scene(samples * np.float32(0.5 / np.abs(samples).max()), turns, has_talk)


def _talker(
    talk: Sequence[Utterance],
    commands: Sequence[Utterance],
    size: int,
    restless: bool,
    rng: Generator,
) -> Floats:
    """Now and then they say one of the commands, as clearly as the user does."""
    room = any_of(_rooms(), rng) if rng.random() < 0.5 else None
    parts: list[Floats] = []
    while sum(map(len, parts)) < size:
        clip = any_of(commands if rng.random() < _COMMAND_SHARE else talk, rng)
        parts.append(_heard(clip, room) * _gain(restless * rng.uniform(0, 15)))
        if restless and rng.random() < 0.35:
            parts.append(_silence(rng.exponential(4)))
    return np.concatenate(parts)[:size]


def _noise(rng: Generator) -> Floats:
    kind = rng.integers(5)
    if kind < 2:
        return any_of(_recorded("background/train"), rng)
    if kind == 2:
        return np.concatenate([_levelled(any_of(_everyday(), rng)) for _ in range(4)])
    return reverberate((clatter, music)[kind - 3](8.0, RATE, rng), any_of(_rooms(), rng), RATE)


def _event(rng: Generator) -> Floats:
    seconds = rng.uniform(0.4, 3)
    if rng.random() < 0.4:
        return _levelled(non_speech(seconds, RATE, rng))
    return _levelled(stretch_of(any_of(_everyday(), rng), round(seconds * RATE), rng))


def _spoken_span(samples: Floats) -> tuple[int, int]:
    step = RATE // 25
    power = samples[: len(samples) // step * step].reshape(-1, step).var(axis=1)
    first, last = loud_span(power, _SPOKEN_RANGE_DB)
    return first * step, (last + 1) * step


def _trimmed(samples: Floats) -> Floats:
    return samples[slice(*_spoken_span(samples))]


def _heard(clip: Utterance, room: Floats | None) -> Floats:
    samples = _samples(clip)
    return _levelled(samples if room is None else reverberate(samples, room, RATE))


def _samples(clip: Utterance) -> Floats:
    return load_samples(clip, RATE)


def _levelled(samples: Floats) -> Floats:
    return samples / np.float32(np.sqrt(loudest_power(samples, RATE)) + 1e-9)


def _gain(decibels_below: float) -> np.float32:
    return np.float32(10 ** (-decibels_below / 20))


def _silence(seconds: float) -> Floats:
    return np.zeros(round(seconds * RATE), np.float32)


@cache
def _recorded(folder: str) -> list[Floats]:
    """The sounds in a folder, but not in those below it."""
    found = read_inputs(CORPORA / folder)
    return [_samples(each) for each in found if each.path.parent == CORPORA / folder]


def _everyday() -> list[Floats]:
    return _recorded("background/train/everyday")


@cache
def _rooms() -> list[Floats]:
    return [from_direct_sound(room, RATE)[:RATE] for room in _recorded("rooms/train")]
