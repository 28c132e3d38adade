"""Saves each piece of speech with its result, for a person to review and a model to learn from.

The disk is written to by a thread of its own, so that no result waits for it or fails with it.
"""

import errno
import json
import logging
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Self

from asr.audio.codecs.wav import wav_bytes
from asr.errors import AsrError
from asr.pipeline.clips import Clip, ClipMaker
from asr.pipeline.results import Result
from asr.runtime.storage.writing import atomic_write

DEFAULT_MEGABYTES = 500.0
_MOST_WAITING = 64
_KIND = "asr-confidence kept result"
_log = logging.getLogger(__name__)


class Keeper:
    """Each clip is a WAV file with a JSON file beside it. Nothing is ever deleted or replaced."""

    def __init__(self, folder: Path, megabytes: float = DEFAULT_MEGABYTES) -> None:
        if not megabytes > 0:
            raise AsrError(f"the limit on kept sound must be above 0 MB, not {megabytes}")
        if os.path.lexists(folder) and not folder.is_dir():
            raise AsrError(f"{folder}: is not a folder, so speech cannot be kept in it")
        self._folder, self._megabytes = folder.absolute(), megabytes
        self._writer, self._room = ThreadPoolExecutor(1), threading.Semaphore(_MOST_WAITING)
        self._bytes: int | None = None
        self._complaint = ""
        with suppress(OSError):  # the first clip will say why
            folder.mkdir(parents=True, exist_ok=True)
        _log.info(
            "recording: all speech that is heard is kept in %s, up to %g MB", folder, megabytes
        )

    def keep(self, make_clip: ClipMaker) -> None:
        """Returns at once."""
        if not self._room.acquire(blocking=False):
            self._complain("the disk is too slow")
            return
        with suppress(RuntimeError):  # it has been closed
            self._writer.submit(self._save, make_clip, datetime.now().astimezone())

    def close(self) -> None:
        """Wait until all is on the disk."""
        self._writer.shutdown()

    def closed_after(self, results: Iterator[Result]) -> Iterator[Result]:
        with self:
            yield from results

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _save(self, make_clip: ClipMaker, when: datetime) -> None:
        path = self._folder / f"{when:%Y%m%d-%H%M%S-%f}-{os.urandom(2).hex()}.wav"
        try:
            clip = make_clip()
            assert clip.audio is not None
            fields = clip.result.to_dict() | {"id": path.stem, "path": path.name}
            note = {"kind": _KIND, "time": when.isoformat(), "rivals": clip.rivals, **fields}
            sound, text = wav_bytes(clip.audio), json.dumps(note).encode() + b"\n"
            self._take_room(len(sound) + len(text))
            for name, content in ((path, sound), (path.with_suffix(".json"), text)):
                with atomic_write(name) as file:
                    file.write(content)
            self._complaint = ""
        except (AsrError, OSError, MemoryError) as error:
            self._bytes = None
            self._complain(getattr(error, "strerror", None) or str(error).rpartition(": ")[2])
        finally:
            self._room.release()

    def _take_room(self, size: int) -> None:
        """The folder is measured again whenever it seems full, as someone may have emptied it."""
        if self._bytes is None or self._bytes + size > self._megabytes * 1e6:
            files = self._folder.iterdir() if self._folder.is_dir() else ()
            self._bytes = sum(each.stat().st_size for each in files if each.is_file())
        if self._bytes + size > self._megabytes * 1e6:
            raise OSError(errno.EDQUOT, f"it has reached the limit of {self._megabytes:g} MB")
        self._bytes += size

    def _complain(self, cause: str) -> None:
        if cause != self._complaint:
            self._complaint = cause
            _log.warning("%s: speech is recognised but not kept for now: %s", self._folder, cause)


def kept_beside(recording: Path) -> Clip | None:
    """The result that a `Keeper` saved with a recording, if one did."""
    try:
        note = json.loads(recording.with_suffix(".json").read_bytes())
        return Clip.from_fields(note, note["rivals"]) if note["kind"] == _KIND else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
