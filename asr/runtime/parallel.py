"""One way to run many jobs: a map whose results come back in order, here or on Dask."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from asr.errors import AsrError
from asr.runtime.blas import one_blas_thread
from asr.runtime.cluster import Cluster, open_cluster

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_LEAST_JOBS_TO_FORK = 4
_inherited: Callable[[int], Any]  # set in forked workers only
_caller_folder: ContextVar[Path | None] = ContextVar("caller_folder", default=None)


@dataclass(frozen=True)
class Executor:
    """Runs `jobs` jobs at a time: on threads, or on the Dask `cluster` if there is one."""

    jobs: int = 1
    cluster: Cluster | None = None

    def map(
        self,
        function: Callable[[Item], Outcome],
        items: Iterable[Item],
        *,
        holds_gil: bool = False,
    ) -> Iterator[Outcome]:
        """Threads cannot share work that `holds_gil`, so that goes to forks where they are safe."""
        work = list(items)
        if self.cluster is not None:
            jobs = (partial(_run_on_worker, function, item, Path.cwd()) for item in work)
            yield from self._in_order(self.cluster.submit, jobs, self.cluster.result)
        elif self.jobs == 1 or len(work) < 2:
            yield from map(function, work)
        elif holds_gil and len(work) >= _LEAST_JOBS_TO_FORK and _can_fork():
            yield function(work[0])  # loads the kernels once, for every fork to inherit
            yield from self._in_forks(lambda index: function(work[index]), range(1, len(work)))
        else:
            with ThreadPoolExecutor(self.jobs) as pool:
                yield from self._in_order(lambda item: pool.submit(function, item), work)

    def _in_forks(self, run: Callable[[int], Outcome], indices: range) -> Iterator[Outcome]:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        workers = min(self.jobs, len(indices))
        try:
            with ProcessPoolExecutor(workers, get_context("fork"), _start_fork, (run,)) as pool:
                yield from self._in_order(lambda index: pool.submit(_run_inherited, index), indices)
        except BrokenExecutor:
            raise AsrError("a worker was killed, perhaps for memory; try fewer jobs") from None

    def _in_order(
        self,
        submit: Callable[[Item], Future[Outcome]],
        items: Iterable[Item],
        wait_for: Callable[[Future[Outcome]], Outcome] = Future.result,
    ) -> Iterator[Outcome]:
        """Only a few jobs are pending at a time, so that memory does not grow with their number."""
        pending: deque[Future[Outcome]] = deque()
        try:
            for item in items:
                pending.append(submit(item))
                if len(pending) >= 4 * self.jobs:
                    yield wait_for(pending.popleft())
            while pending:
                yield wait_for(pending.popleft())
        finally:
            for future in pending:
                future.cancel()


def in_jobs(
    executor: Executor, function: Callable[[Item], Outcome], items: Sequence[Item], size: int = 12
) -> Iterator[Outcome]:
    """`executor.map` for Python-heavy work on items that are too small to be a job each."""
    jobs = (items[start : start + size] for start in range(0, len(items), size))
    for outcomes in executor.map(partial(apply_to_each, function), jobs, holds_gil=True):
        yield from outcomes


def apply_to_each(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    return [function(item) for item in items]


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """This machine, by default with a job a core, or the Dask scheduler at an address."""
    if jobs is not None and jobs < 1:
        raise AsrError(f"the number of jobs must be at least 1, not {jobs}")
    with one_blas_thread:
        if scheduler is None:
            yield Executor(jobs or _usable_cores())
        else:
            with open_cluster(scheduler) as cluster:
                yield Executor(max(cluster.threads, 1), cluster)


def as_the_caller_sees(path: Path) -> Path:
    """A Dask worker has a working folder of its own, from which relative paths lead nowhere."""
    folder = _caller_folder.get()
    return path if folder is None else folder / path


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _can_fork() -> bool:
    """Not beside other threads, whose locks a fork would inherit held."""
    from multiprocessing import current_process

    return (
        sys.platform == "linux" and threading.active_count() == 1 and not current_process().daemon
    )


def _start_fork(run: Callable[[int], Any]) -> None:
    global _inherited
    _inherited = run
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent deals with Ctrl-C
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def _run_inherited(index: int) -> Any:
    return _inherited(index)


def _run_on_worker(function: Callable[[Item], Outcome], item: Item, folder: Path) -> Outcome:
    token = _caller_folder.set(folder)
    try:
        with one_blas_thread:
            return function(item)
    finally:
        _caller_folder.reset(token)
