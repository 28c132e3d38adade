"""Keeps the linear algebra libraries from starting threads of their own."""

import functools
import os
import sys
import threading
from typing import Any


class _OneBlasThread:
    """Holds BLAS to one thread while any of our work runs, and restores it afterwards.

    Our matrices are small: more threads only contend with the jobs, and change the rounding.
    """

    def __init__(self) -> None:
        self._limit: Any = None
        self._reset()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                libraries = _blas_libraries(with_scipy="scipy.linalg" in sys.modules)
                self._limit = [(blas, blas.get_num_threads()) for blas in libraries]
                for blas, _ in self._limit:
                    _set_threads(blas, 1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                for blas, threads in self._limit:
                    _set_threads(blas, threads)


def _set_threads(blas: Any, threads: int) -> None:
    blas.set_num_threads(threads)
    # Newer threadpoolctl ignores every other thread until the one that set a limit lets go.
    if hasattr(blas, "clear_controlling_thread"):
        blas.clear_controlling_thread()


@functools.cache
def _blas_libraries(*, with_scipy: bool) -> list[Any]:
    """They are looked for again once scipy, which decoding does without, has brought its own."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


one_blas_thread = _OneBlasThread()
