"""The entry point: the commands, and how every failure reaches the user.

Commands import what they need when they run, so that `asr --help` does not wait for numba.
"""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from asr import __version__
from asr.apps.cli import (
    adapt,
    add,
    align,
    calibrate,
    decode,
    evaluate,
    info,
    inspect,
    lattice,
    listen,
    record,
    review,
    sample,
    serve,
    spot,
    train,
)
from asr.apps.cli.help import PlainCommand
from asr.apps.cli.memory import keep_freed_memory
from asr.apps.cli.terminal import complain, interrupted, log_to_terminal
from asr.errors import AsrError

app = typer.Typer(
    help="Train and run a speech recognizer whose every word has a confidence you can trust.",
    epilog="asr COMMAND --help gives a command's options, and an example.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"asr {__version__}")
        raise typer.Exit


@app.callback()
def _options_before_a_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _add(name: str, command: Callable[..., None], summary: str, example: str) -> None:
    """The summary must fit one line of `asr --help`; the docstring heads the command's own help."""
    # \b keeps the example's line from being wrapped.
    epilog = f"\b\nExample:\n  asr {name} {example}"
    app.command(name, cls=PlainCommand, short_help=summary, epilog=epilog)(command)


_add("record", record.record, "Record takes of your own words.", 'yes no "lights on" -o recordings')
_add("train", train.train, "Train a model on transcribed recordings.", "recordings -o model.npz")
_add("listen", listen.listen, "Recognise what the microphone hears.", "--words yes,no,stop")
_add("decode", decode.decode, "Recognise speech in files or a pipe.", "clip.wav --words yes,no")
_add("spot", spot.spot, "Find keywords in running speech.", 'talk.wav --words "smart mirror"')
_add("align", align.align, "Time a transcript's words and phones.", 'clip.wav --text "yes"')
_add("serve", serve.serve, "Serve Home Assistant, by Wyoming.", "--grammar home.yaml")
_add("review", review.review, "Hear and correct results, on a page.", "kept -o review.html")
_add("eval", evaluate.evaluate, "Measure errors and confidence.", "test.csv --model model.npz")
_add(
    "calibrate",
    calibrate.calibrate,
    "Choose the threshold for accepting a word.",
    "test.csv --oov unknown --model model.npz -o strict.npz",
)
_add("adapt", adapt.adapt, "Fit a model to a speaker or a channel.", "mine.csv -o mine.npz")
_add("add", add.add, "Teach a model new words.", "takes -o mine.npz")
_add("inspect", inspect.inspect, "Show the recognizer at work, on a page.", "clip.wav -o clip.html")
_add("lattice", lattice.lattice, "Score the words of HTK lattices.", "graphs -o words.ctm")
_add("info", info.info, "Describe a model.", "model.npz")
_add("sample", sample.sample, "Save a recording to try things on.", "-o sample.wav")


def main() -> None:
    # Importing numba makes many objects and no garbage; sweeping them only slows a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    keep_freed_memory()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with log_to_terminal() as messages:
            try:
                app(prog_name="asr")
            except SystemExit as ending:
                sys.exit(ending.code or int(messages.failed) or 130 * interrupted.is_set())
            finally:
                sys.stdout.flush()
    except BrokenPipeError:  # the reader has had enough
        _drop_unwritten_output()
        sys.exit(1)
    except (AsrError, OSError, MemoryError) as error:
        complain(str(error) or "out of memory")
        _drop_unwritten_output()
        sys.exit(1)


def _drop_unwritten_output() -> None:
    """Otherwise Python tries to write it again while it exits, and complains again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
