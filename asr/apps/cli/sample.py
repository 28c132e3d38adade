"""asr sample"""

from pathlib import Path
from typing import Annotated

import typer

from asr.errors import AsrError


def sample(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to save it.")
    ] = Path("sample.wav"),
) -> None:
    """Save a recording to try the other commands on: "seven three nine", in synthetic speech."""
    from asr.runtime.shipped import shipped_file
    from asr.runtime.storage.writing import atomic_write

    data = shipped_file("sample.wav").read_bytes()
    if output.is_file() and output.read_bytes() not in (data, b""):
        raise AsrError(f"{output}: another file has this name; choose a new one with -o")
    with atomic_write(output) as file:
        file.write(data)
