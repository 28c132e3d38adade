"""Timing whole processes and single calls, for the benchmarks."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    """Wall seconds, and the peak memory of the largest process."""

    seconds: float
    megabytes: float
    output: str
    compiled: bool


# Linux hands a process's peak memory down to its children, so a small one does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def python(
    *arguments: object,
    environment: Mapping[str, str] | None = None,
    folder: Path | None = None,
    piped: Path = Path(os.devnull),
) -> Cost:
    command = [sys.executable, "-S", "-c", _MEASURE, sys.executable, *map(str, arguments)]
    variables = {**os.environ, **(environment or {})}
    with piped.open("rb") as stdin:
        finished = subprocess.run(
            command,
            stdin=stdin,
            capture_output=True,
            text=True,
            env=variables,
            cwd=folder,
            check=False,
        )
    if finished.returncode:
        raise SystemExit(finished.stderr)
    output, _, figures = finished.stdout.rstrip().rpartition("\n")
    seconds, megabytes = map(float, figures.split())
    return Cost(seconds, megabytes, output, "compiling" in finished.stderr)


def asr(
    *arguments: object,
    environment: Mapping[str, str] | None = None,
    clone: Path | None = None,
    piped: Path = Path(os.devnull),
) -> Cost:
    """The installed command, or that of another release's clone."""
    command = ["-m", "asr"] if clone else [Path(sys.executable).with_name("asr")]
    return python(*command, *arguments, environment=environment, folder=clone, piped=piped)


def seconds_of(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def median_ratio(slow: Iterable[float], fast: Iterable[float]) -> str:
    """Of runs that took turns, so that each pair met the same machine."""
    ratios = [one / other for one, other in zip(slow, fast, strict=True)]
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
