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
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from twospls.arrays import Floats

LANES = 8
_CACHE_LINE = 64  # bytes
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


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


def address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any = _VECTOR) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), vector.as_pointer())


def splat(builder: Any, value: Any, lanes: int) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined), value, _INDEX(0))
    return shuffle(builder, first, first, [0] * lanes)


def call(builder: Any, name: str, *arguments: Any) -> Any:
    """One of LLVM's functions from vectors to a vector of the same kind."""
    kind = arguments[0].type
    function = ir.FunctionType(kind, [kind] * len(arguments))
    bits = 64 if kind.element == ir.DoubleType() else 32
    return builder.call(
        cgutils.get_or_insert_function(builder.module, function, f"llvm.{name}.v{kind.count}f{bits}"), arguments
    )


def shuffle(builder: Any, x: Any, y: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(x, y, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 8]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(address(context, builder, signature, arguments), align=8)

    return _BLOCK(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, block: Any) -> Any:
    """array[index : index + 8] = block"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, block), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A block with `value` in every lane."""
    return _BLOCK(types.float64), lambda context, builder, signature, arguments: splat(builder, arguments[0], LANES)


@intrinsic
def times(_: Any, x: Any, y: Any) -> Any:
    """x * y"""
    return _BLOCK(x, y), lambda context, builder, signature, arguments: builder.fmul(*arguments)


@intrinsic
def times_plus(_: Any, x: Any, y: Any, z: Any) -> Any:
    """x * y + z"""
    return _BLOCK(x, y, z), lambda context, builder, signature, arguments: call(builder, "fmuladd", *arguments)


@intrinsic
def total(_: Any, block: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = arguments
        for half in (4, 2, 1):
            low = shuffle(builder, vector, vector, list(range(half)))
            high = shuffle(builder, vector, vector, list(range(half, 2 * half)))
            vector = builder.fadd(low, high)
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(block), emit


@intrinsic
def keep_as_written(_: Any) -> Any:
    """Stop LLVM from unrolling this loop or flattening this branch; both slow a short loop."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=("convergent", "nounwind"))
        return context.get_dummy_value()

    return types.none(), emit
