"""Passing audio from the thread that captures it to the thread that works on it."""

import queue
from collections.abc import Iterator

import numpy as np

from asr.audio.samples import Samples, untyped_bytes

# Windows cannot interrupt an endless wait, so Ctrl-C needs one that ends now and then.
_WAKE_SECONDS = 0.25


class Feed:
    """A queue of chunks. `put` and `close` never wait, and are safe in any thread or handler."""

    def __init__(self) -> None:
        self._chunks: queue.SimpleQueue[Samples | None] = queue.SimpleQueue()
        self._closed = False

    def put(self, chunk: Samples) -> None:
        """Keep a copy, as an audio callback's buffer is reused once it returns."""
        if not self._closed:
            self._chunks.put(_copied(chunk))

    def close(self) -> None:
        self._closed = True
        self._chunks.put(None)

    def chunks(self, *, patience_seconds: float = np.inf) -> Iterator[Samples]:
        """Every chunk in turn, until the feed is closed or nothing has come for so long."""
        waited = 0.0
        while waited < patience_seconds:
            try:
                chunk = self._chunks.get(timeout=_WAKE_SECONDS)
            except queue.Empty:
                waited += _WAKE_SECONDS
                continue
            if chunk is None:
                return
            waited = 0.0
            yield chunk


def _copied(chunk: Samples) -> Samples:
    if (content := untyped_bytes(chunk)) is not None:
        return content
    try:
        return np.array(chunk)
    except (ValueError, TypeError):
        return chunk  # the reader will refuse it: an error in a callback would reach nobody
