"""Linear views of neighbouring frames. Deltas and LDA are both a matrix over spliced frames."""

import numpy as np

from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import brief_kernel, kernel

_BROAD_CEPSTRA = 6


def splice(
    cepstra: Floats, context: int, bounds: Ints | None = None, *, frames: Ints | int = 1
) -> Floats:
    """(frames, (2 * context + 1) * cepstra): frames between their neighbours.

    Recording r is frames bounds[r] to bounds[r + 1]; its edge frames repeat outwards. `frames`
    lists those that are wanted, in order, or is a stride.
    """
    if bounds is None:
        bounds = np.array([0, len(cepstra)])
    if isinstance(frames, int):
        frames = np.arange(0, len(cepstra), frames)
    spliced = np.empty((len(frames), (2 * context + 1) * cepstra.shape[1]), dtype=np.float32)
    _splice(np.ascontiguousarray(cepstra, np.float32), context, bounds, frames, spliced)
    return spliced


def rows_at(table: Floats, count: int, pace: float, *, first: float = 0.0) -> Floats:
    """`count` rows, `pace` apart from place `first`."""
    return interpolated(table, first + pace * np.arange(count, dtype=np.float64))


def interpolated(table: Floats, places: Floats) -> Floats:
    """The rows at (rows,) fractional places, by linear interpolation. The ends repeat."""
    rows = np.empty((len(places), table.shape[1]), np.float32)
    _interpolate(np.ascontiguousarray(table, np.float32), places, rows)
    return rows


def gathered(rows: Floats, stride: int) -> Floats:
    """Reduce the rows to one in `stride`, adding each skipped row to its two neighbours.

    The shares are those of linear interpolation, so this is the transpose of `rows_at`. Training
    uses it to move the posteriors of skipped frames to the frames that were scored.
    """
    kept = rows[::stride].copy()
    for offset in range(1, stride):
        between, share = rows[offset::stride], offset / stride
        kept[: len(between)] += (1 - share) * between
        kept[1:] += share * between[: len(kept) - 1]
        if len(between) == len(kept):
            kept[-1] += share * between[-1]
    return kept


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


def first_projection(cepstra: int, bottleneck: int, context: int) -> Floats:
    """The starting matrix from spliced vectors to features, which LDA may replace.

    The network's features already cover neighbouring frames, so only the first half get deltas.
    Beside those values the higher cepstra are left out, as they mostly describe voice and room.
    """
    width = cepstra + bottleneck
    deltas = delta_matrix(width, context)
    if not bottleneck:
        return deltas
    values = cepstra + np.arange(bottleneck)
    kept = np.r_[: min(cepstra, _BROAD_CEPSTRA), values, width + values[: bottleneck // 2]]
    return np.ascontiguousarray(deltas[:, kept])


def affine(features: Floats, transform: Floats) -> Floats:
    """A x + b for each frame x, where `transform` is the (dimensions, dimensions + 1) [A b]."""
    return features @ transform[:, :-1].T + transform[:, -1]


@kernel
def _splice(cepstra: Floats, context: int, bounds: Ints, frames: Ints, spliced: Floats) -> None:
    width, recording = cepstra.shape[1], 0
    for row in range(len(frames)):
        while frames[row] >= bounds[recording + 1]:
            recording += 1
        first, last = bounds[recording], bounds[recording + 1] - 1
        for slot in range(2 * context + 1):
            neighbour = np.uint64(min(max(frames[row] + slot - context, first), last))
            column = np.uint64(slot * width)
            for index in range(np.uint64(width)):
                spliced[row, column + index] = cepstra[neighbour, index]


@brief_kernel
def _interpolate(table: Floats, places: Floats, rows: Floats) -> None:
    last = len(table) - 1
    for row in range(len(rows)):
        place = min(max(places[row], 0.0), float(last))
        lower, upper = table[int(place)], table[min(int(place) + 1, last)]
        share = np.float32(place - int(place))
        for column in range(len(lower)):
            rows[row, column] = lower[column] + (upper[column] - lower[column]) * share
