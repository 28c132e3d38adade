"""Checks of the arrays that a textbook HMM is given."""

import numpy as np
from numpy.typing import ArrayLike

from asr.errors import AsrError
from asr.runtime.arrays import Floats

_ROUNDING = 1e-6


def numbers(name: str, values: ArrayLike) -> Floats:
    """A read-only float64 copy of at least one number, all finite."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise AsrError(f"{name} must be numbers, in rows of equal length") from None
    if array.size == 0:
        raise AsrError(f"{name} must not be empty")
    if not np.isfinite(array).all():
        raise AsrError(f"{name} must be finite numbers")
    array.flags.writeable = False
    return array


def probabilities(name: str, values: ArrayLike, *, axes: int) -> Floats:
    array = numbers(name, values)
    if array.ndim != axes:
        wanted = "a list" if axes == 1 else "a matrix"
        raise AsrError(f"{name} must be {wanted}, but has shape {array.shape}")
    if array.min() < 0:
        raise AsrError(f"{name} must be probabilities, not logarithms or other negative numbers")
    return array


def check_sums_to_one(what: str, sums: Floats) -> None:
    for row, total in enumerate(sums):
        if abs(total - 1) > _ROUNDING:
            which = f"row {row}" if len(sums) > 1 else "it"
            raise AsrError(f"{what} must sum to 1, but {which} sums to {total:.7g}")
