"""Matrix products in 16-bit whole numbers, which run nearly twice as fast as in single precision.

Each row of the left matrix and each column of the right one is scaled to a length of 32,000 and
rounded. No element then passes 16 bits, and by the Cauchy-Schwarz inequality no sum passes 32. The
error is about that of half precision. As with `product`, a row does not depend on its neighbours.
"""

from math import prod

import numpy as np

from asr.runtime.arrays import Floats, Ints
from asr.runtime.products import MULTIPLIES_PAIRS, TILE_ROWS, TILE_WIDTH, product, strip, tile
from jitcache.kernels import inner_kernel, kernel

_LENGTH = 32_000.0
_BLOCK_ROWS = 16 * TILE_ROWS  # these stay in the processor's cache while the columns pass
_CACHE_LINE = 64


class Matrix:
    """A right-hand factor, rounded once for many products.

    It stays as it is if it must be `exact`, or if the processor would gain nothing.
    """

    def __init__(self, values: Floats, *, exact: bool = False) -> None:
        self._values = values
        self._exact = exact or values.dtype != np.float32 or not MULTIPLIES_PAIRS
        if not self._exact:
            self._panels, self._units = _columns(values)

    def applied_to(self, left: Floats, *, sparse: bool = False) -> Floats:
        """`left @ values`. Saying that `left` is mostly zeros changes only the speed."""
        if self._exact or left.dtype != np.float32 or left.shape[1] != len(self._values):
            return product(left, self._values)
        return self._times(*rounded_rows(left), sparse)

    def applied_to_transposed(self, left: Floats) -> Floats:
        """`left.T @ values`."""
        if self._exact or left.dtype != np.float32 or len(left) != len(self._values):
            return left.T @ self._values
        panels, units = _columns(left)
        rows = panels.transpose(0, 2, 1).reshape(-1, panels.shape[1])[: left.shape[1]]
        return self._times(np.ascontiguousarray(rows), units)

    def _times(self, rows: Ints, units: Floats, sparse: bool = False) -> Floats:
        result = np.empty((len(rows), len(self._units)), np.float32)
        multiply = _multiply_sparse if sparse and len(self._panels) % 2 == 0 else _multiply
        multiply(rows, units, self._panels, self._units, result)
        return np.ascontiguousarray(result[:, : self._values.shape[1]])


def rounded_rows(values: Floats) -> tuple[Ints, Floats]:
    """(rows, pairs of columns) whole numbers, and what 1 is worth in each row."""
    rows = np.empty((len(values), values.shape[1] + values.shape[1] % 2), np.int16)
    units = np.empty(len(values), np.float32)
    _round_rows(np.ascontiguousarray(values), rows, units)
    return rows.view(np.int32), units


def _columns(values: Floats) -> tuple[Ints, Floats]:
    """(panels, pairs of rows, TILE_WIDTH) whole numbers, and what 1 is worth in each column."""
    panels = -(-values.shape[1] // TILE_WIDTH)
    pairs = _aligned((panels, -(-len(values) // 2), TILE_WIDTH))
    units = np.zeros(panels * TILE_WIDTH, np.float32)
    _round_columns(np.ascontiguousarray(values), pairs, units)
    return pairs, units


def _aligned(shape: tuple[int, ...]) -> Ints:
    """Empty, and at the start of a cache line, so that no vector of it lies in two."""
    size = prod(shape)
    spare = np.empty(size + _CACHE_LINE, np.int32)
    return spare[-spare.ctypes.data % _CACHE_LINE // spare.itemsize :][:size].reshape(shape)


@inner_kernel
def _unit(sum_of_squares: np.float32) -> np.float32:
    return np.float32(max(np.sqrt(sum_of_squares), 1e-18) / _LENGTH)


@kernel
def _round_rows(values: Floats, rows: Ints, units: Floats) -> None:
    for row in range(len(values)):
        total = np.float32(0)
        for column in range(values.shape[1]):
            total += values[row, column] * values[row, column]
        units[row] = _unit(total)
        gain = np.float32(1) / units[row]
        rows[row, -1] = 0  # an odd number of columns leaves the last pair half empty
        for column in range(values.shape[1]):
            rows[row, column] = np.int32(np.rint(values[row, column] * gain))


@kernel
def _round_columns(values: Floats, pairs: Ints, units: Floats) -> None:
    count, width = values.shape
    for row in range(count):
        for column in range(width):
            units[column] += values[row, column] * values[row, column]
    gains, both = np.empty(width, np.float32), np.zeros(len(units), np.int32)
    for column in range(width):
        units[column] = _unit(units[column])
        gains[column] = np.float32(1) / units[column]
    for pair in range(pairs.shape[1]):
        first, second = values[2 * pair], values[min(2 * pair + 1, count - 1)]
        exists = np.float32(2 * pair + 1 < count)
        for column in range(width):
            low = np.int32(np.rint(first[column] * gains[column]))
            high = np.int32(np.rint(second[column] * gains[column] * exists))
            both[column] = low & 0xFFFF | high << 16
        for panel in range(len(pairs)):
            for lane in range(TILE_WIDTH):
                pairs[panel, pair, lane] = both[np.uint64(panel * TILE_WIDTH + lane)]


@kernel
def _multiply(rows: Ints, row_units: Floats, panels: Ints, units: Floats, result: Floats) -> None:
    sums = np.empty((_BLOCK_ROWS, len(units)), np.int32)
    for first in range(0, len(rows), _BLOCK_ROWS):
        block = rows[first : first + _BLOCK_ROWS]
        for number in range(len(panels)):
            panel = panels[number]
            for row in range(0, len(block), TILE_ROWS):
                tile(block, panel, sums, row, 0, number * TILE_WIDTH)
        _scale(sums[: len(block)], row_units[first:], units, result[first:])


@kernel
def _multiply_sparse(
    rows: Ints, row_units: Floats, panels: Ints, units: Floats, result: Floats
) -> None:
    sums, counts = np.empty((_BLOCK_ROWS, len(units)), np.int32), np.empty(_BLOCK_ROWS, np.int64)
    pairs = np.empty((_BLOCK_ROWS, rows.shape[1]), np.int32)
    places = np.empty_like(pairs)
    for first in range(0, len(rows), _BLOCK_ROWS):
        size = min(_BLOCK_ROWS, len(rows) - first)
        for row in range(size):
            counts[row] = _gather(rows[first + row], pairs[row], places[row])
        _strips(pairs, places, counts[:size], panels, sums)
        _scale(sums[:size], row_units[first:], units, result[first:])


@inner_kernel
def _gather(row: Ints, pairs: Ints, places: Ints) -> int:
    """Move up the pairs that are not 0. A branch here would be mispredicted half of the time."""
    count = np.uint64(0)
    for place in range(len(row)):
        pair = row[place]
        pairs[count], places[count] = pair, place
        count += np.uint64(pair != 0)
    return int(count)


@inner_kernel
def _strips(pairs: Ints, places: Ints, counts: Ints, panels: Ints, sums: Ints) -> None:
    for number in range(0, len(panels), 2):
        for row in range(len(counts)):
            strip(pairs[row], places[row], counts[row], panels, number, sums[row])


@inner_kernel
def _scale(sums: Ints, row_units: Floats, units: Floats, result: Floats) -> None:
    for row in range(len(sums)):
        unit, whole, scaled = row_units[row], sums[row], result[row]
        for column in range(len(units)):
            scaled[column] = np.float32(whole[column]) * unit * units[column]
