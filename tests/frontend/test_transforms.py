import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.frontend.transforms import affine, delta_matrix, gathered, rows_at, splice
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


@pytest.mark.parametrize("stride", [1, 2, 3])
@pytest.mark.parametrize("frames", [1, 6, 7, 8])
def test_gathering_is_the_transpose_of_interpolating(frames, stride):
    interpolation = rows_at(np.eye(len(range(0, frames, stride))), frames, 1 / stride)
    rows = np.random.default_rng(0).random((frames, 2))
    np.testing.assert_allclose(gathered(rows, stride), interpolation.T @ rows, atol=1e-6)


def test_a_stride_splices_just_those_frames():
    cepstra, bounds = np.arange(22.0).reshape(11, 2), np.array([0, 3, 4, 11])
    assert np.array_equal(splice(cepstra, 2, bounds, frames=2), splice(cepstra, 2, bounds)[::2])
