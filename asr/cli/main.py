"""The entry point: the commands, and how every failure reaches the user.

Commands import what they need when they run, so that `asr --help` does not wait for numba.
"""

import atexit
import gc
import io
import os
import sys

import typer

from asr.cli import adapt, align, calibrate, decode, evaluate, info, inspect, lattice, train
from asr.cli.terminal import complain, log_to_terminal
from asr.errors import AsrError

app = typer.Typer(
    help="Train and run a speech recognizer whose every word has a confidence you can trust.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("train")(train.train)
app.command("decode")(decode.decode)
app.command("align")(align.align)
app.command("eval")(evaluate.evaluate)
app.command("calibrate")(calibrate.calibrate)
app.command("adapt")(adapt.adapt)
app.command("inspect")(inspect.inspect)
app.command("lattice")(lattice.lattice)
app.command("info")(info.info)


def main() -> None:
    # Importing numba makes many objects and no garbage; sweeping them only slows a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with log_to_terminal():
            try:
                app(prog_name="asr")
            finally:
                sys.stdout.flush()
    except BrokenPipeError:
        # The reader has had enough. Without this, Python complains again while it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (AsrError, OSError, MemoryError) as error:
        complain(str(error) or "out of memory")
        sys.exit(1)
