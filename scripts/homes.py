"""Made-up homes, their stock sentences, and a client of `asr serve`: for figures and benchmarks."""

import asyncio
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle, islice, product
from pathlib import Path
from typing import Any, NamedTuple

import soundfile
import yaml
from hassil import Intents, recognize_all
from hassil import expression as pieces
from hassil.intents import IntentData, RangeSlotList, TextSlotList
from hassil.util import check_excluded_context, check_required_context
from home_assistant_intents import get_intents, get_speech_to_phrase_intents
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient

from scripts.flite import say

RATE, _CHUNK_BYTES = 16_000, 2048
_DEVICES = {
    "ceiling light": "light",
    "Lamp 2": "light",
    "reading lamp": "light",
    "kettle": "switch",
    "coffee maker": "switch",
    "desk fan": "fan",
    "garage door": "cover",
    "blinds": "cover",
    "front door": "lock",
    "thermostat": "climate",
    "TV": "media_player",
    "robot": "vacuum",
}
_AREAS = ("kitchen", "living room", "bedroom", "office", "hall")
_OWNERS = ("", "guest", "upstairs", "old", "spare")


def home_of(devices: int) -> dict[str, Any]:
    """The contents of a file of lists. Past twelve devices, their names say where they are."""
    names = list(_DEVICES.items())
    names += [
        (f"{owner} {area} {name}".strip(), domain)
        for owner, area, (name, domain) in product(_OWNERS, _AREAS, _DEVICES.items())
    ]
    values = [{"in": name, "context": {"domain": domain}} for name, domain in names[:devices]]
    lists = {"name": values, "area": list(_AREAS), "floor": ["upstairs", "ground floor"]}
    return {"language": "en", "lists": {name: {"values": own} for name, own in lists.items()}}


def written(home: dict[str, Any], folder: Path) -> Path:
    (path := folder / "home.yaml").write_text(yaml.safe_dump(home))
    return path


def intents_of(home: dict[str, Any], full: bool = False) -> Intents:
    """Home Assistant's subset for speech, or the `full` set by which Assist parses."""
    stock = (get_intents if full else get_speech_to_phrase_intents)("en") or {}
    return Intents.from_dict(stock | {"lists": stock["lists"] | home["lists"]})


def meanings_of(text: str, intents: Intents) -> list[tuple[str, dict[str, Any]]]:
    """Each intent, with its slots, that hassil finds in a text heard in the kitchen."""
    found = recognize_all(text, intents, intent_context={"area": "kitchen"}, language="en")
    return [(each.intent.name, {k: v.value for k, v in each.entities.items()}) for each in found]


def stock_sentences(intents: Intents, count: int) -> list[str]:
    """From each template in turn, leaving out those that no device of the home fits."""
    rng = random.Random(0)
    blocks = [block for intent in intents.intents.values() for block in intent.data]
    templates = [(each.expression, block) for block in blocks for each in block.sentences]
    rng.shuffle(templates)

    def sentences() -> Iterator[str]:
        for expression, block in cycle(templates):
            try:
                yield " ".join(_drawn(expression, block, intents, rng).split())
            except IndexError:
                continue

    return list(islice(sentences(), count))


def _drawn(piece: Any, block: IntentData, intents: Intents, rng: random.Random) -> str:
    def draw(*inner: Any) -> str:
        return "".join(_drawn(each, block, intents, rng) for each in inner)

    match piece:
        case pieces.TextChunk(text=text):
            return str(text)
        case pieces.Alternative(items=items):
            return draw(rng.choice(items))
        case pieces.Permutation(items=items):
            return draw(*rng.sample(items, len(items)))
        case pieces.Group(items=items):
            return draw(*items)
        case pieces.RuleReference(rule_name=name):
            return draw((intents.expansion_rules | block.expansion_rules)[name].expression)
    listed = (intents.slot_lists | block.slot_lists)[piece.list_name]
    if isinstance(listed, RangeSlotList):
        return str(rng.randrange(listed.start, listed.stop + 1, listed.step))
    values = listed.values if isinstance(listed, TextSlotList) else []
    if piece.list_name == "name":
        values = [each for each in values if _suits(each.context or {}, block)]
    return draw(rng.choice(values).text_in)


def _suits(context: dict[str, Any], block: IntentData) -> bool:
    return (
        context["domain"] in (block.name_domains or [context["domain"]])
        and check_required_context(block.requires_context, context, allow_missing_keys=True)
        and check_excluded_context(block.excludes_context, context)
    )


def spoken(text: str, voice: str) -> bytes:
    """Synthetic speech by Flite, as 16-bit samples."""
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        say(text, voice, Path(file.name))
        return samples_of(Path(file.name))


def samples_of(path: Path) -> bytes:
    return bytes(soundfile.read(path, dtype="int16")[0])


class Server(NamedTuple):
    """`seconds` is how long it took to start."""

    port: int
    process: int
    seconds: float
    log: Sequence[str]


@contextmanager
def serving(*options: object) -> Iterator[Server]:
    """The installed `asr serve`, on a free port of the loopback interface."""
    call = [Path(sys.executable).with_name("asr"), "serve", "--uri", "tcp://127.0.0.1:0", *options]
    started, log = time.perf_counter(), [""]
    with subprocess.Popen(list(map(str, call)), stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        try:
            while not (found := re.search(r"listening on .*:(\d+)", log[-1])):
                log.append(process.stderr.readline())
                if not log[-1]:
                    raise SystemExit("".join(log))
            threading.Thread(target=log.extend, args=[process.stderr], daemon=True).start()
            yield Server(int(found[1]), process.pid, time.perf_counter() - started, log)
        finally:
            process.terminate()
            process.wait()


async def transcribed(port: int, samples: bytes, *, paced: bool = False) -> tuple[str, float]:
    """The transcript, and the seconds from `audio-stop` until it came."""
    async with AsyncTcpClient("127.0.0.1", port) as client:
        for opening in (Transcribe(language="en"), AudioStart(RATE, 2, 1)):
            await client.write_event(opening.event())
        for first in range(0, len(samples), _CHUNK_BYTES):
            chunk = AudioChunk(RATE, 2, 1, samples[first : first + _CHUNK_BYTES])
            await client.write_event(chunk.event())
            await asyncio.sleep(paced * _CHUNK_BYTES / 2 / RATE)
        await client.write_event(AudioStop().event())
        stopped, answer = time.perf_counter(), await client.read_event()
        while answer is not None and not Transcript.is_type(answer.type):
            answer = await client.read_event()  # an error comes before its empty transcript
        assert answer is not None
        return Transcript.from_event(answer).text, time.perf_counter() - stopped
