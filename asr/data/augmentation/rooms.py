"""Rooms and surroundings: impulse responses, and noise at a stated level."""

import numpy as np
from numpy.random import Generator

from asr.runtime.arrays import Floats

_TAIL_SECONDS = 0.2
_LOUDEST_SECONDS = 0.128
_REFLECTIONS = 12
_DIRECT_SECONDS = 0.0035


def synthetic_room(rate: int, rng: Generator) -> Floats:
    """An impulse response: the direct sound, a few early reflections, and a decaying noise."""
    seconds = rng.uniform(0.15, 0.9)  # to die away by 60 dB
    size = int(0.8 * seconds * rate)
    time = np.arange(size) / rate
    # Walls and air take the high frequencies first.
    noise = rng.standard_normal(size)
    low = np.convolve(noise, np.hanning(max(rate // 2000, 3)), "same")
    low *= rng.uniform(0, 1.5) / low.std()
    tail = low * 1e-3 ** (time / seconds) + noise * 1e-3 ** (time / seconds * rng.uniform(1, 1.8))
    tail *= np.minimum(time / rng.uniform(0.003, 0.03), 1)
    early = rng.integers(rate // 1000, rate // 30, _REFLECTIONS)
    tail[early] += rng.normal(0, rng.uniform(0, 6), _REFLECTIONS)
    tail *= 10 ** (rng.uniform(-10, 9) / 20) / np.linalg.norm(tail)  # against the direct sound
    tail[0] = 1
    return tail.astype(np.float32)


def from_direct_sound(response: Floats, rate: int) -> Floats:
    """A measured response without the wait before it, so that words keep their times."""
    arrival = int(np.argmax(np.abs(response) >= 0.3 * np.abs(response).max()))
    return response[max(arrival - rate // 1000, 0) :]


def from_further_off(response: Floats, rate: int, decibels: float) -> Floats:
    """The same room with a fainter direct sound, which is all that distance changes much."""
    direct = round(_DIRECT_SECONDS * rate)
    return np.concatenate([response[:direct] * 10 ** (-decibels / 20), response[direct:]])


def reverberate(samples: Floats, response: Floats, rate: int) -> Floats:
    """The samples as heard in a room, with a fifth of a second of its tail."""
    from scipy import fft  # slow to import, and decoding does not need it

    kept = len(samples) + round(_TAIL_SECONDS * rate)
    response = response[:kept]
    size = fft.next_fast_len(max(len(samples) + len(response), kept), real=True)
    reverberant = fft.irfft(fft.rfft(samples, size) * fft.rfft(response, size), size)[:kept]
    return np.asarray(reverberant / np.linalg.norm(response), np.float32)


def stretch_of(noise: Floats, size: int, rng: Generator) -> Floats:
    """`size` samples from a random place, going round if the noise is too short."""
    if size <= len(noise):
        return noise[rng.integers(len(noise) - size + 1) :][:size]
    return np.resize(np.roll(noise, rng.integers(len(noise))), size)


def with_noise(samples: Floats, noise: Floats, rate: int, *, snr_db: float) -> Floats:
    """The sum, in which the speech at its loudest is `snr_db` above the noise at its loudest.

    Unlike a ratio of averages, this does not depend on how much silence surrounds the speech.
    """
    powers = loudest_power(samples, rate), loudest_power(noise, rate)
    return samples + noise * gain_below(*powers, snr_db)


def gain_below(reference_power: float, power: float, decibels: float) -> np.float32:
    """The factor that puts a sound of some power so many decibels below a reference."""
    return np.float32(np.sqrt(reference_power / max(power, 1e-20) * 10 ** (-decibels / 10)))


def loudest_power(samples: Floats, rate: int) -> float:
    """The mean square over the loudest 128 ms, which is 2,048 samples at 16 kHz."""
    step, steps = round(_LOUDEST_SECONDS * rate / 16), 16
    if len(samples) < step * steps:
        return float(samples @ samples) / max(len(samples), 1)
    parts = samples[: len(samples) - len(samples) % step].reshape(-1, step)
    energy = np.einsum("ij,ij->i", parts, parts)
    return float(np.convolve(energy, np.ones(steps), "valid").max()) / (step * steps)
