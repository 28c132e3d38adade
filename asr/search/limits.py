"""Refuses a search whose tables would not fit in memory, before any of them is made."""

from asr.errors import AsrError
from asr.search.compiler import SearchGraph

MAX_TABLE_BYTES = 1 << 30


class TooLargeError(AsrError):
    """A search is too large. The caller adds the recording's name to the message."""


def check_trellis(graph: SearchGraph, frames: int, *, cell_bytes: int = 4) -> None:
    states = len(graph.word)
    if frames * states * cell_bytes > MAX_TABLE_BYTES:
        raise _too_large(f"searching {frames:,} frames in {states:,} states", "a smaller language")


def check_n_best(graph: SearchGraph, frames: int, count: int) -> None:
    """Refuse an N-best search whose tables would be too large.

    Each of the N ranks needs two tokens for each state, and a history for each node in each frame.
    """
    states = len(graph.word)
    if count * (48 * states + 16 * frames * graph.hmm.nulls) > MAX_TABLE_BYTES:
        task = f"listing the {count} best for {frames:,} frames in {states:,} states"
        raise _too_large(task, "fewer alternatives")


def _too_large(task: str, remedy: str) -> TooLargeError:
    return TooLargeError(
        f"{task} would pass the limit of {MAX_TABLE_BYTES >> 20} MB; "
        f"use {remedy} or shorter recordings"
    )
