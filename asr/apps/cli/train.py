"""asr train"""

import os
import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.info import held_out_line
from asr.apps.cli.terminal import progress_bar, say


class Preset(StrEnum):
    fast = "fast"
    default = "default"
    best = "best"


def train(
    context: typer.Context,
    data: Annotated[list[Path], typer.Argument(metavar="DATA...", help=shared.DATA_HELP)],
    output: shared.NewModel,
    lexicon: shared.LexiconFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    language: shared.Code = None,
    stock_sentences: shared.Stock = False,
    preset: Annotated[Preset, typer.Option(help="Trades time for accuracy.")] = Preset.default,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TOML settings that override the preset's.")
    ] = None,
    noise: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Recordings of your own background noise.")
    ] = None,
    rooms: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Impulse responses of your own rooms.")
    ] = None,
    negatives: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Recordings of speech to ignore.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of every random choice.")] = 0,
    report: shared.Report = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Train a model on transcribed recordings: of phones with --lexicon, else of whole words."""
    shared.check_one_language(words, grammar, lm)
    from asr.training.run import train_model

    if report is not None:
        _check_report(report, output, [*data, *filter(None, [noise, rooms, negatives])])
    # Every option but the report is a keyword of `train_model`, under the same name.
    options = {name: value for name, value in context.params.items() if name != "report"}
    options |= {"words": shared.entries_of(words), "grammar": grammar}
    with progress_bar() as progress:
        trained = train_model(**options, progress=progress)
    say(f"saved {output}")
    print(f"held-out error rate: {held_out_line(trained.model.summary)}")
    if report is not None:
        from asr.apps.pages.training_page import training_page
        from asr.runtime.storage.writing import write_text

        write_text(report, training_page(output.name, trained))
        say(f"saved {report}")
    saved = f"--model {shlex.quote(str(output))}"
    say(f"next, try it:   asr listen {saved}   or   asr decode FILE {saved}")
    say(f"and measure it: asr eval NEW_RECORDINGS {saved}")


def _check_report(report: Path, output: Path, data: list[Path]) -> None:
    from asr.apps.cli.output import protect
    from asr.data.corpora.layouts import read_inputs

    if report.is_dir() or os.path.realpath(report) == os.path.realpath(output):
        raise typer.BadParameter("must be a file, and not the model's", param_hint="--report")
    if report.exists():  # otherwise it is no input, and the corpus need not be listed twice
        clips = [each for path in data for each in read_inputs(path)]
        protect([report], [output, *(each.path for each in clips)])
