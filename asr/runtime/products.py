"""Matrix products in single precision, for the network and the mixtures.

BLAS would do, but it rounds a row differently according to the rows around it, and at our sizes
some builds reach only a quarter of the processor's speed. Here each element is one running sum,
so a recording's result is the same alone and in a block.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, overload

from asr.runtime.arrays import Floats
from jitcache.kernels import kernel

# A tile's sums fill twelve vector registers, and stay there until they are complete.
TILE_ROWS, _VECTORS = 6, 2
# The same features label numba's cache, so kernels of one width never meet arrays of another.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
_IS_SSE = "+sse2" in _FEATURES and "+avx" not in _FEATURES  # sixteen registers of four lanes
_LANES = 16 if "+avx512f" in _FEATURES else 4 if _IS_SSE else 8
TILE_WIDTH = _VECTORS * _LANES
MULTIPLIES_PAIRS = _IS_SSE or "+avx2" in _FEATURES  # two products of 16-bit numbers in each lane


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right`. Anything but float32 is left to numpy."""
    if left.dtype != np.float32 or right.dtype != np.float32 or left.shape[1] != len(right):
        return left @ right
    if (width := right.shape[1]) < TILE_WIDTH:
        return product(left, np.pad(right, [(0, 0), (0, TILE_WIDTH - width)]))[:, :width].copy()
    result = np.empty((len(left), width), np.float32)
    multiply(np.ascontiguousarray(left), np.ascontiguousarray(right), result)
    return result


@kernel
def multiply(left: Floats, right: Floats, result: Floats) -> None:
    """For other kernels. `right` is at least a tile wide; its last tile overlaps the one before."""
    last = right.shape[1] - TILE_WIDTH
    for row in range(0, len(left), TILE_ROWS):
        for column in range(0, right.shape[1], TILE_WIDTH):
            first = column if column < last else last
            tile(left, right, result, row, first, first)


def tile(left: Any, right: Any, result: Any, row: int, column: int, into: int) -> None:
    """What a tile is. Compiled code uses `_tile_in_registers` in its place.

    The products with `right`'s columns from `column` go to `result`'s from `into`. Each element
    of an int32 `left` or `right` is a pair of 16-bit numbers, to be summed over.
    """
    rows, columns = slice(row, min(row + TILE_ROWS, len(left))), slice(column, column + TILE_WIDTH)
    sums = result[rows, into : into + TILE_WIDTH]
    if left.dtype == np.float32:
        sums[:] = left[rows] @ right[:, columns]
    else:
        first, second = (each.view(np.int16).reshape(*each.shape, 2) for each in (left, right))
        sums[:] = np.einsum("ikp,kjp->ij", first[rows], second[:, columns], dtype=int)


@overload(tile, inline="always")  # type: ignore[untyped-decorator]
def _compiled_tile(left: Any, right: Any, result: Any, row: Any, column: Any, into: Any) -> Any:
    def compiled(left: Any, right: Any, result: Any, row: Any, column: Any, into: Any) -> Any:
        _tile_in_registers(left, right, result, row, column, into)

    return compiled


@intrinsic  # type: ignore[untyped-decorator]
def _tile_in_registers(
    _: Any, left: Any, right: Any, result: Any, row: Any, column: Any, into: Any
) -> Any:
    """Spelt out for LLVM, as no plain loop persuades it to keep the sums in registers."""
    kinds = {(each.dtype, each.layout) for each in (left, right, result)}
    if kinds not in ({(types.float32, "C")}, {(types.int32, "C")}):
        return None
    return types.void(left, right, result, row, column, into), _emit_tile


def strip(pairs: Any, places: Any, count: int, panels: Any, first: int, sums: Any) -> None:
    """A tile for one row that is mostly zeros: only `count` `pairs` of it, at their `places`.

    It is as wide as two of the (panels, places, TILE_WIDTH) `panels`, from the `first`.
    """
    for panel in (first, first + 1):
        left, right = pairs[None, :count], panels[panel, places[:count]]
        tile(left, right, sums[None], 0, 0, panel * TILE_WIDTH)


@overload(strip, inline="always")  # type: ignore[untyped-decorator]
def _compiled_strip(pairs: Any, places: Any, count: Any, panels: Any, first: Any, sums: Any) -> Any:
    def compiled(pairs: Any, places: Any, count: Any, panels: Any, first: Any, sums: Any) -> Any:
        _strip_in_registers(pairs, places, count, panels, first, sums)

    return compiled


@intrinsic  # type: ignore[untyped-decorator]
def _strip_in_registers(
    _: Any, pairs: Any, places: Any, count: Any, panels: Any, first: Any, sums: Any
) -> Any:
    if {(each.dtype, each.layout) for each in (pairs, places, panels, sums)} != {
        (types.int32, "C")
    }:
        return None
    return types.void(pairs, places, count, panels, first, sums), _emit_strip


def _emit_strip(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    pairs, places, panels, result = (
        context.make_array(signature.args[n])(context, code, arguments[n]) for n in (0, 1, 3, 5)
    )
    count, first = arguments[2], arguments[4]
    index, vector = first.type, ir.VectorType(ir.IntType(32), _LANES)

    def vectors_in(data: Any, row: Any) -> list[Any]:
        """Of memory that is read as rows of TILE_WIDTH."""
        start = code.gep(code.bitcast(data, vector.as_pointer()), [code.mul(row, index(_VECTORS))])
        return [code.gep(start, [index(n)]) for n in range(_VECTORS)]

    both = first, code.add(first, index(1))
    height = code.extract_value(panels.shape, 1)
    tops = [vectors_in(panels.data, code.mul(panel, height))[0] for panel in both]
    sums = [cgutils.alloca_once_value(code, vector(None)) for _ in range(2 * _VECTORS)]
    with cgutils.for_range(code, count) as inner:
        pair, place = (code.load(code.gep(each.data, [inner.index])) for each in (pairs, places))
        factor, place = _in_every_lane(code, pair), code.zext(place, index)
        weights = [at for top in tops for at in vectors_in(top, place)]
        for at, total in zip(weights, sums, strict=True):
            code.store(_add_pairs(code, code.load(total), factor, code.load(at, align=4)), total)
    targets = [at for panel in both for at in vectors_in(result.data, panel)]
    for at, total in zip(targets, sums, strict=True):
        code.store(code.load(total), at, align=4)


def _emit_tile(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    left, right, result = (
        context.make_array(kind)(context, code, value)
        for kind, value in zip(signature.args[:3], arguments, strict=False)
    )
    row, column, into = arguments[3:]
    index, vector = row.type, ir.VectorType(context.get_data_type(signature.args[0].dtype), _LANES)
    add_product = _add_floats if signature.args[0].dtype == types.float32 else _add_pairs

    def address(matrix: Any, row: Any, column: Any, kind: Any) -> Any:
        place = code.add(code.mul(row, code.extract_value(matrix.shape, 1)), column)
        return code.bitcast(code.gep(matrix.data, [place]), kind.as_pointer())

    # Past the end, the last row is simply computed again.
    last = code.sub(code.extract_value(left.shape, 0), index(1))
    rows = [code.add(row, index(n)) for n in range(TILE_ROWS)]
    rows = [code.select(code.icmp_signed("<", each, last), each, last) for each in rows]
    columns = [code.add(column, index(n * _LANES)) for n in range(_VECTORS)]
    sums = [[cgutils.alloca_once_value(code, vector(None)) for _ in columns] for _ in rows]
    with cgutils.for_range(code, code.extract_value(right.shape, 0)) as inner:
        weights = [code.load(address(right, inner.index, at, vector), align=4) for at in columns]
        for at, totals in zip(rows, sums, strict=True):
            factor = _in_every_lane(code, code.load(address(left, at, inner.index, vector.element)))
            for weight, total in zip(weights, totals, strict=True):
                code.store(add_product(code, code.load(total), factor, weight), total)
    for at, totals in zip(rows, sums, strict=True):
        for number, total in enumerate(totals):
            across = code.add(into, index(number * _LANES))
            code.store(code.load(total), address(result, at, across, vector), align=4)


def _in_every_lane(code: Any, value: Any) -> Any:
    first = code.insert_element(ir.VectorType(value.type, _LANES)(None), value, ir.IntType(32)(0))
    return code.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES)(None))


def _add_floats(code: Any, total: Any, factor: Any, weight: Any) -> Any:
    return code.fadd(total, code.fmul(factor, weight, flags=["contract"]), flags=["contract"])


def _add_pairs(code: Any, total: Any, factor: Any, weight: Any) -> Any:
    """LLVM knows this pattern as one instruction, pmaddwd."""
    narrow, wide = (ir.VectorType(ir.IntType(bits), 2 * _LANES) for bits in (16, 32))
    terms = code.mul(*(code.sext(code.bitcast(each, narrow), wide) for each in (factor, weight)))
    even, odd = (
        code.shuffle_vector(terms, terms, total.type(list(range(first, 2 * _LANES, 2))))
        for first in range(2)
    )
    return code.add(total, code.add(even, odd))
