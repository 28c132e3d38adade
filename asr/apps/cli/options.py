"""The options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asr.errors import AsrError

if TYPE_CHECKING:
    from asr.apps.api.recognizer import Recognizer
    from asr.pipeline.clips import Keep as Keeping
    from asr.pipeline.engine import Engine


class ResultFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"
    ctm = "ctm"
    textgrid = "textgrid"
    srt = "srt"
    vtt = "vtt"


class SummaryFormat(StrEnum):
    text = "text"
    json = "json"


class SampleFormat(StrEnum):
    s16le = "s16le"
    s24le = "s24le"
    s32le = "s32le"
    f32le = "f32le"
    u8 = "u8"
    mulaw = "mulaw"
    alaw = "alaw"


class Rescoring(StrEnum):
    scw = "scw"
    scw_paper = "scw-paper"


def _probability(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1:
        raise typer.BadParameter("must be from 0 to 1")
    return value


def below_one(value: float | None) -> float | None:
    if value is not None and not 0 <= value < 1:
        raise typer.BadParameter("must be at least 0 and below 1")
    return value


DATA_HELP = "A manifest, a folder of recordings, a Kaldi directory or a Sphinx .fileids file."
Data = Annotated[Path, typer.Argument(metavar="DATA", help=DATA_HELP)]
Inputs = Annotated[
    list[str],  # typer would take a millisecond to check each Path
    typer.Argument(metavar="INPUT...", help="Audio files, folders, any DATA, or - for a pipe."),
]
RawRate = Annotated[
    int | None,
    typer.Option("--rate", min=1000, metavar="HZ", help="Of raw samples on a pipe."),
]
RawFormat = Annotated[
    SampleFormat, typer.Option("--sample-format", help="Of raw samples on a pipe.")
]
RawChannels = Annotated[
    int, typer.Option("--channels", min=1, max=64, metavar="N", help="Of raw samples on a pipe.")
]
Wake = Annotated[
    str | None,
    typer.Option(
        "--wake", metavar="A,B|MODEL", help="Hear only what follows one of these phrases."
    ),
]
Talk = Annotated[
    Path | None,
    typer.Option("--talk", metavar="DATA", help="Other talk, in which to count false alarms."),
]
ModelFile = Annotated[
    Path | None,
    typer.Option("--model", metavar="FILE", help="A model; by default the shipped English one."),
]
NewModel = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="Where to save the model.")
]
Words = Annotated[
    list[str] | None,
    typer.Option("--words", metavar="A,B,C|FILE", help="Listen for exactly one of these."),
]
Grammar = Annotated[
    list[Path] | None,
    typer.Option("--grammar", metavar="FILE", help="JSGF, or templates in YAML or in a folder."),
]
Stock = Annotated[
    bool, typer.Option("--stock-sentences", help="Add Home Assistant's sentences to the templates.")
]
Code = Annotated[
    str | None,
    typer.Option("--language", metavar="CODE", help="Of numbers; by default the grammar's own."),
]
Lm = Annotated[Path | None, typer.Option("--lm", metavar="FILE", help="An ARPA language model.")]
LexiconFile = Annotated[
    Path | None, typer.Option("--lexicon", metavar="FILE", help="Pronunciations of words.")
]
Unknown = Annotated[
    Path | None,
    typer.Option("--oov", metavar="DATA", help="Recordings of unknown words or of noise."),
]
Output = Annotated[
    str | None,  # a Path would lose the final slash that marks a new folder
    typer.Option("--output", "-o", metavar="PATH", help="A file, or a folder for a file each."),
]
Format = Annotated[
    ResultFormat, typer.Option("--format", help="Of the results; the suffix of -o may choose it.")
]
Summary = Annotated[SummaryFormat, typer.Option("--format", help="How to write the figures.")]
Measures = Annotated[
    str | None, typer.Option("--measures", metavar="all|NAME,...", help="Raw measures to report.")
]
Rescore = Annotated[
    Rescoring | None, typer.Option("--rescore", help="A second pass for bursts of noise.")
]
Adapt = Annotated[
    bool, typer.Option("--adapt", help="Adapt to each named speaker, or else to each recording.")
]
OovRate = Annotated[
    float | None,
    typer.Option(
        "--oov-rate", metavar="P", callback=below_one, help="The expected share of unknown words."
    ),
]
Threshold = Annotated[
    float | None,
    typer.Option(
        "--threshold", metavar="P", callback=_probability, help="Accept from this confidence."
    ),
]
Channel = Annotated[
    int | None, typer.Option("--channel", min=1, metavar="N", help="Use one channel, not the mix.")
]
Device = Annotated[
    str | None,
    typer.Option("--device", metavar="NAME", help="A microphone's number, or part of its name."),
]
DeviceChannel = Annotated[
    int | None, typer.Option("--channel", min=1, metavar="N", help="Use this input of the device.")
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", min=1, metavar="N", help="Threads; by default one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Keep = Annotated[
    Path | None,
    typer.Option("--keep", metavar="FOLDER", help="Record all speech there, with its results."),
]
KeepLimit = Annotated[
    float, typer.Option("--keep-megabytes", min=0.001, metavar="N", help="The most that it holds.")
]
KEPT_MEGABYTES = 500.0
Report = Annotated[
    Path | None, typer.Option("--report", metavar="PAGE.html", help="Also write a page of plots.")
]


def check_one_language(
    words: list[str] | None, grammar: list[Path] | None, lm: Path | None
) -> None:
    if sum(choice is not None for choice in (words, grammar, lm)) > 1:
        raise typer.BadParameter("give only one of --words, --grammar and --lm")


def entries_of(words: list[str] | None) -> list[str] | None:
    """The entries of every --words."""
    from asr.language.word_list import entries_in

    return None if words is None else [entry for value in words for entry in entries_in(value)]


@contextmanager
def keeping(folder: Path | None, megabytes: float) -> Iterator["Keeping | None"]:
    if folder is None:
        yield None
        return
    from asr.apps.api.keeping import Keeper

    with Keeper(folder, megabytes) as keeper:
        yield keeper.keep


def chosen_measures(measures: str | None) -> tuple[str, ...]:
    from asr.pipeline.decoder import measure_names

    try:
        return measure_names(measures or ())
    except AsrError as error:
        raise typer.BadParameter(str(error), param_hint="--measures") from None


def load_recognizer(
    model: Path | None,
    words: list[str] | None = None,
    grammar: list[Path] | None = None,
    lm: Path | None = None,
    lexicon: Path | None = None,
    **more: Any,
) -> "Recognizer":
    check_one_language(words, grammar, lm)
    from asr.apps.api.recognizer import Recognizer

    return Recognizer.load(
        model, words=entries_of(words), grammar=grammar, lm=lm, lexicon=lexicon, **more
    )


def load_engine(*language: Any, **options: Any) -> "Engine":
    """As `load_recognizer`, for the commands that work below the public class."""
    from asr.apps.api.recognizer import engine_of

    return engine_of(load_recognizer(*language, **options))
