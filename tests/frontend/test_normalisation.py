import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.frontend.normalisation import MEAN_MEMORY, sliding_mean


@pytest.mark.parametrize("first", [0, 1, 333])
def test_the_sliding_mean_is_the_weighted_mean_of_each_frames_past(first):
    rng = np.random.default_rng(0)
    logs, own = rng.normal(2, 3, (900, 5)), rng.uniform(-40, 0, 900)
    peaks = np.repeat([-10, -3, 0, -6, -1], [1, 2, 300, 97, 500])
    expected = []
    for frame in range(first, len(logs)):
        past = slice(max(frame - MEAN_MEMORY, 0), frame + 1)
        weights = np.interp(own[past] - peaks[frame], [-21, -15], [0, 1])
        expected.append(weights @ logs[past] / (weights.sum() + 30))
    found = sliding_mean(*(each.astype(np.float32) for each in (logs, own, peaks)), 30.0, first)
    assert_allclose(found, expected, atol=1e-4)
