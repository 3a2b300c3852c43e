"""Tables of 16-bit integers, and sums of their rows with a bound on the error.

They take a quarter of the memory of doubles, which is what limits the speed of a large table.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import kernel
from twospls.lasso import llvm, simd
from twospls.lasso.llvm import LONG, SHORT, SINGLE

# A table holds each number, which is between -1 and 1, as a multiple of 1 / SCALE.
SCALE = 32767
TYPICAL_ERROR = 1.5 / SCALE  # of a sum of rows, relative to the sum of the factors' sizes
GROUP = 8  # rows that are summed as integers, before the sum goes to single precision
WORD = 64  # columns that are searched at once
_LANES = 16
EPSILON = float(np.finfo(np.float32).eps)
# x86 interleaves two vectors within each half, so the lanes of a sum come out in this order.
_LOW, _HIGH = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]


def zeros(*shape: int) -> Integers:
    table: Integers = simd.aligned(shape, _LANES, np.int16)
    return table


def write(table: Integers, values: Floats) -> None:
    np.rint(values * SCALE, out=table[:, : values.shape[1]], casting="unsafe")


@kernel
def add_rows(out: Floats, start: Floats, table: Integers, rows: Integers, factors: Floats, count: int) -> float:
    """out = start + factors @ table[rows[:count]], in single precision. Return the most that an entry can be off.

    No entry of `start` may pass 1. `rows` and `factors` need room for a spare group.
    """
    factors[count : count + GROUP] = 0.0
    rows[count : count + GROUP] = rows[0]
    error, total = 0.0, 1.0
    for first in range(0, max(count, 1), GROUP):
        size, largest = 0.0, 1e-30
        for k in range(first, first + GROUP):
            size, largest = size + abs(factors[k]), max(largest, abs(factors[k]))
        # The factors become whole multiples of this. They then fit 16 bits, and a sum of products fits 32.
        unit = max(largest / SCALE, size / (2 * SCALE - GROUP))
        inverse = 1.0 / unit
        for k in range(first, first + GROUP):
            whole = np.rint(factors[k] * inverse)
            factors[k], error = whole, error + abs(factors[k] - whole * unit)
        source, scale = out if first else start, np.float32(unit / SCALE)
        _add_group(out, source, table, rows[first:], factors[first:], scale)
        error, total = error + 0.5 * size / SCALE, total + size
    return error + EPSILON * (count / GROUP + 4) * total


@intrinsic
def _add_group(_: Any, out: Any, source: Any, table: Any, rows: Any, factors: Any, scale: Any) -> Any:
    """out = source + scale * factors[:GROUP] @ table[rows[:GROUP]], for factors that are whole numbers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (out, source, table, rows, factors), scale = llvm.arrays(context, builder, signature, arguments), arguments[-1]

        def at(data: Any, index: Any, kind: Any) -> Any:
            return llvm.pointer(builder, data, index, ir.VectorType(kind, _LANES))

        length, starts, by = builder.extract_value(table.shape, 1), [], []
        for k in map(LONG, range(GROUP)):
            row = builder.zext(builder.load(builder.gep(rows.data, [k])), length.type)
            starts.append(builder.gep(table.data, [builder.mul(row, length)]))
            factor = builder.trunc(builder.fptosi(builder.load(builder.gep(factors.data, [k])), LONG), SHORT)
            by.append(llvm.splat(builder, factor, _LANES))
        with cgutils.for_range_slice(builder, length.type(0), length, length.type(_LANES)) as (i, _):
            blocks = [builder.load(at(start, i, SHORT), align=2) for start in starts]
            sums = builder.sitofp(_sum(context, builder, blocks, by), ir.VectorType(SINGLE, _LANES))
            before = builder.load(at(source.data, i, SINGLE), align=4)
            after = llvm.call(builder, "fmuladd", llvm.splat(builder, scale, _LANES), sums, before)
            builder.store(after, at(out.data, i, SINGLE), align=4)
        return context.get_dummy_value()

    return types.none(out, source, table, rows, factors, types.float32), emit


def _sum(context: Any, builder: Any, blocks: list[Any], factors: list[Any]) -> Any:
    """The sum of blocks times factors, in 32 bits, two rows at a time."""
    halves = []
    for lanes in (_LOW, _HIGH):
        mixed = [lane + other for lane in lanes for other in (0, _LANES)]
        pairs = ([llvm.shuffle(builder, x[k], x[k + 1], mixed) for x in (blocks, factors)] for k in range(0, GROUP, 2))
        halves.append(functools.reduce(builder.add, [llvm.pairwise(context, builder, *pair) for pair in pairs]))
    return llvm.shuffle(builder, halves[0], halves[1], np.argsort(_LOW + _HIGH).tolist())
