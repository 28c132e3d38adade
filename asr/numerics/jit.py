"""How the hot loops are compiled, the same as in the confidence package."""

from confidence.jit import brief_kernel, inner_kernel, kernel

__all__ = ["brief_kernel", "inner_kernel", "kernel"]
