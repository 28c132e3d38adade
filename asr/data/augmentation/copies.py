"""More training recordings from the same ones: other voices, microphones, rooms and cuts."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from asr.audio.resampling import resample
from asr.data.augmentation.household import clatter, music
from asr.data.augmentation.noises import background_noise, non_speech
from asr.data.augmentation.rooms import (
    from_further_off,
    reverberate,
    stretch_of,
    synthetic_room,
    talk_behind,
    with_noise,
)
from asr.data.augmentation.surroundings import NOWHERE, Surroundings
from asr.runtime.arrays import Floats

_SPEEDS = (0.9, 0.94, 1.06, 1.1)
_SNR_DB = (12.0, 45.0)
_LONGEST_PADDING_SECONDS = 0.3
_TRIM_RANGE_DB = (22.0, 38.0)
_HARSH_SNR_DB = (4.0, 20.0)
TALKER_SHARE, TALKER_DB = 0.25, (6.0, 26.0)
_FURTHER_DB = (0.0, 4.0, 8.0, 12.0)  # so that the direct sound is as faint as in measured homes
_KINDS = 48  # of each synthetic sound, which are made once
_TELEPHONE_RATE = 8000


def augment(
    samples: Floats,
    rate: int,
    *,
    voice: np.random.Generator,
    rng: np.random.Generator,
    surroundings: Surroundings = NOWHERE,
    harsh_share: float = 0.0,
    telephone_share: float = 0.0,
    severe: bool = False,
) -> Floats:
    """An altered copy of a recording, in the user's `surroundings` or in synthetic ones.

    `voice` draws the speed and the microphone. Seed it alike for all of a speaker's clips, so
    that the copies make one new speaker. A `harsh_share` of them get a room or loud noise;
    if that is not 0, a `severe` one is sure to get both.
    """
    samples = change_speed(samples, rate, float(voice.choice(_SPEEDS)))
    samples = colour(samples, voice)
    cut = rng.random()
    if cut < 0.4:
        samples = trim(samples, rate, range_db=rng.uniform(*_TRIM_RANGE_DB))
    level = float(np.sqrt(_short_time_power(samples, rate).max()))
    if cut > 0.7:
        before, after = rng.integers(int(_LONGEST_PADDING_SECONDS * rate), size=2)
        samples = np.concatenate(
            [np.zeros(before, np.float32), samples, np.zeros(after, np.float32)]
        )
    if cut > 0.7 or rng.random() < 0.5:
        noise = _noise(len(samples), rate, surroundings.noises, rng)
        samples = samples + noise * (level * 10 ** (-float(rng.uniform(*_SNR_DB)) / 20))
    if harsh_share and (severe or rng.random() < harsh_share):
        samples = _harsh(samples, rate, surroundings, rng, both=severe)
    if surroundings.talkers and rng.random() < TALKER_SHARE:
        talker = surroundings.talkers[rng.integers(len(surroundings.talkers))]
        samples = samples + talk_behind(
            samples, talker, rate, rng, decibels=rng.uniform(*TALKER_DB)
        )
    if voice.random() < telephone_share:
        samples = resample(resample(samples, rate, _TELEPHONE_RATE), _TELEPHONE_RATE, rate)
    return record_at_gain(samples, peak_db=rng.uniform(-30.0, 3.0))


def change_speed(samples: Floats, rate: int, speed: float) -> Floats:
    """Play faster or slower, which also moves the formants as a different throat would."""
    return resample(samples, round(rate * speed), rate, rough=True)


def colour(samples: Floats, rng: np.random.Generator) -> Floats:
    """Filter as another microphone would: a short random impulse response."""
    echoes = (rng.normal(0, 0.35, 6) * 0.75 ** np.arange(6)).tolist()
    coloured = samples.copy()
    for delay, echo in enumerate(echoes, start=1):
        coloured[delay:] += echo * samples[:-delay]
    return coloured


def trim(samples: Floats, rate: int, *, range_db: float) -> Floats:
    """Cut both ends back to where the sound comes within `range_db` of its loudest."""
    power = _short_time_power(samples, rate)
    loud = np.flatnonzero(power >= power.max() * 10 ** (-range_db / 10))
    step = rate // 50
    return samples[max(loud[0] - 1, 0) * step : (loud[-1] + 2) * step]


def record_at_gain(samples: Floats, *, peak_db: float) -> Floats:
    """Store in 16 bits at a peak level. Features ignore gain, but not its rounding and clipping."""
    gain = 32768 * 10 ** (peak_db / 20) / max(float(np.abs(samples).max()), 1e-9)
    return np.asarray(np.clip(np.rint(samples * gain), -32768, 32767) / 32768, dtype=np.float32)


def synthetic_non_speech(rate: int, rng: np.random.Generator) -> Floats:
    """A short clip without words, for the filler to learn from or to be tested on."""
    return non_speech(rng.uniform(0.5, 1.2), rate, rng)


def _harsh(
    samples: Floats, rate: int, around: Surroundings, rng: np.random.Generator, *, both: bool
) -> Floats:
    kind = rng.random()
    if both or kind < 0.85:
        room = _own(around.rooms, rng)
        room = _room(rate, int(rng.integers(_KINDS))) if room is None else room
        samples = reverberate(samples, room, rate)
    if both or kind > 0.15:
        noise = _own(around.noises, rng)
        noise = _loud_noise(rate, int(rng.integers(_KINDS))) if noise is None else noise
        snr_db = rng.uniform(*_HARSH_SNR_DB)
        samples = with_noise(samples, stretch_of(noise, len(samples), rng), rate, snr_db=snr_db)
    return samples


def _own(sounds: Sequence[Floats], rng: np.random.Generator) -> Floats | None:
    """One of the user's, or None for a synthetic one: a few of their own are too few alone."""
    return sounds[int(rng.integers(len(sounds)))] if sounds and rng.random() >= 0.3 else None


def _noise(size: int, rate: int, noises: Sequence[Floats], rng: np.random.Generator) -> Floats:
    noise = _own(noises, rng)
    noise = _room_noise(rate, int(rng.integers(_KINDS))) if noise is None else noise
    noise = stretch_of(noise, size, rng)
    return np.asarray(noise / max(float(np.sqrt(np.mean(noise**2))), 1e-9))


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


def _short_time_power(samples: Floats, rate: int) -> Floats:
    """Power in each 20 ms."""
    step = rate // 50
    frames = samples[: len(samples) - len(samples) % step].reshape(-1, step)
    return np.asarray(frames.var(axis=1))
