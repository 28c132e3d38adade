"""asr lattice"""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asr.apps.cli.terminal import complain, progress_bar
from asr.apps.formats.escaping import printable
from asr.errors import AsrError

if TYPE_CHECKING:
    from asr.search.lattices.measures import MeasuredWord

_SUFFIXES = (".slf", ".lat", ".lattice", ".htk")


class LatticeFormat(StrEnum):
    text = "text"
    json = "json"
    ctm = "ctm"


def lattice(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="FILE.slf...", help="HTK lattices, or folders of them.")
    ],
    format_name: Annotated[
        LatticeFormat,
        typer.Option("--format", help="Of the words; the suffix of -o may choose it."),
    ] = LatticeFormat.text,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where to write them.")
    ] = None,
    measure: Annotated[
        str, typer.Option(metavar="NAME", help="The one that a CTM gives as its confidence.")
    ] = "c_max",
    scale: Annotated[
        float | None,
        typer.Option(
            min=1e-6,
            max=100,
            metavar="X",
            help="Multiplies scores; by default 1 / the file's lmscale.",
        ),
    ] = None,
    beam: Annotated[
        float | None,
        typer.Option(
            min=0, metavar="X", help="First prune the arcs this far behind the best path."
        ),
    ] = None,
) -> None:
    """Print the best path of any recognizer's word graphs, with Chen, Chen and Wang's measures."""
    from asr.apps.cli.output import protect
    from asr.apps.formats.ctm import sorted_ctm
    from asr.runtime.progress import counted
    from asr.runtime.storage.writing import write_text
    from asr.search.lattices.lattice import prune
    from asr.search.lattices.measures import NAMES, best_words
    from asr.search.lattices.slf import read_slf

    if measure not in NAMES:
        raise typer.BadParameter(f"must be one of {', '.join(NAMES)}", param_hint="--measure")
    if format_name not in list(LatticeFormat):
        raise typer.BadParameter(f"lattices cannot be written as {format_name}", param_hint="-o")
    named, texts = _named(inputs), []
    protect([output], list(named.values()))
    with progress_bar() as progress:
        for name, file in counted(named.items(), len(named), "measuring", progress):
            try:
                graph = read_slf(file)
                words = best_words(graph if beam is None else prune(graph, beam=beam), scale=scale)
            except AsrError as error:
                complain(str(error) if str(file) in str(error) else f"{file}: {error}")
                continue
            if format_name == "ctm":
                texts.append(_as_ctm(name, words, measure))
            elif format_name == "json":
                texts.append(_as_json(name, file, words))
            else:
                texts.append("".join(_as_text(name if len(named) > 1 else None, words)))
    text = sorted_ctm("".join(texts)) if format_name == "ctm" else "".join(texts)
    if output is None:
        sys.stdout.write(text)
    elif texts:
        write_text(output, text)
    if len(texts) < len(named):
        raise typer.Exit(1)


def _named(inputs: Sequence[Path]) -> dict[str, Path]:
    """Each goes by its path from the folder that holds them all, as recordings do."""
    from asr.data.corpora.utterance import unique_ids

    files, folders = [], []
    for path in inputs:
        found = sorted(filter(_is_lattice, path.rglob("*"))) if path.is_dir() else [path]
        if not found:
            raise AsrError(f"{path}: holds no lattices, which end in {', '.join(_SUFFIXES)}")
        files += found
        folders.append(os.path.abspath(path if path.is_dir() else path.parent))  # noqa: PTH100
    names = [Path(os.path.relpath(each, os.path.commonpath(folders))).as_posix() for each in files]
    return dict(zip(unique_ids([name.removesuffix(".gz") for name in names]), files, strict=True))


def _is_lattice(path: Path) -> bool:
    name = path.name.lower().removesuffix(".gz")
    return name.endswith(_SUFFIXES) and not name.startswith(".") and not path.is_dir()


def _as_ctm(name: str, words: Sequence["MeasuredWord"], measure: str) -> str:
    from asr.apps.formats.ctm import ctm_line

    # Overlapping arcs can add up to more than 1, which a CTM's confidence may not.
    return "".join(ctm_line(name, 1, *w[:3], min(w.measures[measure], 1.0)) for w in words)


def _as_json(name: str, file: Path, words: Sequence["MeasuredWord"]) -> str:
    text, described = " ".join(word.word for word in words), [word._asdict() for word in words]
    whole = {"id": name, "path": str(file), "text": text, "words": described}
    return json.dumps(whole, ensure_ascii=False) + "\n"


def _as_text(name: str | None, words: Sequence["MeasuredWord"]) -> Iterator[str]:
    yield printable((f"{name}: " if name else "") + " ".join(word.word for word in words)) + "\n"
    if words:
        yield f"{'start':>7}{'end':>7}" + "".join(f"{n:>15}" for n in words[0].measures) + "\n"
    for word, start, end, measures in words:
        values = "".join(f"{value:15.3f}" for value in measures.values())
        yield f"{start:7.2f}{end:7.2f}{values}  {printable(word)}\n"
