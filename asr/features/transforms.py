"""Linear views of neighbouring frames. Deltas and LDA are both a matrix over spliced frames."""

import numpy as np

from asr.arrays import Floats, Ints
from asr.jit import kernel

_BROAD_CEPSTRA = 6


def splice(cepstra: Floats, context: int, bounds: Ints | None = None) -> Floats:
    """(frames, (2 * context + 1) * cepstra): each frame between its neighbours.

    Recording r is frames bounds[r] to bounds[r + 1]; its edge frames repeat outwards.
    """
    if bounds is None:
        bounds = np.array([0, len(cepstra)])
    spliced = np.empty((len(cepstra), (2 * context + 1) * cepstra.shape[1]), dtype=np.float32)
    _splice(np.require(cepstra, np.float32, ["C", "W"]), context, bounds, spliced)
    return spliced


def rows_at(table: Floats, places: Floats) -> Floats:
    """The rows of a table at fractional places, by linear interpolation; its ends repeat."""
    places = places.clip(0, len(table) - 1)
    below = places.astype(int)
    lower, upper = table[below], table[np.minimum(below + 1, len(table) - 1)]
    return np.asarray(lower + (upper - lower) * (places - below).astype(np.float32)[:, None])


def delta_matrix(cepstra: int, context: int) -> Floats:
    """The matrix that takes spliced frames to [cepstra, deltas, accelerations].

    A delta is the slope of a line fitted over two frames on each side (one if the context is
    under four), and an acceleration is the delta of the deltas.
    """
    reach = min(context // 2, 2)
    slope = np.arange(-reach, reach + 1) / (2 * np.sum(np.arange(reach + 1) ** 2))
    filters = [np.ones(1), slope, np.convolve(slope, slope)]
    taps = np.column_stack([np.pad(taps, context - len(taps) // 2) for taps in filters])
    return np.kron(taps, np.eye(cepstra)).astype(np.float32)


def first_projection(cepstra: int, learnt: int, context: int) -> Floats:
    """The matrix for spliced vectors until LDA finds a better one, or if there is too little data.

    Learnt values already tell of their neighbours, so only the first half get deltas; and beside
    them, the finer cepstra mostly tell of the voice and the room.
    """
    width = cepstra + learnt
    deltas = delta_matrix(width, context)
    if not learnt:
        return deltas
    values = cepstra + np.arange(learnt)
    kept = np.r_[: min(cepstra, _BROAD_CEPSTRA), values, width + values[: learnt // 2]]
    return np.ascontiguousarray(deltas[:, kept])


def affine(features: Floats, transform: Floats) -> Floats:
    """A x + b for each frame x, where `transform` is the (dimensions, dimensions + 1) [A b]."""
    return features @ transform[:, :-1].T + transform[:, -1]


@kernel
def _splice(cepstra: Floats, context: int, bounds: Ints, spliced: Floats) -> None:
    width = cepstra.shape[1]
    for recording in range(len(bounds) - 1):
        first, last = bounds[recording], bounds[recording + 1] - 1
        for frame in range(first, last + 1):
            for slot in range(2 * context + 1):
                neighbour = np.uint64(min(max(frame + slot - context, first), last))
                row, column = np.uint64(frame), np.uint64(slot * width)
                for index in range(np.uint64(width)):
                    spliced[row, column + index] = cepstra[neighbour, index]
