"""Training vectors live in a file that is mapped, so that memory does not grow with the hours."""

import mmap
import tempfile
from collections.abc import Iterable
from weakref import WeakSet

import numpy as np

from asr.errors import AsrError
from asr.runtime.arrays import Floats

_LEAST_BYTES_TO_RELEASE = 150 << 20
_large: WeakSet[mmap.mmap] = WeakSet()


def on_disk(tables: Iterable[Floats], width: int) -> list[Floats]:
    """The same (frames, width) tables. The file has no name, so no ending leaves it behind."""
    lengths = []
    try:
        with tempfile.TemporaryFile() as file:
            for table in tables:
                file.write(table.tobytes())
                lengths.append(len(table))
            file.flush()
            mapped = mmap.mmap(file.fileno(), 0)
    except OSError as error:
        folder = tempfile.gettempdir()
        raise AsrError(f"{folder}: cannot keep features there ({error}); set TMPDIR") from None
    if len(mapped) >= _LEAST_BYTES_TO_RELEASE and hasattr(mmap, "MADV_DONTNEED"):
        _large.add(mapped)
    return np.split(np.frombuffer(mapped, np.float32).reshape(-1, width), np.cumsum(lengths)[:-1])


def release_pages() -> None:
    """Give back the memory of what has been read. The file brings it again when it is needed."""
    for mapped in list(_large):
        mapped.madvise(mmap.MADV_DONTNEED)
