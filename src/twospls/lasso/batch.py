"""The products of all columns with every path's residual, in 16 bits and with a bound on the error.

One pass over the design serves all paths, so that arithmetic limits its speed and not memory. The design is cut into
panels of `WIDTH` columns. In a panel each column has two samples side by side, as the CPU's multiplication takes them.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import inlined, kernel
from twospls.lasso import llvm, rough, simd, vectors
from twospls.lasso.llvm import LONG, SHORT, SINGLE
from twospls.lasso.rough import EPSILON, SCALE

# The sums of this many residuals with this many columns fill the registers of AVX-512.
RESIDUALS, WIDTH = 11, 32
_AHEAD = 8192  # entries that are asked for before they are read. A CPU does not look past the end of a page


class Batch(NamedTuple):
    panels: Integers  # panel x pair of samples x (column, sample of the pair)
    residuals: Integers  # group x pair of samples x (residual of the group, sample of the pair)
    unit: Floats  # by residual, in single precision: what 1 stands for in a sum


def pack(design: Floats) -> Integers:
    """`Batch.panels`, from rows of at most unit length."""
    panels, pairs = -(-len(design) // WIDTH), -(-design.shape[1] // 2)
    whole = np.zeros((panels * WIDTH, 2 * pairs), dtype=np.int16)
    rough.write(whole[: len(design)], design)
    packed: Integers = simd.aligned((panels, pairs, 2 * WIDTH), 1, np.int16)
    packed.reshape(panels, pairs, WIDTH, 2)[:] = whole.reshape(panels, WIDTH, pairs, 2).swapaxes(1, 2)
    return packed


def allocate(panels: Integers, residuals: int) -> Batch:
    groups = -(-residuals // RESIDUALS)
    unit = np.zeros(groups * RESIDUALS, dtype=np.float32)
    pairs = simd.whole_blocks(2 * panels.shape[1]) // 2
    return Batch(panels, np.zeros((groups, pairs, 2 * RESIDUALS), dtype=np.int16), unit)


@inlined
def put(batch: Batch, i: int, residual: Floats) -> float:
    """Take in the `i`th residual. Return the most that a product with it can be off.

    Both vectors get a length of at most `SCALE`, so their product fits 32 bits. Rounding moves each by at most half
    the root of the number of samples.
    """
    samples, length = 2 * batch.panels.shape[1], np.sqrt(vectors.dot(residual, residual, len(residual)))
    scale, group, place = SCALE / max(length, 1e-30), batch.residuals[i // RESIDUALS], 2 * (i % RESIDUALS)
    for first in range(0, samples, simd.LANES):
        _put_block(group, first // 2, place, simd.times(simd.spread(scale), simd.load(residual, first)))
    batch.unit[i] = length / SCALE**2
    moved = 0.5 * np.sqrt(samples) / SCALE
    return float(length * (moved * (2.0 + moved) + 4 * EPSILON))


@kernel
def multiply(batch: Batch, out: Floats) -> None:
    """out[i, j] = residual i . column j, in single precision. `out` needs a row for each of `unit`."""
    for group in range(len(batch.residuals)):
        rows, unit = out[group * RESIDUALS :], batch.unit[group * RESIDUALS :]
        for panel in range(len(batch.panels)):
            _multiply_panel(rows, panel * WIDTH, batch.panels[panel], batch.residuals[group], unit)


@intrinsic
def _put_block(_: Any, group: Any, first: Any, place: Any, block: Any) -> Any:
    """Round a block to 16 bits, and write it as the pairs group[first : first + 4, place : place + 2]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        group, (first, place, block) = llvm.arrays(context, builder, signature, arguments)[0], arguments[1:]
        whole = builder.fptosi(llvm.call(builder, "rint", block), ir.VectorType(LONG, simd.LANES))
        shorts = builder.trunc(whole, ir.VectorType(SHORT, simd.LANES))
        pairs = builder.bitcast(shorts, ir.VectorType(LONG, simd.LANES // 2))
        start = builder.gep(group.data, [builder.add(builder.mul(first, first.type(2 * RESIDUALS)), place)])
        for k in range(simd.LANES // 2):
            pair = builder.extract_element(pairs, LONG(k))
            builder.store(pair, llvm.pointer(builder, start, LONG(2 * RESIDUALS * k), LONG), align=2)
        return context.get_dummy_value()

    return types.none(group, types.intp, types.intp, block), emit


@intrinsic
def _multiply_panel(_: Any, out: Any, first: Any, panel: Any, group: Any, unit: Any) -> Any:
    """out[:RESIDUALS, first : first + WIDTH], for one panel and one group of residuals."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (out, panel, group, unit), first = llvm.arrays(context, builder, signature, arguments), arguments[1]
        lanes, at_once = (16, 2) if llvm.has(context, "avx512bw") else (8, 1)  # as many sums as stay in registers
        pairs, stride = builder.extract_value(panel.shape, 0), builder.extract_value(out.shape, 1)
        longs, shorts, singles = (ir.VectorType(*kind) for kind in [(LONG, lanes), (SHORT, 2 * lanes), (SINGLE, lanes)])
        for start in range(0, WIDTH, lanes * at_once):
            columns = range(start, start + lanes * at_once, lanes)
            sums = {(i, j): cgutils.alloca_once_value(builder, longs(None)) for i in range(RESIDUALS) for j in columns}
            with cgutils.for_range(builder, pairs) as loop:
                row = builder.gep(panel.data, [builder.mul(loop.index, pairs.type(2 * WIDTH))])
                residuals = builder.gep(group.data, [builder.mul(loop.index, pairs.type(2 * RESIDUALS))])
                for line in range(0, 0 if start else 2 * WIDTH, WIDTH):
                    llvm.prefetch(builder, builder.gep(row, [LONG(_AHEAD + line)]))
                blocks = {j: builder.load(llvm.pointer(builder, row, LONG(2 * j), shorts), align=2) for j in columns}
                for (i, j), total in sums.items():
                    pair = builder.load(llvm.pointer(builder, residuals, LONG(2 * i), LONG), align=2)
                    pair = builder.bitcast(llvm.splat(builder, pair, lanes), shorts)
                    product = llvm.pairwise(context, builder, blocks[j], pair)
                    builder.store(builder.add(builder.load(total), product), total)
            for (i, j), total in sums.items():
                by = llvm.splat(builder, builder.load(builder.gep(unit.data, [LONG(i)])), lanes)
                place = builder.add(builder.mul(stride, stride.type(i)), builder.add(first, first.type(j)))
                product = builder.fmul(builder.sitofp(builder.load(total), singles), by)
                builder.store(product, llvm.pointer(builder, out.data, place, singles), align=4)
        return context.get_dummy_value()

    return types.none(out, types.intp, panel, group, unit), emit
