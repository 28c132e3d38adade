"""Compiled kernels on the disk: a file each, named by all that it was compiled from.

numba's own cache lies inside the installed package, where it outlives an uninstall, and it watches
only a kernel's own file, so a caller can keep the old code of a kernel that it inlined.
"""

import functools
import logging
import os
import pickle
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from jitcache.fingerprint import fingerprint

_FOLDER_NAME = "asr-confidence"
_SUFFIX = ".kernel"
_MOST_BYTES = 100_000_000
_CHECKSUM_BYTES = 4
_log = logging.getLogger(__name__)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of a numba dispatcher's cache. No fault of the disk stops the kernel."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own cache readies the whole compiler here, which imports half of numba, and scipy.
        # Code that is already compiled needs only the memory manager.
        rtsys.initialize(context)
        try:
            path = self._path(signature, context.codegen())
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if not content or checksum != _checksum(content):
            say_once("some compiled code on the disk is damaged, and will be replaced")
            return None
        with suppress(OSError):
            os.utime(path)  # marks it as used
        return compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that only this process has
            return
        content = serialize.dumps(compiled._reduce())
        try:
            path = self._path(signature, compiled.codegen)
            _write_whole(path, _checksum(content) + content)
        except OSError:
            say_once("compiled code cannot be saved; set NUMBA_CACHE_DIR to start faster")
        else:
            _drop_least_recently_used(path.parent)

    def _path(self, signature: Any, codegen: Any) -> Path:
        digest = fingerprint(self._kernel, signature, codegen.magic_tuple())
        return _folder() / f"{self._kernel.__name__}-{digest}{_SUFFIX}"


@functools.cache
def say_once(message: str) -> None:
    _log.info(message)


def _folder() -> Path:
    if numba.config.CACHE_DIR:
        return Path(numba.config.CACHE_DIR, _FOLDER_NAME)
    with suppress(RuntimeError):
        if (folder := platformdirs.user_cache_path(_FOLDER_NAME, appauthor=False)).is_absolute():
            return folder
    raise FileNotFoundError("the user has no home folder")


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _write_whole(path: Path, content: bytes) -> None:
    """Other processes see all of the file or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # With the same suffix, so that one left by a killed process is dropped in its turn.
    draft = path.with_name(f"draft-{uuid.uuid4().hex}{_SUFFIX}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _drop_least_recently_used(folder: Path) -> None:
    files = []
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(OSError):  # another process may have dropped it
            status = path.stat()
            files.append((status.st_mtime_ns, status.st_size, path))
    total_bytes = 0
    for _, size, path in sorted(files, reverse=True):
        total_bytes += size
        if total_bytes > _MOST_BYTES:
            with suppress(OSError):
                path.unlink()
