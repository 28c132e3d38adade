"""Changing the sample rate."""

import numpy as np

from asr.arrays import Floats


def resample(samples: Floats, rate: int, new_rate: int) -> Floats:
    """Convert (n,) samples to `new_rate`, as float32, without shifting them in time."""
    if rate == new_rate or len(samples) == 0:
        return np.asarray(samples, dtype=np.float32)
    import soxr

    resampled: Floats = soxr.resample(np.ascontiguousarray(samples, np.float32), rate, new_rate)
    return resampled
