import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from asr.runtime.products import product

sizes = st.integers(0, 50)


def matrices(rows, inner, columns):
    rng = np.random.default_rng([rows, inner, columns])
    return (rng.standard_normal(shape, np.float32) for shape in ((rows, inner), (inner, columns)))


@given(sizes, sizes, sizes)
def test_any_shape_against_numpy_in_double_precision(rows, inner, columns):
    left, right = matrices(rows, inner, columns)
    assert_allclose(product(left, right), left.astype(float) @ right, atol=1e-4)


def test_views_are_multiplied_as_what_they_show():
    left, right = matrices(40, 40, 40)
    assert_allclose(product(left.T[::2], right[:, 3:]), left.T[::2] @ right[:, 3:], atol=1e-4)


@given(st.integers(0, 30), st.integers(1, 20))
def test_a_row_comes_out_the_same_whatever_is_around_it(first, count):
    left, right = matrices(50, 200, 37)
    rows = slice(first, first + count)
    assert_array_equal(product(left[rows], right), product(left, right)[rows])


def test_shapes_that_do_not_fit_are_refused():
    left, right = matrices(5, 20, 20)
    with pytest.raises(ValueError, match="mismatch"):
        product(left, right[1:])


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="SSE is of x86")
def test_a_processor_without_avx_has_a_narrower_tile_and_the_same_products():
    code = """
import numpy as np
from asr.runtime.quantised import Matrix
from asr.runtime.products import TILE_WIDTH, product
left, right = (np.random.default_rng(n).standard_normal((n, 45), np.float32) for n in (20, 45))
found = product(left, right), *(Matrix(right).applied_to(left, sparse=s) for s in (False, True))
print(TILE_WIDTH, abs(found - left @ right).max() < 0.01)
"""
    older = os.environ | {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
    assert subprocess.check_output([sys.executable, "-c", code], env=older).split() == [
        b"8",
        b"True",
    ]
