"""Augmentations of a waveform. Each has a probability, and a recipe is a list of them.

The network's examples, the copies for training and calibration, and the conditions of `asr eval`
are all such lists.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from asr.audio.resampling import resample
from asr.data.augmentation.rooms import gain_below, loudest_power, reverberate, stretch_of
from asr.runtime.arrays import Bools, Floats

Item = TypeVar("Item")
Range = tuple[float, float]

_TELEPHONE_RATE = 8000
_FRAMES_A_SECOND = 50


class Excerpt(NamedTuple):
    """A sound to add, the power that counts as its level, and any (frames,) known to be speech."""

    samples: Floats
    power: float
    speaking: Bools | None = None


Source = Callable[[int, Generator], Excerpt]  # of so many samples


class Mixture(NamedTuple):
    """Speech on its way through a recipe.

    Attributes:
        speech_power: The level that sounds are added against; None if that is the samples' own.
        added: Each of those sounds, and its decibels below the speech.
    """

    samples: Floats
    rate: int
    speech_power: float | None = None
    added: tuple[tuple[Excerpt, float], ...] = ()

    def with_samples(self, samples: Floats) -> "Mixture":
        return self._replace(samples=samples, speech_power=None)


@dataclass(frozen=True)
class Augmentation(ABC):
    probability: float = field(default=1.0, kw_only=True)

    def __call__(self, mixture: Mixture, rng: Generator) -> Mixture:
        happens = rng.random() < self.probability if 0 < self.probability < 1 else self.probability
        return self.apply(mixture, rng) if happens else mixture

    @abstractmethod
    def apply(self, mixture: Mixture, rng: Generator) -> Mixture: ...


@dataclass(frozen=True)
class Chain(Augmentation):
    steps: Sequence[Augmentation]

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        for step in self.steps:
            mixture = step(mixture, rng)
        return mixture


@dataclass(frozen=True)
class OneOf(Augmentation):
    """The steps exclude each other, so their probabilities add up to 1."""

    steps: Sequence[Augmentation]

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        chosen = rng.choice(len(self.steps), p=[step.probability for step in self.steps])
        return self.steps[chosen].apply(mixture, rng)


@dataclass(frozen=True)
class Speed(Augmentation):
    """Speed perturbation, which also moves the formants as a different throat would."""

    factors: Sequence[float]

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        samples, rate, *_ = mixture
        faster = round(rate * any_of(self.factors, rng))
        return mixture.with_samples(resample(samples, faster, rate, rough=True))


class Microphone(Augmentation):
    """Filters by a short random impulse response."""

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        echoes = (rng.normal(0, 0.35, 6) * 0.75 ** np.arange(6)).tolist()
        coloured = mixture.samples.copy()
        for delay, echo in enumerate(echoes, start=1):
            coloured[delay:] += echo * mixture.samples[:-delay]
        return mixture.with_samples(coloured)


@dataclass(frozen=True)
class Trim(Augmentation):
    """Cuts both ends back to where the sound comes within some decibels of its loudest."""

    decibels: Range

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        step = mixture.rate // _FRAMES_A_SECOND
        first, last = loud_span(_frames(mixture).var(axis=1), _drawn(self.decibels, rng))
        return mixture.with_samples(mixture.samples[max(first - 1, 0) * step : (last + 2) * step])


@dataclass(frozen=True)
class Pad(Augmentation):
    longest_seconds: float

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        sizes = rng.integers(int(self.longest_seconds * mixture.rate), size=2)
        return mixture.with_samples(np.pad(mixture.samples, sizes))


@dataclass(frozen=True)
class Reverb(Augmentation):
    """Convolves with an impulse response that `rooms` draws."""

    rooms: Callable[[Generator], Floats]

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        return mixture.with_samples(reverberate(mixture.samples, self.rooms(rng), mixture.rate))


@dataclass(frozen=True)
class Add(Augmentation):
    """Adds a noise or a talker, some decibels below the speech, each at its loudest."""

    source: Source
    decibels: Range

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        samples, rate, power, added = mixture
        power = loudest_power(samples, rate) if power is None else power
        sound, decibels = self.source(len(samples), rng), _drawn(self.decibels, rng)
        gain = gain_below(power, sound.power, decibels)
        return Mixture(samples + sound.samples * gain, rate, power, (*added, (sound, decibels)))


class Telephone(Augmentation):
    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        narrowband = resample(mixture.samples, mixture.rate, _TELEPHONE_RATE)
        return mixture.with_samples(resample(narrowband, _TELEPHONE_RATE, mixture.rate))


class GainControl(Augmentation):
    """The gain falls at once when it gets loud, and creeps back by a few decibels a second."""

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        frames = _frames(mixture)
        decibels = 10 * np.log10(np.mean(frames**2, axis=1) + 1e-12)
        fallen = np.arange(len(frames)) * rng.uniform(2, 10) / _FRAMES_A_SECOND
        held = np.maximum(np.maximum.accumulate(decibels + fallen) - fallen, -rng.uniform(8, 20))
        starts = np.arange(len(frames)) * frames.shape[1]
        gains = np.interp(np.arange(len(mixture.samples)), starts, 10 ** (-held / 20))
        return mixture.with_samples(np.asarray(mixture.samples * gains, np.float32))


@dataclass(frozen=True)
class Record(Augmentation):
    """Stores in 16 bits at a peak level. Features ignore gain, but not rounding and clipping."""

    peak_db: Range

    def apply(self, mixture: Mixture, rng: Generator) -> Mixture:
        peak = max(float(np.abs(mixture.samples).max()), 1e-9)
        gain = 32768 * 10 ** (_drawn(self.peak_db, rng) / 20) / peak
        stored = np.clip(np.rint(mixture.samples * gain), -32768, 32767) / 32768
        return mixture.with_samples(stored.astype(np.float32))


def noise_from(draw: Callable[[Generator], Floats], rate: int) -> Source:
    """A stretch of a sound that is drawn, at the stretch's own level."""

    def excerpt(size: int, rng: Generator) -> Excerpt:
        stretch = stretch_of(draw(rng), size, rng)
        return Excerpt(stretch, loudest_power(stretch, rate))

    return excerpt


def talker_from(draw: Callable[[Generator], Floats], rate: int) -> Source:
    """The same at the level of the whole recording, as the stretch may be one of its pauses."""

    def excerpt(size: int, rng: Generator) -> Excerpt:
        whole = draw(rng)
        return Excerpt(stretch_of(whole, size, rng), loudest_power(whole, rate))

    return excerpt


def any_of(items: Sequence[Item], rng: Generator) -> Item:
    return items[int(rng.integers(len(items)))]


def loud_span(power: Floats, decibels: float) -> tuple[int, int]:
    """The first and last of (frames,) that come within some decibels of the loudest."""
    first, last = np.flatnonzero(power >= power.max() * 10 ** (-decibels / 10))[[0, -1]].tolist()
    return first, last


def _drawn(limits: Range, rng: Generator) -> float:
    return limits[0] if limits[0] == limits[1] else rng.uniform(*limits)


def _frames(mixture: Mixture) -> Floats:
    samples, step = mixture.samples, mixture.rate // _FRAMES_A_SECOND
    return samples[: len(samples) - len(samples) % step].reshape(-1, step)
