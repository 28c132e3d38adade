"""Progress and messages on standard error. Users' text is never taken for markup."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from asr.apps.formats.escaping import printable
from asr.runtime.progress import FINDING, Progress

_QUIET_SECONDS = 1.0  # work shorter than this needs no bar
_REDRAW_SECONDS, _LINE_SECONDS = 0.1, 10.0
_status_cells = 0
# Set once Ctrl-C has ended the input. The work is finished, but the exit status is to show it.
interrupted = threading.Event()


def complain(message: str) -> None:
    say(f"error: {message}")


def say(message: str) -> None:
    show_status("")
    print(printable(message), file=sys.stderr, flush=True)


def show_status(text: str) -> None:
    """Replace the terminal's unfinished last line. Spaces wipe it on Windows too, unlike codes."""
    global _status_cells
    if text or _status_cells:
        from rich.cells import cell_len

        print(f"\r{' ' * _status_cells}\r{text}", end="", file=sys.stderr, flush=True)
        _status_cells = cell_len(text)


class Messages(logging.Handler):
    """Shows the log. Work goes on after a logged error, but `failed` remembers it."""

    failed = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            self.failed = True
            complain(record.getMessage())
        elif hasattr(record, FINDING):
            print(printable(record.getMessage()))
        else:
            say("warning: " * (record.levelno >= logging.WARNING) + record.getMessage())


@contextmanager
def log_to_terminal() -> Iterator[Messages]:
    loggers, handler = [logging.getLogger(name) for name in ("asr", "jitcache")], Messages()
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
    try:
        yield handler
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
            logger.removeHandler(handler)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere, a line now and then."""
    last = time.monotonic()
    bar: Any = None

    def report(task: str, done: int, total: int) -> None:
        nonlocal last, bar
        waited = time.monotonic() - last
        if bar is None and sys.stderr.isatty() and waited > _QUIET_SECONDS:
            bar = _start_bar()
        if bar is not None and waited > _REDRAW_SECONDS:
            last = time.monotonic()
            bar.update(0, description=printable(task), completed=done, total=total or None)
            bar.refresh()
        elif bar is None and waited > _LINE_SECONDS:
            last = time.monotonic()
            say(f"{task}: {done / total:.0%}" if total else task)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


def _start_bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True),
        transient=True,
        auto_refresh=False,  # its thread would keep jobs from forking
        redirect_stdout=sys.stdout.isatty(),
    )
    bar.add_task("")
    bar.start()
    return bar
