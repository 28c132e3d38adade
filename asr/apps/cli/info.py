"""asr info"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.formats.escaping import printable

if TYPE_CHECKING:
    from asr.acoustic.model import TrainingSummary


def info(
    model_file: Annotated[
        Path | None, typer.Argument(metavar="[MODEL]", help="By default the shipped model.")
    ] = None,
    format_name: shared.Summary = shared.SummaryFormat.text,
) -> None:
    """Describe a model: its words, its size, and how it was trained."""
    from asr.acoustic.file import load_model
    from asr.acoustic.tying import PAUSES
    from asr.language.parts import written_words

    model = load_model(model_file)
    summary, vocabulary, mixtures = model.summary, model.vocabulary, model.plain.acoustic.mixtures
    facts = {
        "units": "whole words" if vocabulary.whole_words else "phones",
        "rate": model.front_end.options.rate,
        "features": "MFCCs" if model.front_end.network is None else "MFCCs and learnt values",
        "states": mixtures.states,
        "gaussians": len(mixtures.weights),
        "dimensions": mixtures.means.shape[1],
        "language": summary.language,
        "words": list(written_words(model.language)),
        "phones": [] if vocabulary.whole_words else list(vocabulary.shared_phones[PAUSES:]),
        "oov_rate": model.oov_rate,
        "threshold": model.threshold,
        "spot_threshold": model.spotting_threshold,
        "preset": summary.preset,
        "seed": summary.seed,
        "recordings": summary.recordings,
        "speakers": summary.speakers,
        "seconds": summary.seconds,
        "held_out_words": summary.held_out_words,
        "held_out_errors": summary.held_out_errors,
        "notes": list(summary.notes),
    }
    if format_name == "json":
        print(json.dumps(facts, ensure_ascii=False))
        return
    lines = [(key, value) for key, value in facts.items() if not key.startswith(("held", "notes"))]
    lines += [("held out", held_out_line(summary)), *(("note", note) for note in summary.notes)]
    for key, value in lines:
        if value != []:
            print(printable(f"{key:11} {' '.join(value) if isinstance(value, list) else value}"))


def held_out_line(summary: "TrainingSummary") -> str:
    errors, words = summary.held_out_errors, summary.held_out_words
    if words == 0:
        return "not measured, as nothing could be held out"
    return f"{errors / words:.1%} ({errors} of {words} words; {summary.held_out})"
