"""What the solver's intrinsics share when they write LLVM's instructions."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

SHORT, LONG, SINGLE = ir.IntType(16), ir.IntType(32), ir.FloatType()


def has(context: Any, feature: str) -> bool:
    """Whether the CPU that the code is for has it, by LLVM's name."""
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def arrays(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Those of the arguments that are arrays, with their `data` and `shape`."""
    typed = zip(signature.args, arguments, strict=True)
    return [context.make_array(kind)(context, builder, each) for kind, each in typed if isinstance(kind, types.Array)]


def pointer(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    """To a value of this kind that starts at data[index]."""
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def prefetch(builder: Any, address: Any) -> None:
    """Ask for a line of memory that will be read. It need not exist."""
    byte = ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [byte, LONG, LONG, LONG])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
    builder.call(function, [builder.bitcast(address, byte), LONG(0), LONG(2), LONG(1)])


def splat(builder: Any, value: Any, lanes: int) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined), value, LONG(0))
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
    return builder.shuffle_vector(x, y, ir.Constant(ir.VectorType(LONG, len(lanes)), lanes))


def pairwise(context: Any, builder: Any, x: Any, y: Any) -> Any:
    """x[0::2] * y[0::2] + x[1::2] * y[1::2], in 32 bits. x86 has an instruction for it, which LLVM may not find."""
    count = x.type.count
    feature, name = {16: ("avx2", "avx2.pmadd.wd"), 32: ("avx512bw", "avx512.pmaddw.d.512")}[count]
    if has(context, feature):
        kind = ir.FunctionType(ir.VectorType(LONG, count // 2), [x.type] * 2)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.{name}"), [x, y])
    products = builder.mul(*(builder.sext(each, ir.VectorType(LONG, count)) for each in (x, y)))
    return builder.add(*(shuffle(builder, products, products, list(range(k, count, 2))) for k in (0, 1)))
