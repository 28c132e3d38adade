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

from asr.arrays import Floats
from asr.jit import kernel

# A tile's sums fill twelve vector registers, and stay there until they are complete.
_ROWS, _VECTORS = 6, 2
# The same features label numba's cache, so kernels of one width never meet arrays of another.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
_LANES = 16 if "+avx512f" in _FEATURES else 8
TILE_WIDTH = _VECTORS * _LANES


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
    for row in range(0, len(left), _ROWS):
        for column in range(0, right.shape[1], TILE_WIDTH):
            _tile(left, right, result, row, column if column < last else last)


def _tile(left: Floats, right: Floats, result: Floats, row: int, column: int) -> None:
    """What a tile is. Compiled code uses `_tile_in_registers` in its place."""
    rows, columns = slice(row, min(row + _ROWS, len(left))), slice(column, column + TILE_WIDTH)
    result[rows, columns] = left[rows] @ right[:, columns]


@overload(_tile, inline="always")  # type: ignore[untyped-decorator]
def _compiled_tile(left: Any, right: Any, result: Any, row: Any, column: Any) -> Any:
    def tile(left: Any, right: Any, result: Any, row: Any, column: Any) -> Any:
        _tile_in_registers(left, right, result, row, column)

    return tile


@intrinsic  # type: ignore[untyped-decorator]
def _tile_in_registers(_: Any, left: Any, right: Any, result: Any, row: Any, column: Any) -> Any:
    """Spelt out for LLVM, as no plain loop persuades it to keep the sums in registers."""
    if any((each.dtype, each.layout) != (types.float32, "C") for each in (left, right, result)):
        return None
    return types.void(left, right, result, row, column), _emit_tile


def _emit_tile(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    left, right, result = (
        context.make_array(kind)(context, code, value)
        for kind, value in zip(signature.args[:3], arguments, strict=False)
    )
    row, column = arguments[3:]
    index, vector = row.type, ir.VectorType(ir.FloatType(), _LANES)

    def address(matrix: Any, row: Any, column: Any, kind: Any) -> Any:
        place = code.add(code.mul(row, code.extract_value(matrix.shape, 1)), column)
        return code.bitcast(code.gep(matrix.data, [place]), kind.as_pointer())

    def in_every_lane(value: Any) -> Any:
        first = code.insert_element(vector(None), value, ir.IntType(32)(0))
        return code.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES)(None))

    # Past the end, the last row is simply computed again.
    last = code.sub(code.extract_value(left.shape, 0), index(1))
    rows = [code.add(row, index(n)) for n in range(_ROWS)]
    rows = [code.select(code.icmp_signed("<", each, last), each, last) for each in rows]
    columns = [code.add(column, index(n * _LANES)) for n in range(_VECTORS)]
    sums = [[cgutils.alloca_once_value(code, vector(None)) for _ in columns] for _ in rows]
    with cgutils.for_range(code, code.extract_value(right.shape, 0)) as inner:
        weights = [code.load(address(right, inner.index, at, vector), align=4) for at in columns]
        for at, totals in zip(rows, sums, strict=True):
            factor = in_every_lane(code.load(address(left, at, inner.index, vector.element)))
            for weight, total in zip(weights, totals, strict=True):
                term = code.fmul(factor, weight, flags=["contract"])
                code.store(code.fadd(code.load(total), term, flags=["contract"]), total)
    for at, totals in zip(rows, sums, strict=True):
        for across, total in zip(columns, totals, strict=True):
            code.store(code.load(total), address(result, at, across, vector), align=4)
