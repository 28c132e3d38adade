"""Tells one sequence of observations from a list of them, for the textbook HMM."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from asr.errors import AsrError
from asr.hmm.checks import numbers
from asr.runtime.arrays import Floats


def as_frames(observations: Any, dimensions: int) -> Floats:
    """(frames, dimensions) of one sequence. With one dimension, that axis may be left out."""
    if _holds_sequences(observations, dimensions):
        raise AsrError(
            f"observations must be one sequence, of shape (frames, {dimensions}), but look like "
            f"{len(observations)} of them; only baum_welch_step and fit take a list of sequences"
        )
    values = numbers("observations", observations)
    frames = values[:, None] if values.ndim == 1 else values
    if frames.shape[1:] != (dimensions,):
        advice = "; if its rows are sequences, give baum_welch_step a list of them"
        raise AsrError(
            f"observations has shape {values.shape}, not (frames, {dimensions})"
            + (advice if values.ndim == 2 and dimensions == 1 else "")
        )
    return frames


def each_sequence(arguments: Sequence[Any], dimensions: int | None) -> Iterator[Any]:
    """Each argument is a sequence, or a list of them. A user's emissions give no `dimensions`."""
    for argument in arguments:
        listed = list(argument) if isinstance(argument, Iterator) else argument
        # A list of lists or of arrays is then taken for sequences, and a matrix for frames.
        yield from listed if _holds_sequences(listed, dimensions or 1) else [listed]


def _holds_sequences(values: Any, dimensions: int) -> bool:
    """Whether the argument is a list of sequences, and not one sequence of frames.

    A matrix of numbers is always one sequence. Otherwise, features of the wrong width would be
    taken for many short sequences, and trained on with no error.
    """
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.ndim > 2
    if not (isinstance(values, Sequence | np.ndarray) and _has_items(values)):
        return False
    return any(_exceeds_a_frame(item, dimensions) for item in values if _has_items(item))


def _exceeds_a_frame(item: Any, dimensions: int) -> bool:
    is_nested = getattr(item, "ndim", 0) > 1 or any(map(_has_items, item))
    return is_nested or (dimensions == 1 and len(item) != 1)


def _has_items(value: Any) -> bool:
    if isinstance(value, str | bytes):
        return False
    return isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0
