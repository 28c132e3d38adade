"""The universal background model (UBM): a mixture for any speech, which words have to beat."""

import numpy as np

from asr.hmm.estimation import accumulate, empty_statistics, hard_occupancy, split, update
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats

_DOUBLINGS = 6
_VARIANCE_FLOOR = 0.15


def train_ubm(features: Floats, *, seed: int) -> Mixtures:
    """One state for (frames, dimensions) features of any speech, grown by splitting."""
    rng, every_frame = np.random.default_rng(seed), hard_occupancy(np.zeros(len(features), int))
    variance = features.var(axis=0, keepdims=True, dtype=np.float64) + 1e-4
    mixture = Mixtures(np.arange(2), np.ones(1), features.mean(axis=0, keepdims=True), variance)
    for doubling in range(_DOUBLINGS):
        mixture = split(mixture, 2 * mixture.first[1:], rng)
        for _ in range(2 + (doubling == _DOUBLINGS - 1)):
            statistics = empty_statistics(mixture)
            accumulate(mixture, features, every_frame, statistics)
            mixture = update(mixture, statistics, variance_floor=_VARIANCE_FLOOR * variance)
    return mixture
