"""Commands as programs need them: python -m scripts.figures.commands [PART...]

The parts are numbers, garbage, wake and home; by default all are run. `home` needs Flite.
"""

import asyncio
import json
import re
import sys
import tempfile
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from asr.language.numbers.old_ranges import value_of
from asr.runtime.arrays import Floats
from scripts import corpora, homes
from scripts.benchmark import timing
from scripts.corpora import CORPORA, VOICES, results, row, utterances
from scripts.homes import RATE

_ORDERS = CORPORA / "orders"
_GRAMMAR = (_ORDERS / "orders.gram").read_text()
_SLOTS = {
    Path(name).stem: {key: text.strip() for key, text in slots.items()}
    for name, slots in json.loads((_ORDERS / "slots.json").read_text()).items()
}
_TALKER_DB, _GAP_SECONDS = 15, 3


def _decoded(data: Path, grammar: str) -> list[Any]:
    assert grammar != _GRAMMAR
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "orders.gram")).write_text(grammar)
        return results(data, grammar=path)


def _rule(result: Any, name: str) -> str | None:
    return next((each["text"] for each in result.get("rules", ()) if each["rule"] == name), None)


def numbers() -> None:
    """The orders, with any number of ounces from 1 to 100."""
    grammar = re.sub(r"\([\w |]+\) ounce", "1..100 ounce", _GRAMMAR)
    right = [
        _rule(each, "size") == f"{value_of(size.split()[:-1])} ounce"
        for each in _decoded(_ORDERS / "test", grammar)
        if (size := _SLOTS[each["id"]].get("size", "")).endswith("ounce")
    ]
    row("ounces as 1..100", f"{np.mean(right):.1%} of {len(right)} right")


def garbage() -> None:
    """The orders, with all that follows "with" left free."""
    grammar = re.sub(r"\[with .*\];", "[with <GARBAGE>];", _GRAMMAR)
    acted_on = [
        each["accepted"] and _rule(each, "drink") == _SLOTS[each["id"]]["coffeeDrink"]
        for each in _decoded(_ORDERS / "test", grammar)
    ]
    false = [each["accepted"] for each in _decoded(corpora.listing("sentences", "test"), grammar)]
    row(
        "with <GARBAGE>",
        f"{np.mean(acted_on):.1%} of {len(acted_on)} right and accepted",
        f"{sum(false)} of {len(false)} sentences accepted",
    )


def wake() -> None:
    """Beside a talker, every other order follows "computer", at once or a second later."""
    phrases = [c.path for c in utterances("keywords", "test") if c.words == ("computer",)]
    parts, woken = list[Floats]([np.zeros(_GAP_SECONDS * RATE)]), []
    for number, path in enumerate(sorted((_ORDERS / "test").iterdir())):
        if number % 2 == 0:
            parts += [_levelled(phrases[number // 2]), np.zeros(RATE * (number % 4 // 2))]
        start = sum(map(len, parts)) / RATE
        parts += [_levelled(path), parts[0]]
        if number % 2 == 0:
            woken.append((start, start + len(parts[-2]) / RATE, _SLOTS[path.stem]))
    scene = np.concatenate(parts)
    talk = np.concatenate([_levelled(each.path) for each in utterances("sentences", "test")[::3]])
    scene += np.resize(talk, len(scene)) * 10 ** (-_TALKER_DB / 20)
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "scene.wav"), 0.5 * scene / np.abs(scene).max(), RATE)
        options = "--grammar", _ORDERS / "orders.gram", "--wake", "computer", "--format", "json"
        lines = timing.asr("decode", "-", *options, piped=path).output.splitlines()
    accepted = [each for each in map(json.loads, lines) if each["accepted"]]
    acted_on = sum(
        any(
            each["words"][0]["start"] < end
            and start < each["words"][-1]["end"]
            and all(f" {text} " in f" {each['text']} " for text in slots.values())
            for each in accepted
        )
        for start, end, slots in woken
    )
    others = len(accepted) - acted_on
    row("after a wake word", f"{acted_on / len(woken):.1%} of {len(woken)}", f"{others} others")


def _levelled(path: Path) -> Floats:
    """Samples whose loudest 128 ms have a power of 1."""
    samples = soundfile.read(path, dtype="float32")[0]
    blocks = np.pad(samples, (0, -len(samples) % 2048)).reshape(-1, 2048)
    return np.asarray(samples / np.sqrt((blocks**2).mean(axis=1).max()))


def home() -> None:
    """A transcript is right if hassil finds in it an intent and slots of the sentence said."""
    intents, right, refused = homes.intents_of(lists := homes.home_of(12)), 0, 0
    full = homes.intents_of(lists, full=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        homes.serving("--grammar", homes.written(lists, Path(folder))) as server,
    ):

        def transcript(samples: bytes) -> str:
            return asyncio.run(homes.transcribed(server.port, samples))[0]

        for text, voice in zip(homes.stock_sentences(intents, 200), cycle(VOICES)):
            heard, wanted = transcript(homes.spoken(text, voice)), homes.meanings_of(text, full)
            if any(each in wanted for each in homes.meanings_of(heard, full)):
                right += 1
            else:
                refused += not heard
                print(f"{voice}: {text}: {server.log[-1].strip()}", file=sys.stderr)
        talk = utterances("sentences", "test")[::4][:200]
        false = sum(bool(transcript(homes.samples_of(each.path))) for each in talk)
    row(
        "stock sentences",
        f"{right} of 200 right, {refused} refused",
        f"{false} of {len(talk)} other sentences got a transcript",
    )


if __name__ == "__main__":
    for part in (numbers, garbage, wake, home):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
