"""asr lattice"""

import json
from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.formats.escaping import printable


def lattice(
    file: Annotated[Path, typer.Argument(metavar="FILE.slf", help="An HTK lattice.")],
    format_name: shared.Summary = shared.SummaryFormat.text,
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
    """Print any recognizer's word graph's best path, with Chen, Chen and Wang's measures."""
    from asr.search.lattices.lattice import prune
    from asr.search.lattices.measures import best_words
    from asr.search.lattices.slf import read_slf

    graph = read_slf(file)
    words = best_words(graph if beam is None else prune(graph, beam=beam), scale=scale)
    text = " ".join(word.word for word in words)
    if format_name == "json":
        described = [word._asdict() for word in words]
        whole = {"id": file.stem, "path": str(file), "text": text, "words": described}
        print(json.dumps(whole, ensure_ascii=False))
        return
    print(printable(text))
    if words:
        print(f"{'start':>7}{'end':>7}" + "".join(f"{name:>15}" for name in words[0].measures))
    for word, start, end, measures in words:
        values = "".join(f"{value:15.3f}" for value in measures.values())
        print(f"{start:7.2f}{end:7.2f}{values}  {printable(word)}")
