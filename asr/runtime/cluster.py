"""Jobs on a Dask cluster, whose faults are put in plain words."""

import logging
import pickle
import pkgutil
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from asr import __version__
from asr.errors import AsrError

_WATCH_SECONDS, _ANSWER_SECONDS = 1.0, 5.0
_RELEASE = "asr:__version__"
_log = logging.getLogger(__name__)


@contextmanager
def open_cluster(address: str) -> Iterator["Cluster"]:
    try:
        from distributed import Client
    except ImportError:
        raise AsrError("a scheduler needs Dask: install the package's `dask` extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AsrError(f"{address}: no Dask scheduler answers there ({error})") from None
    with client:
        cluster = Cluster(address, client)
        if cluster.threads == 0:
            _log.warning("%s has no workers yet; waiting for some", address)
        with _watching_workers(address, client, has_workers=cluster.threads > 0):
            yield cluster


class Cluster:
    """A scheduler and its workers. Dask asks that all have the caller's software."""

    def __init__(self, address: str, client: Any) -> None:
        self._client = client
        try:
            release = client.run_on_scheduler(pkgutil.resolve_name, _RELEASE)
        except (ImportError, AttributeError) as error:
            release = error
        _check_release(f"{address}: the Dask scheduler", release)
        self._check_workers()
        self.threads: int = sum(client.nthreads().values())

    def submit(self, job: Callable[[], Any]) -> Any:
        """The job travels as bytes: a worker that cannot unpack a task dies on receiving it."""
        import cloudpickle

        packed, release = cloudpickle.dumps(job), __version__

        def run() -> Any:  # local, so that its code is sent and not its name
            if pkgutil.resolve_name(_RELEASE) != release:
                raise ImportError(f"this Dask worker does not have asr-confidence {release}")
            return pickle.loads(packed)()

        return self._client.submit(run, pure=False)

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except CancelledError:
            raise AsrError("the Dask scheduler went away, or cancelled the work") from None
        except KilledWorker:
            raise AsrError("one job killed several Dask workers, perhaps for memory") from None
        except Exception:
            self._check_workers()  # one that has just joined may be the cause
            raise

    def _check_workers(self) -> None:
        releases = {}
        with suppress(Exception):  # Dask has many for a lost scheduler, which the jobs report
            releases = self._client.run(pkgutil.resolve_name, _RELEASE, on_error="return")
        for worker, release in releases.items():
            _check_release(f"{worker}: the Dask worker", release)


@contextmanager
def _watching_workers(address: str, client: Any, *, has_workers: bool) -> Iterator[None]:
    """Warns whenever the last worker leaves, as Dask then waits for another without a word."""
    finished = threading.Event()

    def watch(had_workers: bool) -> None:
        while not finished.wait(_WATCH_SECONDS):
            with suppress(Exception):  # a lost scheduler, which the jobs report
                workers = client.nthreads(callback_timeout=_ANSWER_SECONDS)
                if had_workers and not workers:
                    _log.warning("%s has no workers left; waiting for new ones", address)
                had_workers = bool(workers)

    watcher = threading.Thread(target=watch, args=[has_workers], daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _check_release(process: str, answer: object) -> None:
    if isinstance(answer, ImportError):
        found = "does not have it"
    elif isinstance(answer, AttributeError):  # releases 1 and 2 have no __version__
        found = "has an older release"
    elif isinstance(answer, str) and answer != __version__:
        found = f"has {answer}"
    else:
        return
    raise AsrError(f"{process} needs this package too (asr-confidence {__version__}), but {found}")
