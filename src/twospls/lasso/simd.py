"""A block of eight doubles as a Numba type.

The solver's vectors are about as long as a model is large, often a few dozen. At that length a loop
that the compiler vectorises spends much of its time on overlap checks and leftover elements. With
padded arrays and explicit blocks it has neither. LLVM maps a block to whatever registers the CPU has.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from twospls.base.arrays import Floats
from twospls.lasso import llvm

LANES = 8
_CACHE_LINE = 64  # bytes
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def whole_blocks(length: int, lanes: int = LANES) -> int:
    return int(-(-length // lanes) * lanes)


def zeros(*shape: int) -> Floats:
    """An array whose rows are padded to whole blocks and start on cache lines."""
    array: Floats = aligned(shape, LANES, np.float64)
    return array


def aligned(shape: tuple[int, ...], lanes: int, kind: type) -> Any:
    """Zeros of any kind, with rows of whole blocks of `lanes`."""
    shape = (*shape[:-1], whole_blocks(shape[-1], lanes))
    size = math.prod(shape)
    buffer: Any = np.zeros(size + _CACHE_LINE, dtype=kind)
    offset = -buffer.ctypes.data % _CACHE_LINE // buffer.itemsize
    return buffer[offset : offset + size].reshape(shape)


class _Block(types.Type):
    def __init__(self) -> None:
        super().__init__(name="block")


@register_model(_Block)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_BLOCK = _Block()


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any = _VECTOR) -> Any:
    return llvm.pointer(builder, llvm.arrays(context, builder, signature, arguments)[0].data, arguments[1], vector)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 8]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _BLOCK(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, block: Any) -> Any:
    """array[index : index + 8] = block"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, block), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for array[index], to be read soon."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        llvm.prefetch(builder, _address(context, builder, signature, arguments))
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A block with `value` in every lane."""
    return _BLOCK(types.float64), lambda context, builder, signature, arguments: llvm.splat(
        builder, arguments[0], LANES
    )


@intrinsic
def times(_: Any, x: Any, y: Any) -> Any:
    """x * y"""
    return _BLOCK(x, y), lambda context, builder, signature, arguments: builder.fmul(*arguments)


@intrinsic
def times_plus(_: Any, x: Any, y: Any, z: Any) -> Any:
    """x * y + z"""
    return _BLOCK(x, y, z), lambda context, builder, signature, arguments: llvm.call(builder, "fmuladd", *arguments)


@intrinsic
def over(_: Any, x: Any, y: Any) -> Any:
    """x / y"""
    return _BLOCK(x, y), lambda context, builder, signature, arguments: builder.fdiv(*arguments)


@intrinsic
def minus(_: Any, x: Any, y: Any) -> Any:
    """x - y"""
    return _BLOCK(x, y), lambda context, builder, signature, arguments: builder.fsub(*arguments)


@intrinsic
def if_less(_: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if x < y and else `otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _BLOCK(x, y, then, otherwise), emit


@intrinsic
def counting(_: Any) -> Any:
    """The block 0, 1, ..., 7."""
    return _BLOCK(), lambda context, builder, signature, arguments: ir.Constant(_VECTOR, list(map(float, range(LANES))))


def _halve(builder: Any, vector: Any, join: Any) -> Any:
    for half in (4, 2, 1):
        low = llvm.shuffle(builder, vector, vector, list(range(half)))
        vector = join(low, llvm.shuffle(builder, vector, vector, list(range(half, 2 * half))))
    return builder.extract_element(vector, llvm.LONG(0))


@intrinsic
def total(_: Any, block: Any) -> Any:
    """The sum of the lanes."""
    return types.float64(block), lambda context, builder, signature, blocks: _halve(builder, blocks[0], builder.fadd)


@intrinsic
def least(_: Any, block: Any) -> Any:
    """The smallest of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _halve(builder, arguments[0], lambda x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))

    return types.float64(block), emit


@intrinsic
def totals(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """A block that starts with the totals of these four, for half the work of taking them one by one."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def add(x: Any, y: Any, lanes: list[int], apart: int) -> Any:
            return builder.fadd(
                llvm.shuffle(builder, x, y, lanes), llvm.shuffle(builder, x, y, [k + apart for k in lanes])
            )

        first, second = (add(x, y, [0, 8, 2, 10, 4, 12, 6, 14], 1) for x, y in (arguments[:2], arguments[2:]))
        halves = add(first, second, [0, 1, 8, 9, 4, 5, 12, 13], 2)
        return add(halves, halves, [0, 1, 2, 3] * 2, 4)

    return _BLOCK(a, b, c, d), emit


@intrinsic
def lane(_: Any, block: Any, index: Any) -> Any:
    """block[index]"""
    signature = types.float64(block, types.intp)
    return signature, lambda context, builder, signature, arguments: builder.extract_element(*arguments)


@intrinsic
def store_four(_: Any, array: Any, index: Any, block: Any) -> Any:
    """array[index : index + 4] = block[:4]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        half = llvm.shuffle(builder, arguments[2], arguments[2], [0, 1, 2, 3])
        builder.store(half, _address(context, builder, signature, arguments, half.type), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, block), emit


@intrinsic
def row(_: Any, matrix: Any, index: Any) -> Any:
    """matrix[index], without Python's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (whole,), part = llvm.arrays(context, builder, signature, arguments), context.make_array(kind)(context, builder)
        length = builder.extract_value(whole.shape, 1)
        data = builder.gep(whole.data, [builder.mul(arguments[1], length)])
        context.populate_array(
            part, data=data, shape=[length], strides=[whole.itemsize], itemsize=whole.itemsize, meminfo=None
        )
        return part._getvalue()

    kind = types.Array(matrix.dtype, 1, "C")
    return kind(matrix, types.intp), emit


@intrinsic
def keep_as_written(_: Any) -> Any:
    """Stop LLVM from unrolling this loop or flattening this branch; both slow a short loop."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=("convergent", "nounwind"))
        return context.get_dummy_value()

    return types.none(), emit
