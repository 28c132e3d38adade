"""The output formats, by the names that `--format` takes."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from asr.apps.formats.ctm import to_ctm
from asr.apps.formats.jsonl import to_json
from asr.apps.formats.subtitles import to_srt, to_vtt, turns_to_srt, turns_to_vtt
from asr.apps.formats.table import to_csv
from asr.apps.formats.text import to_text
from asr.apps.formats.textgrid import to_textgrid, turns_to_textgrid
from asr.apps.formats.turns import Turn
from asr.pipeline.results import Result


class Format(NamedTuple):
    """A way to write results.

    Attributes:
        render: Gives whole lines, each with its newline.
        one_file_each: Whether a file holds only one recording; if not, renderings can be joined.
    """

    render: Callable[[Result], str]
    suffix: str
    one_file_each: bool


FORMATS: dict[str, Format] = {
    "text": Format(to_text, ".txt", one_file_each=False),
    "json": Format(to_json, ".jsonl", one_file_each=False),
    "csv": Format(to_csv, ".csv", one_file_each=False),
    "ctm": Format(to_ctm, ".ctm", one_file_each=False),
    "textgrid": Format(to_textgrid, ".TextGrid", one_file_each=True),
    "srt": Format(to_srt, ".srt", one_file_each=True),
    "vtt": Format(to_vtt, ".vtt", one_file_each=True),
}
# Those that can hold a script and speakers. Each is given a recording's turns and its length.
OF_TURNS: dict[str, Callable[[Sequence[Turn], float], str]] = {
    "textgrid": turns_to_textgrid,
    "srt": turns_to_srt,
    "vtt": turns_to_vtt,
}


def format_named_by(output: str) -> str | None:
    """By the suffix of a file's name. A folder's names none."""
    suffixes = {".json": "json"} | {each.suffix.lower(): name for name, each in FORMATS.items()}
    named = (name for suffix, name in suffixes.items() if output.lower().endswith(suffix))
    return None if os.path.isdir(output) else next(named, None)  # noqa: PTH112 (it never raises)
