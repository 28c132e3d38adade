"""The line of a terminal that shows the microphone's level, and the words so far."""

import math
import shutil
import sys
from collections.abc import Iterable, Iterator
from typing import Self

from asr.apps.cli.terminal import show_status
from asr.apps.formats.escaping import printable
from asr.pipeline.results import Result
from asr.runtime.arrays import Floats

_METER_CELLS, _METER_RANGE_DB = 20, 60
_CLIPPING = 0.98


class StatusLine:
    """Drawn on standard error if that is a terminal, and wiped on leaving a `with` statement."""

    def __init__(self) -> None:
        self.is_visible = sys.stderr.isatty()
        self._meter = self._words = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._draw("")

    def metering(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        """Pass blocks on, and show the peak of each."""
        for block in blocks:
            self._meter = _meter(float(abs(block).max(initial=0)))
            self._draw(self._meter + self._words)
            yield block

    def previewing(self, results: Iterable[Result]) -> Iterator[Result]:
        """Pass on the final results that have words, and show the partial ones meanwhile."""
        for result in results:
            # Half the room, as a character may be two cells wide and the line must not wrap.
            room = max((shutil.get_terminal_size().columns - len(self._meter)) // 2 - 1, 1)
            self._words = "" if result.final else printable(result.text or _woken(result))[-room:]
            self._draw("" if result.final else self._meter + self._words)
            if result.final and result.words:
                yield result

    def _draw(self, text: str) -> None:
        if self.is_visible:
            show_status(text)


def _woken(result: Result) -> str:
    return f"{result.wake.word} ..." if result.wake else ""


def _meter(peak: float) -> str:
    decibels = max(20 * math.log10(peak or 1e-9), -_METER_RANGE_DB)
    filled = min(round(_METER_CELLS * (1 + decibels / _METER_RANGE_DB)), _METER_CELLS)
    reading = "LOUD  " if peak >= _CLIPPING else f"{decibels:3.0f} dB"
    return f"[{'#' * filled:{_METER_CELLS}}] {reading}  "
