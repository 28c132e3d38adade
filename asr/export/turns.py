"""The parts of a recording that are written to one file."""

from typing import NamedTuple

from asr.decoding.results import Result
from asr.language.script import Script


class Turn(NamedTuple):
    """A result, the script that it is an alignment of, and who spoke, if several did."""

    result: Result
    script: Script | None = None
    speaker: str | None = None
