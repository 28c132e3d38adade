"""Where the measuring scripts find the corpora, and the models that they share.

ASR_CORPORA names the folder of corpora. Models are kept in build/models, or in ASR_MODELS; delete
them after changing the recipe.
"""

import csv
import json
import logging
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from asr.acoustic.file import load_model
from asr.data.corpora.layouts import read_data
from asr.data.corpora.utterance import Utterance
from asr.evaluation.error_rate import ErrorCounts
from asr.evaluation.run import Evaluation, evaluate
from asr.language.automaton import without_words
from asr.language.text import word_key
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.runtime.parallel import open_executor

if "ASR_CORPORA" not in os.environ:
    raise SystemExit("set ASR_CORPORA to the folder that holds an4/, commands/, fsdd/ and noise/")
CORPORA = Path(os.environ["ASR_CORPORA"]).resolve()
MODELS = Path(os.environ.get("ASR_MODELS", "build/models")).resolve()
TEST_LIST = MODELS / f"test-{os.getpid()}.csv"  # scripts may run side by side
AN4_LEXICON, AN4_LM = CORPORA / "an4/etc/an4.dic", CORPORA / "an4/etc/an4.lm"
DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
VOICES = ("slt", "rms", "awb", "kal16")  # Flite's
_ADULT_AGE = 16
_NOISE, _ROOMS = {"noise": CORPORA / "background/test"}, {"rooms": CORPORA / "rooms/test"}
CONDITIONS: dict[str, dict[str, Path]] = {
    "clean": {},
    "noise": _NOISE,
    "room": _ROOMS,
    "both": _NOISE | _ROOMS,
}

logging.getLogger("asr").setLevel(logging.ERROR)


def listing(corpus: str, split: str) -> Path:
    if corpus == "an4":
        return CORPORA / f"an4/etc/an4_{split}.fileids"
    return CORPORA / corpus / f"{split}.csv"


def utterances(corpus: str, split: str) -> list[Utterance]:
    return read_data(listing(corpus, split))


def training_arguments(corpus: str) -> dict[str, Any]:
    return {"lexicon": AN4_LEXICON, "lm": AN4_LM} if corpus == "an4" else {}


def model_file(name: str, data: Path | Sequence[Utterance], **arguments: Any) -> Path:
    """The model called `name`, trained now by `asr train` unless it has been before."""
    path = MODELS / f"{name}.npz"
    if not path.exists():
        print(f"training {name}", file=sys.stderr, flush=True)
        source = data if isinstance(data, Path) else manifest(MODELS / f"{name}.csv", data)
        command("train", source, "-o", path, **arguments)
    return path


def standard_file(corpus: str, preset: str = "default") -> Path:
    """A preset's model of a corpus's training split; `plain` is `default` without the network."""
    arguments = training_arguments(corpus) | {"preset": preset}
    if preset == "plain":
        # The MLP changes only the measures of Ketabdar's experiment, which uses these models too.
        MODELS.mkdir(parents=True, exist_ok=True)
        (MODELS / "plain.toml").write_text("learnt_features = false\nmlp_epochs = 3\n")
        arguments |= {"preset": "default", "config": MODELS / "plain.toml"}
    return model_file(f"{corpus}-{preset}", listing(corpus, "train"), **arguments)


def standard(corpus: str, preset: str = "default") -> Engine:
    return Engine(load_model(standard_file(corpus, preset)))


def command(*arguments: object, **options: object) -> str:
    """The output of the `asr` command. An option that is True is a flag."""
    line = [sys.executable, "-m", "asr", *map(str, arguments)]
    for name, value in options.items():
        line += [f"--{name.replace('_', '-')}", *([] if value is True else [str(value)])]
    finished = subprocess.run(line, capture_output=True, text=True, check=False)
    if finished.returncode:
        raise SystemExit(f"{' '.join(line)}\n{finished.stderr}")
    return finished.stdout


def figures(data: Path | Sequence[Utterance], **options: object) -> Any:
    """What `asr eval` finds."""
    source = data if isinstance(data, Path) else manifest(TEST_LIST, data)
    return json.loads(command("eval", source, format="json", measures="c_max", **options))


def results(*inputs: Path, mode: str = "decode", **options: object) -> list[Any]:
    lines = command(mode, *inputs, format="json", **options).splitlines()
    return [json.loads(line) for line in lines]


def errors(*found: Any) -> str:
    """The error rate of some of `figures`, together."""
    wrong, words = (sum(each[key] for each in found) for key in ("errors", "words"))
    return f"{wrong / words:.1%} ({wrong}/{words})"


def changed(engine: Engine, **fields: Any) -> Engine:
    return Engine(replace(engine.model, **fields))


def without(engine: Engine, word: str) -> Engine:
    """The papers' way to make an unknown word: take it out of the language."""
    return changed(engine, language=without_words(engine.model.language, [word_key(word)]))


def run(
    engine: Engine, known: Sequence[Utterance], unknown: Sequence[Utterance] = (), **options: Any
) -> Evaluation:
    with open_executor() as executor:
        return evaluate(engine, known, unknown, DecodeOptions(**options), executor)


def manifest(path: Path, rows: Iterable[Utterance]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["path", "text", "speaker"])
        writer.writerows([row.path, " ".join(row.words or ()), row.speaker] for row in rows)
    return path


def speakers_of(rows: Iterable[Utterance]) -> list[str]:
    return sorted({row.speaker or "" for row in rows})


def is_child(clip: Utterance) -> bool:
    """Only the learners' ages are known. Each speaker has a folder."""
    ages = _learners_ages() if "learners" in clip.path.parts[-4:-3] else {}
    return ages.get(clip.path.parent.name, _ADULT_AGE) < _ADULT_AGE


@cache
def _learners_ages() -> dict[str, int]:
    return dict(json.loads((CORPORA / "learners/ages.json").read_text()))


@cache
def learners_marks() -> dict[str, Any]:
    """The experts' marks of each recording, by the stem of its name."""
    lines = (CORPORA / "learners/scores.jsonl").read_text().splitlines()
    return {Path(row["path"]).stem: row for row in map(json.loads, lines)}


def rate(counts: ErrorCounts) -> str:
    return f"{counts.rate:.1%} ({counts.errors}/{counts.words})"


def row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    texts = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)
