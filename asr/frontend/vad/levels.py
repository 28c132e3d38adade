"""How loud a sound is, moment by moment, in the band where voices are loud."""

import math

import numpy as np

from asr.runtime.arrays import Floats
from jitcache.kernels import brief_kernel

STEPS_A_SECOND = 50
_WINDOW_STEPS = 3
_LOW_HZ, _HIGH_HZ = 250.0, 4000.0  # hum and rumble lie below, and much of hiss and clatter above


def levels_of(samples: Floats, rate: int, first: int = 0) -> Floats:
    """Decibels of the 60 ms that end with each whole step of 20 ms, from step `first` on."""
    step = rate // STEPS_A_SECOND
    levels = np.empty(max(len(samples) // step - first, 0))
    low, high = (1 - math.exp(-2 * math.pi * hertz / rate) for hertz in (_LOW_HZ, _HIGH_HZ))
    _levels(np.require(samples, np.float32, ["C", "W"]), step, first, low, high, levels)
    return levels


def levels_at(samples: Floats, rate: int, times: Floats) -> Floats:
    """The level of the 60 ms around each of the times."""
    steps = (times * STEPS_A_SECOND).astype(int) + _WINDOW_STEPS // 2
    return np.asarray(levels_of(samples, rate).take(steps, mode="clip"))


@brief_kernel
def _levels(
    samples: Floats, step: int, first: int, low: float, high: float, levels: Floats
) -> None:
    """The band is the difference of two running averages, a quick one and a slow one."""
    if len(levels) == 0:
        return
    begin = max(first - _WINDOW_STEPS, 0)
    slow = quick = np.float64(samples[begin * step])
    powers = np.zeros(_WINDOW_STEPS)
    for number in range(begin, first + len(levels)):
        power = 0.0
        for sample in samples[number * step : (number + 1) * step]:
            quick = (1 - high) * quick + high * sample
            slow = (1 - low) * slow + low * sample
            power += (quick - slow) ** 2
        powers[number % _WINDOW_STEPS] = power / step
        if number >= first:
            mean = sum(powers) / min(number + 1, _WINDOW_STEPS)
            levels[number - first] = 10 * np.log10(max(mean, 1e-70))
