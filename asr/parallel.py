"""One way to run many jobs: a map whose results come back in order, on threads or on Dask."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from asr.errors import AsrError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_ITEMS_A_JOB = 12


@dataclass(frozen=True)
class Executor:
    """Runs jobs through `submit`, or in the calling thread if there is none.

    Only `ahead` jobs are pending at a time, so that memory does not grow with their number.
    """

    submit: Callable[..., Future[Any]] | None = None
    ahead: int = 1

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        if self.submit is None:
            yield from map(function, items)
            return
        pending: deque[Future[Outcome]] = deque()
        try:
            for item in items:
                pending.append(self.submit(function, item))
                if len(pending) >= self.ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def in_jobs(
    executor: Executor, function: Callable[[Item], Outcome], items: Sequence[Item]
) -> Iterator[Outcome]:
    """`executor.map` for items too small to be a job each."""
    jobs = (items[start : start + _ITEMS_A_JOB] for start in range(0, len(items), _ITEMS_A_JOB))
    for outcomes in executor.map(functools.partial(apply_to_each, function), jobs):
        yield from outcomes


def apply_to_each(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    return [function(item) for item in items]


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Threads, by default one a core, or the workers of the Dask scheduler at an address."""
    if jobs is not None and jobs < 1:
        raise AsrError(f"the number of jobs must be at least 1, not {jobs}")
    jobs = jobs or _usable_cores()
    with one_blas_thread:
        if scheduler is not None:
            with _connect(scheduler) as client:
                workers = sum(client.nthreads().values())
                yield Executor(functools.partial(_submit_to_dask, client), 4 * max(workers, 1))
        elif jobs == 1:
            yield Executor()
        else:
            with ThreadPoolExecutor(jobs) as pool:
                yield Executor(pool.submit, 4 * jobs)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise AsrError("a scheduler needs Dask: install the package's `dask` extra") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AsrError(f"{address}: no Dask scheduler answers there ({error})") from None


def _submit_to_dask(client: Any, function: Callable[[Item], Outcome], item: Item) -> Any:
    # Bound together, so that Dask does not look inside our tuples and lists for tasks of its own.
    return client.submit(functools.partial(_run_on_worker, function, item), pure=False)


def _run_on_worker(function: Callable[[Item], Outcome], item: Item) -> Outcome:
    with one_blas_thread:
        return function(item)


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
                self._limit = [(blas, blas.get_num_threads()) for blas in _blas_libraries()]
                for blas, _ in self._limit:
                    blas.set_num_threads(1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                for blas, threads in self._limit:
                    blas.set_num_threads(threads)


@functools.cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg.cython_blas  # noqa: F401  the BLAS that the kernels call
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


one_blas_thread = _OneBlasThread()
