"""Polynomials in place of `exp` and `log`, whose calls would keep a loop from vectorising."""

import numpy as np

from jitcache.kernels import kernel

_WIDEST_GAP = 16.0  # a term that is this far behind adds nothing in single precision
# A minimax fit to the eighth root of log(1 + exp(-gap)), over 1 - x, for x = gap / _WIDEST_GAP.
_ROOT = (96.700748, -243.98046, 242.55657, -114.00253, 20.075643,
         4.1166505, -1.9052511, -0.42216991, 0.95521756)  # fmt: skip
_LOWEST = -1e30


@kernel
def fast_exp(x: np.float32) -> np.float32:
    """exp(x) for x <= 0, to within 1e-5: exp(x / 64) ** 64."""
    small = max(x, np.float32(-30)) * np.float32(1 / 64)
    y = np.float32(1 / 6) + small * np.float32(1 / 24)
    y = np.float32(1) + small * (np.float32(1) + small * (np.float32(0.5) + small * y))
    for _ in range(6):
        y *= y
    return y


@kernel
def fast_log_add(one: np.float32, other: np.float32) -> np.float32:
    """log(exp(one) + exp(other)), to within 2e-5: the higher, plus log(1 + exp(-gap))."""
    higher = max(one, other)
    gap = max(higher, np.float32(_LOWEST)) - min(one, other)  # both may be log(0)
    x, y = min(gap * np.float32(1 / _WIDEST_GAP), np.float32(1)), np.float32(0)
    for coefficient in _ROOT:
        y = y * x + np.float32(coefficient)
    y *= np.float32(1) - x
    for _ in range(3):
        y *= y
    return higher + y
