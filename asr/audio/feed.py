"""Passing audio from the thread that captures it to the thread that works on it."""

import queue
from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np

from asr.audio.samples import Samples, untyped_bytes

Item = TypeVar("Item")

# Windows cannot interrupt an endless wait, so Ctrl-C needs one that ends now and then.
WAKE_SECONDS = 0.25


class Feed(Generic[Item]):
    """A queue. `put` and `close` never wait, and are safe in any thread or handler."""

    def __init__(self) -> None:
        self._items: queue.SimpleQueue[Item | None] = queue.SimpleQueue()
        self._closed = False

    def put(self, item: Item) -> None:
        if not self._closed:
            self._items.put(item)

    def close(self) -> None:
        self._closed = True
        self._items.put(None)

    def items(self, *, patience_seconds: float = np.inf) -> Iterator[Item]:
        """Every item in turn, until the feed is closed or nothing has come for so long."""
        waited = 0.0
        while waited < patience_seconds:
            try:
                item = self._items.get(timeout=WAKE_SECONDS)
            except queue.Empty:
                waited += WAKE_SECONDS
                continue
            if item is None:
                return
            waited = 0.0
            yield item


def copied(chunk: Samples) -> Samples:
    """For keeping, as an audio callback's buffer is reused once it returns."""
    if (content := untyped_bytes(chunk)) is not None:
        return content
    try:
        return np.array(chunk)
    except (ValueError, TypeError):
        return chunk  # the reader will refuse it: an error in a callback would reach nobody
