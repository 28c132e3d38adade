"""Synthetic sounds of a home that go on behind speech: the clatter of dishes, and music."""

import numpy as np
from numpy.random import Generator

from asr.runtime.arrays import Floats

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 4, 7, 9))


def clatter(seconds: float, rate: int, rng: Generator) -> Floats:
    """A few plates, pans and spoons, struck at random and bouncing; at times beside a tap."""
    track = np.zeros(round(seconds * rate))
    things = [_struck(rate, rng) for _ in range(rng.integers(2, 9))]
    for _ in range(1 + rng.poisson(seconds * rng.uniform(1, 10))):
        sound, start = things[rng.integers(len(things))], rng.uniform(0, seconds)
        gain, gap = np.exp(rng.normal(0, 0.8)), rng.uniform(0.02, 0.15)
        for _ in range(rng.geometric(0.45)):
            _add(track, gain * sound, round(start * rate))
            start, gain, gap = start + gap, gain * rng.uniform(0.4, 0.9), gap * 0.8
    hiss = np.convolve(rng.standard_normal(len(track)), rng.standard_normal(6), "same")
    return _unit_power(_unit_power(track) + 10 ** rng.uniform(-2, 0) * _unit_power(hiss))


def music(seconds: float, rate: int, rng: Generator) -> Floats:
    """A bass, chords and a tune in one key, each on its own instrument; often with drums."""
    track, beat = np.zeros(round(seconds * rate)), 60 / rng.uniform(60, 170)
    key_hz, scale = 55 * 2 ** rng.random(), _SCALES[rng.integers(len(_SCALES))]
    # The octave, the notes that sound together, and how many beats they may last.
    parts = [
        (0, 1, (0.5, 1, 2)),
        (rng.integers(1, 3), 3, (1, 2, 4)),
        (rng.integers(2, 4), 1, (0.25, 0.5, 1)),
    ]
    for octave, together, beats in (parts[n] for n in rng.permutation(3)[: rng.integers(1, 4)]):
        instrument, start, degree = _Instrument(rng), 0.0, int(rng.integers(len(scale)))
        while start < seconds:
            length = beat * rng.choice(beats)
            degree = int(np.clip(degree + rng.integers(-2, 3), 0, 9))
            for step in range(degree, degree + 2 * together, 2):
                hertz = key_hz * 2 ** (octave + step // len(scale) + scale[step % len(scale)] / 12)
                _add(track, instrument.note(hertz, length, rate), round(start * rate))
            start += length
    track = _unit_power(track).astype(np.float64)
    if rng.random() < 0.55:
        drums, gain = _drums(rate, rng), 10 ** rng.uniform(-0.2, 0.8)
        played = rng.random((len(drums), 8)) < np.array([[0.4], [0.25], [0.8]])
        for half_beat, start in enumerate(np.arange(0, seconds, beat / 2)):
            for drum in np.flatnonzero(played[:, half_beat % 8]):
                _add(track, gain * drums[drum], round(start * rate))
    return _unit_power(track)


class _Instrument:
    """Harmonics of random strengths, either plucked or held, and perhaps with vibrato."""

    def __init__(self, rng: Generator) -> None:
        self._harmonics = rng.uniform(0.1, 1, 24) / np.arange(1, 25) ** rng.uniform(0.6, 2.2)
        self._harmonics *= np.exp(rng.normal(0, 0.5))
        plucked = rng.random() < 0.55
        self._attack_seconds = 0.004 if plucked else rng.uniform(0.02, 0.15)
        self._decay = rng.uniform(2, 10) if plucked else rng.uniform(0, 0.7)
        self._vibrato = 0.0 if plucked else rng.uniform(0, 0.02)

    def note(self, hertz: float, seconds: float, rate: int) -> Floats:
        time, size = np.arange(round(seconds * rate)) / rate, 2048
        period = np.fft.irfft(np.append(0, 1j * self._harmonics[: int(0.47 * rate / hertz)]), size)
        cycles = np.cumsum(hertz * (1 + self._vibrato * np.sin(35 * time))) / rate
        envelope = np.minimum(np.minimum(time / self._attack_seconds, time[::-1] / 0.02), 1)
        wave: Floats = period[(cycles * size).astype(int) % size]
        return np.asarray(wave * envelope * np.exp(-self._decay * time))


def _drums(rate: int, rng: Generator) -> list[Floats]:
    """A bass drum, a snare and a cymbal."""
    time = np.arange(rate // 4) / rate
    noise = rng.standard_normal(len(time))
    falling = np.sin(2 * np.pi * np.cumsum(50 + 90 * np.exp(-30 * time)) / rate)
    snare = 0.5 * noise + 0.5 * np.sin(2 * np.pi * rng.uniform(150, 260) * time)
    cymbal = 0.15 * np.diff(noise, prepend=0)
    return [each * np.exp(-rng.uniform(15, 50) * time) for each in (falling, snare, cymbal)]


def _struck(rate: int, rng: Generator) -> Floats:
    """A hard object: a click, and then many modes that are no harmonics of each other."""
    time = np.arange(rate // 3) / rate
    hertz = np.exp(
        rng.uniform(np.log(rng.uniform(200, min(2500, rate / 6))), np.log(0.48 * rate), (10, 1))
    )
    decays = np.exp(rng.uniform(np.log(10), np.log(150))) * rng.uniform(0.7, 2, (10, 1))
    ring = rng.random(10) @ (np.sin(2 * np.pi * hertz * time) * np.exp(-decays * time))
    click = rng.standard_normal(len(time)) * np.exp(-rng.uniform(60, 500) * time)
    return np.asarray(ring + rng.uniform(0.3, 3) * click)


def _add(track: Floats, sound: Floats, start: int) -> None:
    part = track[start : start + len(sound)]
    part += sound[: len(part)]


def _unit_power(samples: Floats) -> Floats:
    return np.asarray(samples / max(float(samples.std()), 1e-12), np.float32)
