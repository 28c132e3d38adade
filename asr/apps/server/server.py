"""The connections, and the limits that keep one client's fault from costing any other."""

import asyncio
import errno
import logging
import signal
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import cast
from urllib.parse import urlsplit

from wyoming.asr import Transcript
from wyoming.audio import AudioChunk
from wyoming.error import Error
from wyoming.event import async_read_event, async_write_event

from asr.apps.server.conversation import Conversation
from asr.apps.server.service import Service
from asr.errors import AsrError

MOST_CLIENTS = 64
MOST_EVENT_BYTES = 4 << 20
IDLE_SECONDS = 30.0  # for one event to arrive, or to be taken
REQUEST_SECONDS = 120.0  # for a transcript to be asked for, however the client drags it out
_DECODERS = 2
_log = logging.getLogger(__name__)

Address = tuple[str, int] | Path


def address_of(uri: str) -> Address:
    with suppress(ValueError):
        parts = urlsplit(uri)
        if parts.scheme == "tcp" and parts.hostname and parts.port is not None:
            return parts.hostname, parts.port
        if parts.scheme == "unix" and parts.netloc + parts.path:
            if not hasattr(asyncio, "start_unix_server") or sys.platform == "win32":
                raise AsrError(f"{uri}: this system has no Unix sockets; use tcp://127.0.0.1:10300")
            return Path(parts.netloc + parts.path)
    raise AsrError(f"{uri}: the address must be like tcp://127.0.0.1:10300 or unix:///run/asr.sock")


def serve(service: Service, address: Address) -> None:
    """Until SIGTERM or Ctrl-C."""
    stopping = threading.Event()
    for follow in (service.follow_the_home, service.follow_changes):
        threading.Thread(target=follow, args=[stopping], daemon=True).start()
    try:
        # On Windows, Ctrl-C reaches no handler of ours.
        with suppress(KeyboardInterrupt), ThreadPoolExecutor(_DECODERS) as decoders:
            asyncio.run(_Server(service, decoders).run(address))
    finally:
        stopping.set()


class _Bounded:
    """The `wyoming` package reads as many bytes as an event claims to have."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self.readline, self._reader = reader.readline, reader

    async def readexactly(self, size: int) -> bytes:
        if size > MOST_EVENT_BYTES:
            raise AsrError(f"an event is larger than the limit of {MOST_EVENT_BYTES >> 20} MB")
        return await self._reader.readexactly(size)


class _Server:
    def __init__(self, service: Service, decoders: ThreadPoolExecutor) -> None:
        self._service, self._decoders = service, decoders
        self._last_heard: dict[asyncio.StreamWriter, float] = {}

    async def run(self, address: Address) -> None:
        ended = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            with suppress(NotImplementedError):  # on Windows, Ctrl-C interrupts as usual
                asyncio.get_running_loop().add_signal_handler(number, ended.set)
        try:
            if isinstance(address, Path):
                _require_unused(address)
                server = await asyncio.start_unix_server(self._attend, address)
            else:
                server = await asyncio.start_server(self._attend, *address)
        except OSError as error:
            raise AsrError(f"cannot listen on {_uri(address)}: {error.strerror or error}") from None
        bound = server.sockets[0]
        _log.info(
            "listening on %s",
            _uri(address if isinstance(address, Path) else bound.getsockname()[:2]),
        )
        await ended.wait()
        server.close()
        for writer in list(self._last_heard):
            writer.transport.abort()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
        if isinstance(address, Path):
            address.unlink(missing_ok=True)

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._last_heard) >= MOST_CLIENTS:
            # The new client may be the one with a command, so the idlest makes room.
            del self._last_heard[idlest := min(self._last_heard, key=self._last_heard.__getitem__)]
            idlest.transport.abort()
        self._last_heard[writer] = time.monotonic()
        try:
            await self._converse(reader, writer)
        except (ConnectionError, asyncio.IncompleteReadError):
            pass  # it has gone
        except Exception as error:  # the package raises assorted ones on a malformed event
            cause = "it took too long" if isinstance(error, TimeoutError) else f"{error!s:.200}"
            cause = (
                cause
                if isinstance(error, AsrError | TimeoutError)
                else f"a malformed event ({cause})"
            )
            _log.warning("a client is cut off: %s", cause)
            with suppress(OSError):
                # Older clients pass over an error, and would wait for a transcript for ever.
                for event in (Error(cause), Transcript("")):
                    await asyncio.wait_for(async_write_event(event.event(), writer), 1)
        finally:
            self._last_heard.pop(writer, None)
            if writer.transport.get_write_buffer_size():  # it has stopped reading
                writer.transport.abort()
            writer.close()

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        aside = partial(asyncio.get_running_loop().run_in_executor, self._decoders)
        conversation, bounded = Conversation(self._service, aside), _Bounded(reader)
        answered = time.monotonic()
        while not writer.is_closing():
            async with asyncio.timeout(IDLE_SECONDS):
                event = await async_read_event(cast(asyncio.StreamReader, bounded))
            if event is None:  # the end, or a line that is not JSON
                return
            now = time.monotonic()
            if writer in self._last_heard:
                self._last_heard[writer] = now
            answers = await conversation.answers(event)
            if answers or (conversation.is_detecting and AudioChunk.is_type(event.type)):
                answered = now
            elif now - answered > REQUEST_SECONDS:
                raise TimeoutError
            async with asyncio.timeout(IDLE_SECONDS):
                for answer in answers:
                    await async_write_event(answer, writer)
            await asyncio.sleep(0)  # or a client that floods would never give the others a turn


def _require_unused(path: Path) -> None:
    """asyncio would replace the socket of a server that is still running."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        if probe.connect_ex(str(path)) in (0, errno.EAGAIN, errno.EINPROGRESS):
            raise OSError(errno.EADDRINUSE, "another server is using it")


def _uri(address: Address) -> str:
    if isinstance(address, Path):
        return f"unix://{address}"
    return "tcp://{}:{}".format(f"[{address[0]}]" if ":" in address[0] else address[0], address[1])
