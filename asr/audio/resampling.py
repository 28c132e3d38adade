"""Changing the sample rate."""

import numpy as np

from asr.runtime.arrays import Floats


def resample(samples: Floats, rate: int, new_rate: int, *, rough: bool = False) -> Floats:
    """Convert (n,) samples to `new_rate`, as float32, without shifting them in time.

    `rough` interpolates without filtering, which is much quicker for rates close together.
    """
    if rate == new_rate or len(samples) == 0:
        return np.asarray(samples, dtype=np.float32)
    import soxr

    samples = np.ascontiguousarray(samples, np.float32)
    resampled: Floats = soxr.resample(samples, rate, new_rate, "QQ" if rough else "HQ")
    return resampled
