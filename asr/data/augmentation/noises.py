"""Synthetic non-speech, so that a filler model and rejection need no outside data.

An everyday sound is a source (noise, a vibration, a struck object) under an envelope, often
repeated. Each of these is drawn from wide ranges: the aim is to surround real sounds, not to
imitate any one of them.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from asr.errors import AsrError
from asr.runtime.arrays import Floats


def coloured_noise(n: int, rng: Generator, *, slope: float) -> Floats:
    """Noise of unit RMS, (n,), whose power goes as frequency to the power `slope`.

    0 is white, -1 pink and -2 brown. The lowest 0.5% of the band is flat, or inaudible drift
    would take nearly all the power of a long clip.
    """
    white = rng.standard_normal(n)
    return _filtered(white, 2, lambda share: np.maximum(share, 0.005) ** (slope / 2))


def background_noise(n: int, rate: int, rng: Generator) -> Floats:
    """Steady room noise of random colour and unit RMS, (n,), sometimes with mains hum."""
    noise = coloured_noise(n, rng, slope=rng.uniform(-2.2, 0.2))
    if rng.random() < 0.3:
        mains_hz = np.full(n, float(rng.choice([50.0, 60.0])))
        hum = _harmonics(mains_hz, rate, rng, roll_off=rng.uniform(1, 3))
        noise = noise + _log_uniform(0.3, 5, rng) * hum
    return _unit_rms(noise)


def non_speech(seconds: float, rate: int, rng: Generator) -> NDArray[np.float32]:
    """One or two kinds of sound event over a faint background, (samples,), within [-1, 1]."""
    n = round(seconds * rate)
    if n == 0:
        return np.zeros(0, np.float32)
    sound = _unit_rms(_events(n, rate, rng))
    if rng.random() < 0.25:
        sound = sound + _log_uniform(0.1, 1, rng) * _unit_rms(_events(n, rate, rng))
    sound = sound + _log_uniform(0.003, 0.2, rng) * background_noise(n, rate, rng)
    return np.asarray(sound * _log_uniform(0.03, 0.9, rng) / abs(sound).max(), np.float32)


def add_bursts(
    samples: Floats,
    rng: Generator,
    *,
    sinr_db: float,
    contamination: float,
    burst_share: float = 0.05,
) -> Floats:
    """A copy of `samples` (n,) with the white bursts of Cho, Kim and Oh, section 6.

    Each burst lasts `burst_share` of the clip, and the whole number of them nearest to a share
    `contamination` fall at random, without overlapping. `sinr_db` compares signal and noise power
    over the whole clip, so at one SINR more bursts are weaker bursts. Nothing is clipped.
    """
    if not (0 <= contamination <= 1 and 0 < burst_share <= 1):
        raise AsrError("contamination must be in [0, 1] and burst_share in (0, 1]")
    noisy = samples.copy()
    length = max(1, round(burst_share * len(samples)))
    count = min(round(contamination / burst_share), len(samples) // length)
    if count == 0:
        return noisy
    # Choose how much clean signal precedes each burst; then they cannot overlap.
    clean_before = np.sort(rng.integers(len(samples) - count * length + 1, size=count))
    covered = np.repeat(clean_before, length) + np.arange(count * length)
    energy = np.sum(np.square(samples, dtype=np.float64)) / 10 ** (sinr_db / 10)
    noise = rng.standard_normal(len(covered))
    noisy[covered] += noise * np.sqrt(energy / np.sum(noise**2))
    return noisy


def _events(n: int, rate: int, rng: Generator) -> Floats:
    """One kind of sound, (n,): lasting, or a short one that comes once or repeats."""
    if rng.random() < 0.3:
        return _LASTING[rng.integers(len(_LASTING))](n, rate, rng)
    make, shortest, longest = _SHORT[rng.integers(len(_SHORT))]
    event = make(min(n, round(_log_uniform(shortest, longest, rng) * rate)), rate, rng)
    period = len(event) + _log_uniform(0.03, 1.5, rng) * rate
    unevenness = rng.choice([0.0, 0.5])  # Machines keep time; animals and people do not.
    track = np.zeros(n)
    start = int(rng.uniform(0, min(period, n - len(event))))
    while start < n:
        track[start : start + len(event)] += rng.uniform(0.4, 1) * event[: n - start]
        start += round(period * (1 + unevenness * rng.uniform(-1, 1)))
    return track


def _click(n: int, rate: int, rng: Generator) -> Floats:
    """Ticks, claps, keys and steps: noise that dies away at once."""
    return _rush(n, rate, rng) * np.exp(-np.linspace(0, 7, n))


def _knock(n: int, rate: int, rng: Generator) -> Floats:
    """Thumps, knocks, clinks and bells: a struck object's modes, the higher dying sooner."""
    ratios = np.cumprod([1, *rng.uniform(1.2, 2.2, 4)])
    modes_hz = _log_uniform(60, rate / 5, rng) * ratios
    seconds = np.arange(n) / rate
    sound = _log_uniform(0.02, 1, rng) * rng.standard_normal(n) * np.exp(-200 * seconds)
    for ratio, hz in zip(ratios, modes_hz, strict=True):
        if hz < rate / 2:
            decay = np.exp(-np.linspace(0, 6 * np.sqrt(ratio), n))
            sound += rng.uniform(0.2, 1) * decay * np.sin(2 * np.pi * hz * seconds)
    return sound


def _cough(n: int, rate: int, rng: Generator) -> Floats:
    """Coughs and sneezes: a sudden rush of air, with a rough voice in its tail."""
    voice = _harmonics(_pitch(n, 150, 500, rng, roughness=0.15), rate, rng, roll_off=1)
    source = rng.standard_normal(n) + rng.uniform(0, 2) * np.linspace(0, 1, n) * voice
    return _resonate(source, rate, rng) * _envelope(n, peak=rng.uniform(0.02, 0.2), power=3)


def _breath(n: int, rate: int, rng: Generator) -> Floats:
    """Breaths, sniffs, scrapes and sprays: noise that rises and falls."""
    return _rush(n, rate, rng) * _envelope(n, peak=rng.uniform(0.15, 0.85), power=1)


def _cry(n: int, rate: int, rng: Generator) -> Floats:
    """Barks, cries, crows and squeals: a gliding voice pitched above that of adult speech."""
    pitch_hz = _pitch(n, 350, 1400, rng, roughness=_log_uniform(0.003, 0.08, rng))
    source = _harmonics(pitch_hz, rate, rng, roll_off=rng.uniform(0.3, 1.5))
    source = source + _log_uniform(0.02, 0.8, rng) * rng.standard_normal(n)
    envelope = _envelope(n, peak=rng.uniform(0.05, 0.6), power=rng.uniform(0.3, 2))
    return _resonate(source, rate, rng) * envelope


def _whistle(n: int, rate: int, rng: Generator) -> Floats:
    """Whistles, chirps and drips: a nearly pure tone that glides."""
    tone = _harmonics(_pitch(n, 600, rate / 4, rng, roughness=0.002), rate, rng, roll_off=4)
    return tone * _envelope(n, peak=rng.uniform(0.05, 0.7), power=rng.uniform(0.3, 2))


def _beep(n: int, rate: int, rng: Generator) -> Floats:
    """Beeps and horns: a fixed pitch, switched on and off."""
    pitch_hz = np.full(n, _log_uniform(300, rate / 4, rng))
    tone = _harmonics(pitch_hz, rate, rng, roll_off=rng.uniform(0.5, 5))
    return tone * _envelope(n, peak=0.5, power=0.1)


def _swell(n: int, rate: int, rng: Generator) -> Floats:
    """Wind, waves, rain and traffic: two noises whose levels wander."""
    turns = n / rate * _log_uniform(0.3, 15, rng)
    depth = rng.uniform(0.1, 1.2)
    first, second = (_rush(n, rate, rng) * np.exp(depth * _wander(n, turns, rng)) for _ in range(2))
    return np.asarray(first + second)


def _crackle(n: int, rate: int, rng: Generator) -> Floats:
    """Fire, rustling and splashes: sparse impulses of very unequal size."""
    count = 1 + rng.poisson(n / rate * _log_uniform(5, 500, rng))
    impulses = np.zeros(n)
    impulses[rng.integers(n, size=count)] = rng.standard_normal(count) ** 3
    return _resonate(impulses, rate, rng)


def _engine(n: int, rate: int, rng: Generator) -> Floats:
    """Engines, rotors, saws and buzzes: a slowly drifting vibration, and noise that beats."""
    drift = _log_uniform(0.003, 0.15, rng) * _wander(n, n / rate, rng)
    pitch_hz = _log_uniform(15, 400, rng) * np.exp(drift)
    buzz = _harmonics(pitch_hz, rate, rng, roll_off=rng.uniform(0, 1.2))
    beat = 1 + rng.random() * np.sin(2 * np.pi * np.cumsum(pitch_hz / rate) / rng.integers(1, 5))
    source = buzz + _log_uniform(0.05, 2, rng) * beat * rng.standard_normal(n)
    return _resonate(source, rate, rng)


_LASTING = (_swell, _crackle, _engine)
# Each with its shortest and longest duration in seconds.
_SHORT = (
    (_click, 0.005, 0.2),
    (_knock, 0.04, 1.2),
    (_cough, 0.15, 0.7),
    (_breath, 0.15, 1.2),
    (_cry, 0.1, 1.5),
    (_whistle, 0.04, 1.0),
    (_beep, 0.05, 0.8),
)


def _rush(n: int, rate: int, rng: Generator) -> Floats:
    """Steady noise with a random spectrum."""
    return _resonate(rng.standard_normal(n), rate, rng)


def _resonate(source: Floats, rate: int, rng: Generator) -> Floats:
    """Pass `source` through a random body: a spectral tilt and up to four resonances."""

    def gain(hz: Floats) -> Floats:
        octaves = np.log2(np.maximum(hz, 40))
        decibels = rng.uniform(-7, 3) * octaves
        for _ in range(rng.integers(1, 5)):
            centre = np.log2(_log_uniform(150, rate / 2, rng))
            distance = (octaves - centre) / _log_uniform(0.05, 1, rng)
            decibels += rng.uniform(5, 25) / (1 + distance**2)
        return np.asarray(10 ** (decibels / 20))

    return _filtered(source, rate, gain)


def _filtered(source: Floats, rate: int, gain: Callable[[Floats], Floats]) -> Floats:
    """`source` times `gain(frequency)` in the spectrum, at unit RMS."""
    size = (len(source) // 512 + 1) * 512  # The FFT is slow at lengths with large prime factors.
    spectrum = np.fft.rfft(source, size) * gain(np.fft.rfftfreq(size, 1 / rate))
    return _unit_rms(np.fft.irfft(spectrum)[: len(source)])


def _harmonics(pitch_hz: Floats, rate: int, rng: Generator, *, roll_off: float) -> Floats:
    """A periodic wave that follows `pitch_hz` (n,); harmonic k has about k ** -roll_off of it."""
    # Build one period and read it at a varying speed: far cheaper than a sine per harmonic.
    size = 4096
    count = max(1, int(rate / 2 / pitch_hz.max(initial=20)))
    amplitudes = rng.uniform(0.3, 1, count) / np.arange(1, count + 1) ** roll_off
    period = _unit_rms(np.fft.irfft(np.append(0, 1j * amplitudes), size))
    return period[(np.cumsum(pitch_hz) * size / rate).astype(np.int64) % size]


def _pitch(n: int, low_hz: float, high_hz: float, rng: Generator, *, roughness: float) -> Floats:
    """A pitch contour, (n,): a slow glide with a fast tremble of relative size `roughness`."""
    glide = rng.uniform(0.02, 0.25) * _wander(n, rng.uniform(0, 4), rng)
    tremble = roughness * _wander(n, n / 80, rng)
    return _log_uniform(low_hz, high_hz, rng) * np.exp(glide + tremble)


def _wander(n: int, turns: float, rng: Generator) -> Floats:
    """A random curve of about unit size, (n,), that changes direction up to `turns` times."""
    knots = rng.standard_normal(int(turns) + 2)
    return np.interp(np.linspace(0, len(knots) - 1, n), np.arange(len(knots)), knots)


def _envelope(n: int, *, peak: float, power: float) -> Floats:
    """A rise to 1 at the share `peak` of (n,), then a fall. A small `power` flattens the top."""
    return np.interp(np.linspace(0, 1, n), [0, peak, 1], [0, 1, 0]) ** power


def _log_uniform(low: float, high: float, rng: Generator) -> float:
    return float(low * (high / low) ** rng.random())


def _unit_rms(samples: Floats) -> Floats:
    return samples / float(np.sqrt(np.mean(samples**2))) if samples.any() else samples
