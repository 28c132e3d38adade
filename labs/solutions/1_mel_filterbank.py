"""A solution of lab 1."""

import numpy as np


def mel_filterbank(filters, fft_size, rate, low_hz, high_hz):
    low, high = 1127 * np.log1p(np.array([low_hz, high_hz]) / 700)
    corners = 700 * np.expm1(np.linspace(low, high, filters + 2) / 1127)
    hertz = np.arange(fft_size // 2 + 1) * rate / fft_size
    return np.array([np.interp(hertz, corners[m : m + 3], [0, 1, 0]) for m in range(filters)])
