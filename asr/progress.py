"""How long work reports on itself, without knowing whether anyone is watching."""

from collections.abc import Callable

# Called with the name of the task, the steps done, and the steps in all (0 if unknown).
Progress = Callable[[str, int, int], None]


def no_progress(task: str, done: int, total: int) -> None:
    """Report to nobody."""
