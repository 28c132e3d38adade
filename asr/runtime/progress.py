"""How long work reports on itself, without knowing whether anyone is watching."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

# Marks a log record that is a result of the work, and not a remark on it.
FINDING = "is_finding"

# Called with the name of the task, the steps done, and the steps in all (0 if unknown).
Progress = Callable[[str, int, int], None]


def no_progress(task: str, done: int, total: int) -> None:
    """Report to nobody."""


def tell(finding: str) -> None:
    logging.getLogger("asr").info("%s", finding, extra={FINDING: True})


def counted(items: Iterable[Item], total: int, task: str, progress: Progress) -> Iterator[Item]:
    """Pass the items on, and report each as done."""
    for done, item in enumerate(items, start=1):
        progress(task, done, total)
        yield item
