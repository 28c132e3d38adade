import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from asr.runtime.products import product
from asr.runtime.quantised import Matrix

sizes = st.integers(1, 120)


def matrices(rows, inner, columns):
    """Rows and columns of very unequal size."""
    rng = np.random.default_rng([rows, inner, columns])
    left = rng.standard_normal((rows, inner)) * 10 ** rng.uniform(-6, 6, (rows, 1))
    right = rng.standard_normal((inner, columns)) * 10 ** rng.uniform(-6, 6, columns)
    return left.astype(np.float32), right.astype(np.float32)


@settings(deadline=None)
@given(sizes, sizes, sizes)
def test_the_error_is_within_what_rounding_allows(rows, inner, columns):
    left, right = matrices(rows, inner, columns)
    exact = left.astype(float) @ right
    lengths = np.outer(np.linalg.norm(left, axis=1), np.linalg.norm(right, axis=0))
    # Each factor is out by at most half a unit in each element, of 32,000 in its length.
    bound = lengths * 1.1 * inner**0.5 / 32_000
    assert (np.abs(Matrix(right).applied_to(left) - exact) <= bound).all()
    assert (np.abs(Matrix(right).applied_to_transposed(left.T) - exact) <= bound).all()


@pytest.mark.parametrize("row", [np.ones(999), np.eye(999)[-1], np.zeros(999)])
def test_the_largest_sums_and_elements_do_not_overflow(row):
    row = row.astype(np.float32)
    found = Matrix(np.column_stack([row, -row])).applied_to(row[None])
    assert found[0] == pytest.approx([row @ row, -row @ row], rel=2e-3)


@settings(deadline=None)
@given(st.integers(0, 150), st.integers(1, 50))
def test_a_row_comes_out_the_same_whatever_is_around_it(first, count):
    left, right = matrices(200, 75, 37)
    rows, matrix = slice(first, first + count), Matrix(right)
    assert_array_equal(matrix.applied_to(left[rows]), matrix.applied_to(left)[rows])


def test_an_exact_matrix_is_not_rounded():
    left, right = matrices(9, 40, 20)
    assert_array_equal(Matrix(right, exact=True).applied_to(left), product(left, right))


@settings(deadline=None)
@given(st.integers(1, 120), sizes, st.sampled_from([5, 32, 48, 64, 190]), st.floats(0, 1))
def test_skipping_the_zeros_changes_nothing(rows, inner, columns, share):
    left, right = matrices(rows, inner, columns)
    left[np.random.default_rng(0).random(left.shape) < share] = 0
    matrix = Matrix(right)
    assert_array_equal(matrix.applied_to(left, sparse=True), matrix.applied_to(left))
