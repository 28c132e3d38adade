"""Commands and orders to a live decode, beside other sound: python -m scripts.figures.scenes"""

import json
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from asr.data.corpora.layouts import read_inputs
from asr.runtime.arrays import Floats
from scripts import scenes
from scripts.benchmark import timing
from scripts.corpora import CORPORA, row, standard_file, utterances

_ALONE_SECONDS = 1800


class Task(NamedTuple):
    """Each clip's truth is its text, or the slots of an order."""

    paths: Sequence[Path]
    truths: Sequence[str | list[str]]
    options: Sequence[object]


def _tasks() -> dict[str, Task]:
    commands = utterances("commands", "test")[::8]
    said = [" ".join(clip.words or ()) for clip in commands]
    paths, words = [clip.path for clip in commands], ",".join(sorted(set(said)))
    orders = list(json.loads((CORPORA / "orders/slots.json").read_text()).items())[::2]
    return {
        "typed commands": Task(paths, said, ["--words", words]),
        "trained commands": Task(paths, said, ["--model", standard_file("commands")]),
        "orders": Task(
            [CORPORA / "orders" / name for name, _ in orders],
            [[text.strip() for text in slots.values()] for _, slots in orders],
            ["--grammar", CORPORA / "orders/orders.gram"],
        ),
    }


def _accepted(samples: Floats, task: Task) -> list[Any]:
    with tempfile.TemporaryDirectory() as folder:
        pipe = scenes.saved(Path(folder, "scene.wav"), samples)
        lines = timing.asr("decode", "-", *task.options, "--format", "json", piped=pipe).output
    return [result for result in map(json.loads, lines.splitlines()) if result["accepted"]]


def _is_right(text: str, truth: str | list[str]) -> bool:
    return text == truth if isinstance(truth, str) else all(f" {s} " in f" {text} " for s in truth)


def _outcome(others: Sequence[Path], decibels: float, restless: bool, task: Task) -> str:
    """The share acted on, and in brackets the other accepted results."""
    samples, spans = scenes.in_a_row(task.paths)
    samples += scenes.behind(others, len(samples), decibels, restless=restless)
    accepted = _accepted(samples, task)
    acted_on = sum(
        any(
            each["words"][0]["start"] < end
            and start < each["words"][-1]["end"]
            and _is_right(each["text"], truth)
            for each in accepted
        )
        for (start, end), truth in zip(spans, task.truths, strict=True)
    )
    return f"{acted_on / len(spans):.0%} ({len(accepted) - acted_on})"


def main() -> None:
    tasks, talk = _tasks(), [clip.path for clip in utterances("sentences", "test")]
    noises = [clip.path for clip in read_inputs(CORPORA / "background/test")]
    row("behind them", *(f"{len(task.paths)} {name}" for name, task in tasks.items()))
    with ThreadPoolExecutor() as pool:
        for name, others, levels in (
            ("noise", noises, (40, 12)),
            ("a talker", talk, (25, 15, 10)),
            ("a restless talker", talk, (15,)),
        ):
            for decibels in levels:
                outcome = partial(_outcome, others, decibels, "restless" in name)
                row(f"{name} at {decibels} dB", *pool.map(outcome, tasks.values()))
        for name in ("a talker", "a restless talker"):
            alone = scenes.behind(
                talk, _ALONE_SECONDS * scenes.RATE, 0, restless="restless" in name
            )
            accepted = pool.map(partial(_accepted, alone), tasks.values())
            row(f"{name} alone for half an hour: accepted", *map(len, accepted))


if __name__ == "__main__":
    main()
