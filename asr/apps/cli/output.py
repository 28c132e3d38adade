"""Sends results to standard output, to one file, or to a folder with a file each."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import typer

from asr.acoustic.file import default_model
from asr.apps.cli.terminal import complain, say
from asr.apps.formats.ctm import sorted_ctm, to_ctm
from asr.apps.formats.formats import FORMATS
from asr.apps.formats.table import csv_lines
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.runtime.storage.writing import atomic_write, output_path, refuse_overwriting, write_text


def write_results(
    results: Iterable[Result],
    *,
    ids: Sequence[str],
    format_name: str,
    output: str | Path | None,
    inputs: Sequence[Path | None],
    recordings: Sequence[Recording] = (),
    render: Callable[[Result], str] | None = None,
) -> None:
    """Write results as they come, and then exit with status 1 if any of them is an error.

    The destination is checked, against `inputs` too, before the first result is computed.
    `recordings` tell CTM and CSV which recording and channel each result is from. `render` stands
    in for the format's own way of writing a result.
    """
    usual, suffix, one_file_each = FORMATS[format_name]
    render = render or usual
    by_id, place = {each.id: each for each in recordings}, None if output is None else Path(output)
    if format_name == "ctm":
        render = partial(_placed_ctm, by_id)
    failures: list[Result] = []

    def reported() -> Iterator[Result]:
        for result in results:
            for warning in result.warnings:
                say(f"warning: {result.path}: {warning}")
            if result.error is not None:
                complain(result.error)
                failures.append(result)
            # These keep one line for each input; the other formats have no way to say "error".
            if result.error is None or format_name in ("json", "csv"):
                yield result

    def in_one_file() -> Iterator[str]:
        texts = map(render, reported())
        if format_name == "csv":
            yield from csv_lines(reported(), by_id, place and place.parent)
        elif format_name != "ctm" or len(ids) == 1:
            yield from texts
        elif finished := list(texts):
            yield sorted_ctm("".join(finished))

    several_files = one_file_each and len(ids) > 1
    if place is None:
        if several_files:
            raise typer.BadParameter(f"{format_name} holds one recording a file: give -o FOLDER")
        for text in in_one_file():
            sys.stdout.write(text)
            sys.stdout.flush()
    elif several_files or _is_a_folder(output):
        protect([output_path(place, name, suffix) for name in ids], inputs)
        for result in reported():
            path = output_path(place, result.id, suffix)
            table = csv_lines([result], by_id, path.parent)
            write_text(path, next(table) if format_name == "csv" else render(result))
    else:
        protect([place], inputs)
        texts = in_one_file()
        # If every input failed, an earlier run's file is worth more than an empty one.
        if (first := next(texts, None)) is not None:
            with atomic_write(place) as file:
                for text in chain([first], texts):
                    file.write(text.encode("utf-8", "backslashreplace"))
    if failures:
        raise typer.Exit(1)


def is_a_file_each(format_name: str, output: str | None) -> bool:
    """Whether a recording can have only one result there."""
    return FORMATS[format_name].one_file_each or format_name == "csv" or _is_a_folder(output)


def _is_a_folder(output: str | Path | None) -> bool:
    return output is not None and (Path(output).is_dir() or str(output).endswith(("/", os.sep)))


def write_live(
    results: Iterable[Result], name: str, format_name: str, channel: int | None = None
) -> None:
    """Print the results of one stream as they come."""
    stream = Recording(AsrError("a stream is read only once"), name, channel=channel)
    write_results(
        results, ids=[name], format_name=format_name, output=None, inputs=[], recordings=[stream]
    )


def _placed_ctm(recordings: Mapping[str, Recording], result: Result) -> str:
    if (recording := recordings.get(result.id)) is None:
        return to_ctm(result)
    if not isinstance(source := recording.source, Utterance):
        return to_ctm(result, channel=recording.channel)
    is_stretch = source.start is not None or source.end is not None
    name = source.recording or (source.path.stem if is_stretch else None)
    return to_ctm(result, recording=name, channel=source.side or recording.channel)


def protect(
    outputs: Iterable[Path | None], inputs: Sequence[Path | None] = (), *, is_model: bool = False
) -> None:
    """Refuse any output that is an input, the shipped model, or a user's file of another kind.

    `inputs` need only hold the files that no option names.
    """
    read = [*filter(None, inputs), default_model()]
    refuse_overwriting(filter(None, outputs), read, spare_models=not is_model)
