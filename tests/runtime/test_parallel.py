import filecmp
import logging
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info

import asr
from asr import AsrError
from asr.runtime.blas import one_blas_thread
from asr.runtime.parallel import Executor, in_jobs, open_executor


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("holds_gil", [False, True])
def test_results_come_in_order_and_errors_reach_the_caller(jobs, holds_gil):
    results = Executor(jobs).map(lambda n: 60 // n, range(-40, 5), holds_gil=holds_gil)
    assert [next(results) for _ in range(40)] == [60 // n for n in range(-40, 0)]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_small_items_are_grouped_and_none_is_lost():
    assert list(in_jobs(Executor(2), str, range(101))) == list(map(str, range(101)))


def test_a_slow_reader_holds_the_jobs_back():
    started = []
    results = Executor(2).map(started.append, range(1000))
    next(results), results.close()
    assert len(started) < 20


def test_nothing_is_forked_beside_another_thread():
    with ThreadPoolExecutor(1) as pool:
        pids = Executor(2).map(lambda _: os.getpid(), range(9), holds_gil=True)
        assert pool.submit(set, pids).result() == {os.getpid()}


@pytest.mark.skipif(sys.platform != "linux", reason="jobs fork only on Linux")
def test_a_fork_that_dies_is_reported():
    code = (
        "import os; from asr.runtime.parallel import Executor\n"
        "list(Executor(2).map(lambda n: n == 5 and os._exit(9), range(9), holds_gil=True))"
    )
    err = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60).stderr
    assert b"AsrError: a worker was killed" in err


def test_blas_is_held_to_one_thread_from_any_thread_and_then_restored():
    def inside():
        with one_blas_thread:
            return blas_threads()

    inside()
    before = blas_threads()
    with ThreadPoolExecutor(1) as pool:
        assert [inside(), pool.submit(inside).result(), inside()] == [{1}] * 3
    assert blas_threads() == before


@pytest.fixture
def cluster():
    """A scheduler on loopback, with no workers yet."""
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        yield cluster


@pytest.fixture
def start(tmp_path):
    """Starts a Dask scheduler or worker on loopback, in a folder other than the caller's."""
    processes = []

    def start(role, *arguments, prelude=""):
        code = f"import sys\n{prelude}\nfrom distributed.cli.dask_{role} import main; main()"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        call = [sys.executable, "-c", code, *map(str, arguments), *local]
        processes.append(subprocess.Popen(call, cwd=tmp_path))
        return processes[-1]

    yield start
    for process in processes:
        process.kill(), process.wait()


@pytest.fixture
def add_workers(cluster, start):
    def add(count, prelude=""):
        options = (cluster.scheduler_address, "--nthreads", 1, "--no-nanny")
        processes = [start("worker", *options, prelude=prelude) for _ in range(count)]
        with Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return processes

    return add


def test_dask_gives_the_local_results_though_a_worker_is_killed(
    cli, cluster, add_workers, sentence_corpus, lexicon_file, phone_model, tmp_path, monkeypatch
):
    workers = add_workers(2)
    monkeypatch.chdir(sentence_corpus.parent)
    address, data, submitted = cluster.scheduler_address, sentence_corpus.name, []
    call = ("decode", data, "--model", phone_model, "--format", "json")
    assert cli(*call, "--scheduler", address)[:2] == cli(*call)[:2]
    submit = Client.submit

    def submit_and_kill(*arguments, **options):
        submitted.append(None)
        future = submit(*arguments, **options)
        if len(submitted) == 30:
            workers[0].kill()
        return future

    monkeypatch.setattr(Client, "submit", submit_and_kill)
    asr.train(data, tmp_path / "m.npz", lexicon=lexicon_file, scheduler=address)
    assert workers[0].poll() is not None
    assert filecmp.cmp(tmp_path / "m.npz", phone_model, shallow=False)


def test_waiting_for_workers_is_said_and_a_lost_scheduler_is_reported(cluster, caplog):
    def items():
        yield 1
        threading.Thread(target=cluster.close).start()

    with (
        pytest.raises(AsrError, match="went away"),
        open_executor(scheduler=cluster.scheduler_address) as executor,
    ):
        list(executor.map(str, items()))
    assert "no workers" in caplog.text


OTHER_INSTALLS = {
    "does not have it": "sys.modules['asr'] = None",
    "has an older release": "import asr; del asr.__version__",
    "has 9.9": "import asr; asr.__version__ = '9.9'",
}


@pytest.mark.parametrize("fault", OTHER_INSTALLS)
def test_a_scheduler_without_this_release_gives_one_line(cli, start, record, tmp_path, fault):
    file = tmp_path / "scheduler.json"
    start("scheduler", "--port", 0, "--scheduler-file", file, prelude=OTHER_INSTALLS[fault])
    with Client(scheduler_file=str(file), set_as_default=False) as client:
        address = client.scheduler.address
    clips = record("a.wav", "yes"), record("b.wav", "no")
    status, out, err = cli("decode", *clips, "--words", "yes,no", "--scheduler", address)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert err.startswith(f"error: {address}: the Dask scheduler needs this package")
    assert fault in err


@pytest.mark.parametrize("fault", OTHER_INSTALLS)
def test_a_worker_without_this_release_is_named_whenever_it_joins(cluster, add_workers, fault):
    message = f"the Dask worker needs this package.*{fault}"
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        add_workers(1, OTHER_INSTALLS[fault])
        with pytest.raises(AsrError, match=message):
            list(executor.map(str, range(3)))
    with pytest.raises(AsrError, match=message), open_executor(scheduler=cluster.scheduler_address):
        pass


def test_losing_the_last_worker_is_said_once_and_a_new_one_ends_the_run(
    cluster, add_workers, caplog, monkeypatch
):
    (first,) = add_workers(1)
    handler = logging.Handler()
    handler.emit = lambda _: add_workers(1)
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        monkeypatch.setattr(logging.getLogger("asr.runtime.cluster"), "handlers", [handler])
        results = executor.map(str, range(20))
        assert next(results) == "0"
        first.kill(), first.wait()
        assert list(results) == list(map(str, range(1, 20)))
    assert caplog.text.count("no workers left") == 1


def test_a_jobs_own_error_comes_back_from_dask(cluster, add_workers):
    add_workers(1)
    with (
        open_executor(scheduler=cluster.scheduler_address) as executor,
        pytest.raises(ValueError, match="seven"),
    ):
        list(executor.map(int, ["seven"]))
