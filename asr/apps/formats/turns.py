"""The parts of a recording that are written to one file."""

from typing import NamedTuple

from asr.language.scripts.script import Script
from asr.pipeline.results import Result


class Turn(NamedTuple):
    """A result, the script that it is an alignment of, and who spoke, if several did."""

    result: Result
    script: Script | None = None
    speaker: str | None = None
