import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.frontend.mrasta import BANDS, DIMENSIONS, mrasta


@pytest.mark.parametrize("frames", [1, 7, 150])
def test_a_constant_channel_drops_out(frames):
    rng = np.random.default_rng(0)
    cepstra, channel = rng.normal(size=(frames, 13)), rng.normal(0, 5, 13)
    assert mrasta(cepstra).shape == (frames, DIMENSIONS)
    assert_allclose(mrasta(cepstra + channel), mrasta(cepstra), atol=1e-4)


def test_a_steady_rise_has_a_slope_and_no_bend():
    cepstra = np.outer(np.arange(201), np.eye(13)[0])
    slopes, bends = mrasta(cepstra)[100].reshape(2, -1, BANDS)
    assert_allclose(bends, 0, atol=1e-3)
    # A wider filter sees more of the rise.
    assert (np.diff(np.abs(slopes), axis=0, prepend=0) > 0.1).all()
