"""How soon `asr serve` starts and answers, and whether its memory grows."""

import asyncio
import re
import time
from itertools import cycle
from pathlib import Path
from statistics import median

from wyoming.client import AsyncTcpClient
from wyoming.info import Describe

from scripts import homes
from scripts.corpora import VOICES, row

_CLIENTS, _CONNECTIONS = 8, 2000


def measure_serving(folder: Path) -> None:
    texts = homes.stock_sentences(homes.intents_of(homes.home_of(12)), 24)
    clips = [homes.spoken(text, voice) for text, voice in zip(texts, cycle(VOICES))]
    for devices in (12, 300):
        with homes.serving("--grammar", homes.written(homes.home_of(devices), folder)) as server:
            waits = [asyncio.run(homes.transcribed(server.port, clip))[1] for clip in clips]
            row(
                f"{devices} devices",
                f"ready in {server.seconds:.1f} s",
                f"a transcript in {median(waits):.2f} s, and at most {max(waits):.2f} s",
                f"describe in at most {asyncio.run(_slowest_description(server, clips)):.2f} s",
                f"{_megabytes(server):.0f} MB",
            )
    with homes.serving("--words", "yes,no") as server:
        clip, sizes = homes.spoken("yes", VOICES[0]), []
        for _ in range(_CONNECTIONS):
            asyncio.run(homes.transcribed(server.port, clip))
            sizes.append(_megabytes(server))
        row(f"after 100 and {_CONNECTIONS} connections", f"{sizes[99]:.0f} and {sizes[-1]:.0f} MB")


async def _slowest_description(server: homes.Server, clips: list[bytes]) -> float:
    """While several clients stream as fast as they can."""

    async def stream() -> None:
        for clip in clips[:6]:
            await homes.transcribed(server.port, clip)

    streaming, waits = asyncio.gather(*(stream() for _ in range(_CLIENTS))), []
    while not streaming.done():
        started = time.perf_counter()
        async with AsyncTcpClient("127.0.0.1", server.port) as client:
            await client.write_event(Describe().event())
            await client.read_event()
        waits.append(time.perf_counter() - started)
        await asyncio.sleep(0.1)
    await streaming
    return max(waits)


def _megabytes(server: homes.Server) -> float:
    status = Path(f"/proc/{server.process}/status").read_text()
    return int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) / 1024
