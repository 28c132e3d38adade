"""Keeping the MP3 decoder's remarks off the terminal."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_REMARK = re.compile(rb"(Note: |Warning: (Xing|Real sample|Encountered)|\[[^]\n]*mpg123/).*\n")
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A child forked in the middle would inherit a held lock and a diverted standard error.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def without_mpg123_messages() -> Iterator[None]:
    """Drop what mpg123 prints about a damaged file; libsndfile has no switch for it.

    Standard error belongs to the whole process, so whatever other threads write meanwhile is
    kept and passed on.
    """
    import tempfile

    with _lock, ExitStack() as undo:
        with suppress(OSError):  # with no standard error or no temporary folder, just decode
            original = undo.enter_context(os.fdopen(os.dup(2), "wb"))
            held = undo.enter_context(tempfile.TemporaryFile())

            def restore() -> None:
                os.dup2(original.fileno(), 2)
                held.seek(0)
                original.write(_REMARK.sub(b"", held.read()))

            undo.callback(restore)
            os.dup2(held.fileno(), 2)
        yield
