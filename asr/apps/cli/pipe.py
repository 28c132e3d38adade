"""Standard input, which Ctrl-C ends as if its sender had."""

import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, NamedTuple, cast

from asr.apps.cli.terminal import interrupted
from asr.audio.pipe import open_pipe
from asr.audio.raw import raw_layout
from asr.audio.reader import AudioReader

_MOST_WAITING_BYTES = 1 << 20  # a pipe holds no more, but a file that is redirected does
_ECHO_SECONDS = 0.05


class Raw(NamedTuple):
    """What a pipe's samples are, if they have no header."""

    rate: int | None = None
    sample_format: str | None = None
    channels: int | None = None


class _CtrlCError(Exception):
    pass


class _UntilStopped(io.BufferedIOBase):
    """After `stop`, it gives what is waiting in the stream, and then nothing."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._is_waiting = stream, False
        self._allowed: int | None = None

    def stop(self) -> None:
        interrupted.set()
        self._allowed = _MOST_WAITING_BYTES
        if self._is_waiting:
            raise _CtrlCError

    def read(self, size: int | None = -1, /) -> bytes:
        return b"".join(iter(self.read1, b"")) if size is None or size < 0 else self.read1(size)

    def read1(self, size: int = -1, /) -> bytes:
        with suppress(_CtrlCError):
            try:
                self._is_waiting = True
                if self._allowed is None:
                    return bytes(self._stream.read1(size))
            finally:
                self._is_waiting = False
        self._allowed = (self._allowed or 0) - len(data := self._what_is_waiting(size))
        return data

    def _what_is_waiting(self, size: int) -> bytes:
        with suppress(OSError, AttributeError):  # not every system can read without waiting
            if self._allowed and self._allowed > 0:
                os.set_blocking(self._stream.fileno(), False)
                try:
                    return bytes(self._stream.read1(size) or b"")
                finally:
                    os.set_blocking(self._stream.fileno(), True)
        return b""


@contextmanager
def standard_input(raw: Raw, channel: int | None) -> Iterator[AudioReader]:
    stream, layout = _UntilStopped(sys.stdin.buffer), raw_layout(raw.sample_format, raw.channels)
    with (
        on_ctrl_c(stream.stop),
        open_pipe(
            cast(BinaryIO, stream), raw_rate=raw.rate, channel=channel, layout=layout
        ) as reader,
    ):
        yield reader


@contextmanager
def on_ctrl_c(stop: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C lets the last words be decoded; a second one interrupts as usual."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    first: list[float] = []

    def handle(*details: object) -> None:
        # One press can arrive twice: from the terminal, and passed on by a program such as timeout.
        if first and time.monotonic() - first[0] > _ECHO_SECONDS:
            raise KeyboardInterrupt
        if not first:
            first.append(time.monotonic())
            stop()

    usual = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        time.sleep(max(first[0] + _ECHO_SECONDS - time.monotonic(), 0) if first else 0)
        signal.signal(signal.SIGINT, usual)
