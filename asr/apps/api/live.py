"""A stream that is fed, as by an audio callback, in place of one that pulls its chunks."""

import math
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from typing import Any, Self, SupportsFloat

from asr.apps.api.arguments import require
from asr.apps.api.keeping import Keeper
from asr.audio.feed import WAKE_SECONDS, Feed, copied
from asr.audio.samples import ChunkConverter, Samples
from asr.errors import AsrError
from asr.pipeline.endpointing import Sound
from asr.pipeline.listening.listener import Listener
from asr.pipeline.results import Result
from asr.runtime.arrays import Floats


class _Order(Enum):
    FLUSH, DISCARD = range(2)


class _DiscardedError(Exception):
    """Stops the pipeline where it is."""


class _Outbox:
    """The results that nobody has taken yet. An error, or None for the end, is the last of them."""

    def __init__(self) -> None:
        self.items: deque[Result | Exception | None] = deque()
        self.changed = threading.Condition()
        self.alarms: set[Callable[[], object]] = set()

    def put(self, item: Result | Exception | None) -> None:
        with self.changed:
            self.items.append(item)
            self.changed.notify_all()
            for alarm in self.alarms:
                with suppress(RuntimeError):  # its event loop has been closed
                    alarm()


class LiveStream:
    """Feed it audio in one thread, and take its results in another, or in a coroutine.

    Get one from `Recognizer.open_stream`. It decodes in a thread of its own, and whoever takes the
    results gets any `AsrError`. Leaving a `with` statement closes it.
    """

    def __init__(
        self,
        _listener_of: Callable[[Any], Listener],
        _first: object,
        _converter: ChunkConverter,
        _rate: int,
        _keeper: Keeper | None,
        /,
    ) -> None:
        self._feed, self._outbox, self._listener_of = Feed[Any](), _Outbox(), _listener_of
        work = self._feed, _listener_of(_first), _converter, _rate, self._outbox, _keeper
        self._worker = threading.Thread(target=_listen, args=work, daemon=True)
        weakref.finalize(self, self._feed.close)

    def feed(self, chunk: Samples) -> None:
        """Copy an array or a buffer, and return at once. Ignored once closed."""
        self._feed.put((copied(chunk),))

    def flush(self) -> None:
        """End the utterance now, without waiting for a pause."""
        self._feed.put(_Order.FLUSH)

    def discard(self) -> None:
        """Forget the audio so far that has no final result yet, such as your own prompt."""
        self._feed.put(_Order.DISCARD)

    def switch(self, recognizer: object) -> None:
        """Hear what is fed from now on with another `Recognizer`. The utterance so far ends."""
        self._feed.put(self._listener_of(recognizer))

    def close(self) -> None:
        """End the audio. Iteration ends after the results of what was fed."""
        self._feed.close()

    def get(self, timeout: float | None = None) -> Result | None:
        """The next result, partial or final; None once `timeout` seconds are up, or at the end."""
        seconds = _seconds(timeout)
        items, changed = self._outbox.items, self._outbox.changed
        with changed:
            if self._worker.ident is None:
                self._worker.start()
            while timeout is None and not items:
                changed.wait(WAKE_SECONDS)
            if not changed.wait_for(lambda: items, seconds) or items[0] is None:
                return None
            if isinstance(item := items.popleft(), Exception):
                raise item
            return item

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Result:
        """Wait for the next result, partial or final."""
        if (result := self.get()) is None:
            raise StopIteration
        return result

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Result:
        """A result is taken only after the wait, so cancelling the wait loses none."""
        import asyncio

        loop, ready, outbox = asyncio.get_running_loop(), asyncio.Event(), self._outbox

        def alarm() -> None:
            loop.call_soon_threadsafe(ready.set)

        with outbox.changed:
            outbox.alarms.add(alarm)
        try:
            while True:
                with outbox.changed:
                    if (result := self.get(0)) is not None:
                        return result
                    if outbox.items:
                        raise StopAsyncIteration
                    ready.clear()
                await ready.wait()
        finally:
            with outbox.changed:
                outbox.alarms.remove(alarm)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _seconds(timeout: float | None) -> float:
    require(SupportsFloat | None, "a number of seconds", timeout=timeout)
    with suppress(TypeError, ValueError):  # an array passes for a number until it is used
        if timeout is None or timeout >= -math.inf:  # NaN is not
            return float(min(max(timeout or 0, 0), threading.TIMEOUT_MAX))
    raise AsrError(f"timeout must be a number of seconds, not {timeout}")


def _listen(
    feed: Feed[Any],
    listener: Listener,
    converter: ChunkConverter,
    rate: int,
    outbox: _Outbox,
    keeper: Keeper | None,
) -> None:
    """Each order ends a sound, and the next sound takes up the stream's clock."""
    items, samples, is_open, has_partial = feed.items(), 0, True, False

    def blocks() -> Iterator[Floats]:
        nonlocal samples, listener, is_open
        for item in items:
            if item is _Order.DISCARD:
                converter.forget()
                raise _DiscardedError
            if not isinstance(item, tuple):
                listener = listener if item is _Order.FLUSH else item
                return
            samples += len(block := converter.convert(item[0]))
            yield block
        is_open = False

    try:
        while is_open:
            try:
                for result in listener(Sound(blocks(), rate, samples / rate, live=True)):
                    has_partial = bool(result.words) and not result.final
                    outbox.put(result)
            except _DiscardedError:
                if has_partial:
                    has_partial = False
                    outbox.put(Result(status="no_speech", duration=samples / rate))
    except Exception as error:
        feed.close()  # nothing more will be read, so nothing more should be kept
        outbox.put(error)
    finally:
        if keeper is not None:
            keeper.close()
        outbox.put(None)
