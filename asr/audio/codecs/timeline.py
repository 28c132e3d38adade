"""Putting decoded sound at the times at which a player sounds it."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from asr.audio.reader import block_frames
from asr.errors import AsrError
from asr.runtime.arrays import Floats

MAX_GAP_HOURS = 6
_JITTER_SECONDS = 0.1  # recorders stamp sound as it arrives, and codecs add a delay
_OVERLAP_SECONDS = 0.5


class Piece(NamedTuple):
    """(n, channels) frames, and their time from the start of the file, if it states one."""

    frames: Floats
    milliseconds: int | None


def on_the_timeline(pieces: Iterable[Piece], rate: int, warnings: list[str]) -> Iterator[Floats]:
    """Silence fills a late start and every gap. Sound that overlaps is kept, and follows on."""
    position = silent = late_start = 0
    first_gap = overlap = None
    for frames, milliseconds, is_in_order in _with_order(pieces):
        gap = 0 if milliseconds is None else milliseconds * rate // 1000 - position
        if gap > _JITTER_SECONDS * rate and is_in_order:
            silent += gap
            if silent > MAX_GAP_HOURS * 3600 * rate:
                raise AsrError(
                    f"its timestamps claim {silent / rate / 3600:,.1f} hours of gaps, and the "
                    f"limit is {MAX_GAP_HOURS}; if they are wrong, convert the file to WAV"
                )
            if position == 0:
                late_start = gap
            elif first_gap is None:
                first_gap = position
            yield from _silence(gap, rate, frames.shape[1])
            position += gap
        elif gap < -_OVERLAP_SECONDS * rate and overlap is None:
            overlap = position
        position += len(frames)
        yield frames
    if first_gap is not None:
        warnings.append(
            f"the sound has gaps of {(silent - late_start) / rate:.1f} s in all, the first at "
            f"{first_gap / rate:.1f} s; they are read as silence"
        )
    if overlap is not None:
        warnings.append(
            f"the timestamps fall behind the sound at {overlap / rate:.1f} s; all of it is read, "
            "so later times may differ from a player's"
        )


def _with_order(pieces: Iterable[Piece]) -> Iterator[tuple[Floats, int | None, bool]]:
    """Also whether a piece's time lies between its neighbours', as a stray one does not."""
    before = None
    for piece, following in pairwise(chain(pieces, [Piece(np.empty(0), None)])):
        times = [t for t in (before, piece.milliseconds, following.milliseconds) if t is not None]
        yield *piece, all(earlier < later for earlier, later in pairwise(times))
        before = piece.milliseconds


def _silence(count: int, rate: int, channels: int) -> Iterator[Floats]:
    block = block_frames(rate, channels)
    for done in range(0, count, block):
        yield np.zeros((min(block, count - done), channels), np.float32)
