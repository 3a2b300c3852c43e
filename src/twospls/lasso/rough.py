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

from twospls.arrays import Floats, Integers
from twospls.compiler import kernel
from twospls.lasso import simd

# A table holds each number, which is between -1 and 1, as a multiple of 1 / SCALE.
SCALE = 32767
TYPICAL_ERROR = 1.5 / SCALE  # of a sum of rows, relative to the sum of the factors' sizes
GROUP = 8  # rows that are summed as integers, before the sum goes to single precision
WORD = 64  # columns that are searched at once
_LANES = 16
_EPSILON = float(np.finfo(np.float32).eps)
_SHORT, _LONG, _SINGLE = ir.IntType(16), ir.IntType(32), ir.FloatType()
# x86 interleaves two vectors within each half, so the lanes of a sum come out in this order.
_LOW, _HIGH = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]


def zeros(rows: int, columns: int) -> Integers:
    table: Integers = simd.aligned((rows, columns), _LANES, np.int16)
    return table


def write(table: Integers, values: Floats) -> None:
    np.rint(values * SCALE, out=table[:, : values.shape[1]], casting="unsafe")


@kernel
def add_rows(out: Floats, start: Floats, table: Integers, rows: Integers, factors: Floats, count: int) -> float:
    """out = start + factors @ table[rows[:count]], in single precision. Return the most that an entry can be off.

    `start` is empty for none, and no entry of it may pass 1. `rows` and `factors` need room for a spare group.
    """
    if not len(start):
        out[:] = 0.0
    factors[count : count + GROUP] = 0.0
    rows[count : count + GROUP] = rows[0]
    error, total = 0.0, 1.0 if len(start) else 0.0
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
        source, scale = out if first or not len(start) else start, np.float32(unit / SCALE)
        _add_group(out, source, table, rows[first:], factors[first:], scale)
        error, total = error + 0.5 * size / SCALE, total + size
    return error + _EPSILON * (count / GROUP + 4) * total


@intrinsic
def _add_group(_: Any, out: Any, source: Any, table: Any, rows: Any, factors: Any, scale: Any) -> Any:
    """out = source + scale * factors[:GROUP] @ table[rows[:GROUP]], for factors that are whole numbers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *arrays, scale = arguments
        out, source, table, rows, factors = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args, arrays, strict=False)
        )

        def at(pointer: Any, index: Any, kind: Any) -> Any:
            return builder.bitcast(builder.gep(pointer, [index]), ir.VectorType(kind, _LANES).as_pointer())

        length, starts, by = builder.extract_value(table.shape, 1), [], []
        for k in map(_LONG, range(GROUP)):
            row = builder.zext(builder.load(builder.gep(rows.data, [k])), length.type)
            starts.append(builder.gep(table.data, [builder.mul(row, length)]))
            factor = builder.trunc(builder.fptosi(builder.load(builder.gep(factors.data, [k])), _LONG), _SHORT)
            by.append(simd.splat(builder, factor, _LANES))
        with cgutils.for_range_slice(builder, length.type(0), length, length.type(_LANES)) as (i, _):
            blocks = [builder.load(at(start, i, _SHORT), align=2) for start in starts]
            sums = builder.sitofp(_sum(context, builder, blocks, by), ir.VectorType(_SINGLE, _LANES))
            before = builder.load(at(source.data, i, _SINGLE), align=4)
            after = simd.call(builder, "fmuladd", simd.splat(builder, scale, _LANES), sums, before)
            builder.store(after, at(out.data, i, _SINGLE), align=4)
        return context.get_dummy_value()

    return types.none(out, source, table, rows, factors, types.float32), emit


def _sum(context: Any, builder: Any, blocks: list[Any], factors: list[Any]) -> Any:
    """The sum of blocks times factors, in 32 bits. AVX2 takes two rows at once, but LLVM would not find that."""
    if "+avx2" not in context.codegen().magic_tuple()[2].split(","):
        wide = ir.VectorType(_LONG, _LANES)
        terms = (builder.mul(*(builder.sext(x, wide) for x in pair)) for pair in zip(blocks, factors, strict=True))
        return functools.reduce(builder.add, terms)
    kind = ir.FunctionType(ir.VectorType(_LONG, _LANES // 2), [blocks[0].type] * 2)
    multiply = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.pmadd.wd")
    halves = []
    for lanes in (_LOW, _HIGH):
        mixed = [lane + other for lane in lanes for other in (0, _LANES)]
        pairs = ([simd.shuffle(builder, x[k], x[k + 1], mixed) for x in (blocks, factors)] for k in range(0, GROUP, 2))
        halves.append(functools.reduce(builder.add, [builder.call(multiply, pair) for pair in pairs]))
    return simd.shuffle(builder, halves[0], halves[1], np.argsort(_LOW + _HIGH).tolist())


@intrinsic
def beyond(_: Any, array: Any, index: Any, bound: Any) -> Any:
    """|array[index : index + WORD]| > bound, as bits. The array is in single precision."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = builder.load(
            simd.address(context, builder, signature, arguments, ir.VectorType(_SINGLE, WORD)), align=4
        )
        hits = builder.fcmp_ordered(">", simd.call(builder, "fabs", block), simd.splat(builder, arguments[2], WORD))
        return builder.bitcast(hits, ir.IntType(WORD))

    return types.uint64(array, types.intp, types.float32), emit
