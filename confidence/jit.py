"""How the hot loops are compiled. Set NUMBA_DISABLE_JIT=1 to step through them as Python."""

import functools
import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event, serialize

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and maxima. "ninf" is left out: minus infinity is log(0) here.
_FAST_MATH = {"nnan", "nsz", "reassoc", "contract"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
_log = logging.getLogger(__name__)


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
    options = _OPTIONS | options
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        _say_once("no folder for compiled code is writable; set NUMBA_CACHE_DIR to start faster")
        return cast(Function, numba.njit(**options)(function))
    with suppress(AttributeError):  # there is no cache when compiling is switched off
        compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
    return cast(Function, compiled)


class _CheckedFiles:
    """numba's cache files, with a checksum: damaged machine code is compiled again, never run."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def save(self, key: object, code: object) -> None:
        content = serialize.dumps(code)
        with suppress(Exception):  # a full disk or a stubborn index only costs the next run time
            self._files.save(key, (zlib.crc32(content), content))

    def load(self, key: object) -> object:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            if (entry := self._files.load(key)) is None:
                return None
            checksum, content = entry
            if zlib.crc32(content) == checksum:
                return pickle.loads(content)
        _say_once("some compiled code on the disk is damaged, and will be replaced")
        with suppress(OSError):
            self.flush()
        return None


@functools.cache
def _say_once(message: str) -> None:
    _log.info(message)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run."""

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith(("asr.", "confidence.")):
            _say_once("compiling the numerical kernels; this takes some seconds, the first time")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
