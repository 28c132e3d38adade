import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.hmm.fast_math import fast_exp, fast_log_add


def test_fast_exp_keeps_its_stated_bound():
    points = np.append(-np.geomspace(1e-8, 1e4, 40_000), [0, -np.inf]).astype(np.float32)
    found = np.array([fast_exp(x) for x in points])
    assert_allclose(found, np.exp(points.astype(float)), atol=1e-5, rtol=0)
    assert (found >= 0).all()


@pytest.mark.parametrize("one", [0.0, -7.5, -np.inf])
def test_fast_log_add_keeps_its_stated_bound(one):
    others = np.append(np.linspace(-30, 20, 20_000), [-1e35, -np.inf]).astype(np.float32)
    found = [fast_log_add(np.float32(one), other) for other in others]
    assert_allclose(found, np.logaddexp(one, others.astype(float)), atol=2e-5, rtol=0)
