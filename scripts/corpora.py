"""Where the measuring scripts find the corpora, and the models that they share.

ASR_CORPORA names the folder of corpora. Models are kept in build/models, or in ASR_MODELS; delete
them after changing the recipe.
"""

import csv
import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from asr.corpus.layouts import read_data
from asr.corpus.utterance import Utterance
from asr.evaluation.error_rate import ErrorCounts
from asr.evaluation.run import Evaluation, evaluate
from asr.language.network import without_words
from asr.language.text import word_key
from asr.model.file import load_model
from asr.parallel import open_executor
from asr.recognizer.engine import Engine
from asr.recognizer.pipeline import DecodeOptions
from asr.training.api import train_model

if "ASR_CORPORA" not in os.environ:
    raise SystemExit("set ASR_CORPORA to the folder that holds an4/, commands/, fsdd/ and noise/")
CORPORA = Path(os.environ["ASR_CORPORA"]).resolve()
MODELS = Path(os.environ.get("ASR_MODELS", "build/models"))
AN4_LEXICON, AN4_LM = CORPORA / "an4/etc/an4.dic", CORPORA / "an4/etc/an4.lm"
DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")

logging.getLogger("asr").setLevel(logging.ERROR)


def listing(corpus: str, split: str) -> Path:
    if corpus == "an4":
        return CORPORA / f"an4/etc/an4_{split}.fileids"
    return CORPORA / corpus / f"{split}.csv"


def utterances(corpus: str, split: str) -> list[Utterance]:
    return read_data(listing(corpus, split))


def training_arguments(corpus: str) -> dict[str, Any]:
    return {"lexicon": AN4_LEXICON, "lm": AN4_LM} if corpus == "an4" else {}


def trained(name: str, data: Path | Sequence[Utterance], **arguments: Any) -> Engine:
    """The model called `name`, trained now unless it has been before."""
    path = MODELS / f"{name}.npz"
    if not path.exists():
        print(f"training {name}", flush=True)
        source = data if isinstance(data, Path) else manifest(MODELS / f"{name}.csv", data)
        train_model([source], path, **arguments)
    return Engine(load_model(path))


def standard(corpus: str, preset: str = "default") -> Engine:
    """A preset's model of a corpus's training split."""
    arguments = training_arguments(corpus)
    return trained(f"{corpus}-{preset}", listing(corpus, "train"), preset=preset, **arguments)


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


def rate(counts: ErrorCounts) -> str:
    return f"{counts.rate:.1%} ({counts.errors}/{counts.words})"


def row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    texts = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)
