"""How the hot loops are compiled. Set NUMBA_DISABLE_JIT=1 to step through them as Python."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from jitcache.disk import KernelCache, say_once

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and maxima. "ninf" is left out: minus infinity is log(0) here.
_FAST_MATH = {"nnan", "nsz", "reassoc", "contract"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
_REPORT_SECONDS, _USUAL_COUNT = 4.0, 50


def kernel(function: Function) -> Function:
    """Compile a function of plain loops: serial, free of the GIL and cached on disk."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that other kernels call, and that makes no arrays and so counts no references.

    It is always inlined. Otherwise a first run would call the original and a cached run the
    caller's copy, and the two can round differently.
    """
    return _compile(function, _nrt=False, forceinline=True)


def brief_kernel(function: Function) -> Function:
    """A kernel that is over in microseconds: passing the GIL on would take longer than it does."""
    return _compile(function, nogil=False)


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(**_OPTIONS | options)(function)
    if compiled is not function:  # it is when compiling is switched off
        compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run, and shows that it goes on."""

    def __init__(self) -> None:
        self._done, self._last_said = 0, 0.0

    def on_start(self, compilation: Any) -> None:
        if _is_ours(compilation) and not self._last_said:
            self._last_said = time.monotonic()
            say_once("compiling the numerical kernels, this once: about half a minute on a laptop")

    def on_end(self, compilation: Any) -> None:
        self._done += _is_ours(compilation)
        if _is_ours(compilation) and time.monotonic() - self._last_said > _REPORT_SECONDS:
            self._last_said = time.monotonic()
            say_once(f"compiled {self._done} kernels; a first decode needs about {_USUAL_COUNT}")


def _is_ours(compilation: Any) -> bool:
    return isinstance(compilation.data["dispatcher"]._cache, KernelCache)


event.register("numba:compile", _CompileNotice())
