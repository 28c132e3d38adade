import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.features.transforms import affine, delta_matrix, splice
from tests import naive


def test_splicing_repeats_the_edge_frames():
    spliced = splice(np.array([[1, 10], [2, 20], [3, 30]]), 1)
    assert spliced.tolist() == [[1, 10, 1, 10, 2, 20], [1, 10, 2, 20, 3, 30], [2, 20, 3, 30, 3, 30]]


def test_splicing_never_reaches_into_another_recording():
    spliced = splice(np.arange(4.0)[:, None], 1, np.array([0, 1, 1, 4]))
    assert spliced.tolist() == [[0, 0, 0], [1, 1, 2], [1, 2, 3], [2, 3, 3]]


@pytest.mark.parametrize("context", [2, 4, 5, 6])
def test_deltas_follow_the_regression_formula(context):
    cepstra, reach = np.random.default_rng(0).normal(size=(30, 3)), min(context // 2, 2)
    same, slopes, bends = np.hsplit(splice(cepstra, context) @ delta_matrix(3, context), 3)
    expected = naive.deltas(cepstra, reach)
    assert_allclose(same, cepstra, atol=1e-6)
    assert_allclose(slopes, expected, atol=1e-6)
    # At the edges we repeat cepstra, as Kaldi does, where the formula would repeat deltas.
    inner = slice(reach, -reach)
    assert_allclose(bends[inner], naive.deltas(expected, reach)[inner], atol=1e-6)


def test_an_affine_transform():
    assert affine(np.array([[1, 2]]), np.array([[1, 2, 10], [0, -1, 20]])).tolist() == [[15, 18]]
