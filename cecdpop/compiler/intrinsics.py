"""The machine code of the instructions in lanes.py, jit.py and search_kernels.py.

LLVM turns the arithmetic into whatever vector instructions the processor has, with the same results on all.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

from cecdpop.compiler.jit import WORD, intrinsic
from cecdpop.compiler.lanes import LANES

_VECTOR = ir.VectorType(ir.IntType(64), LANES)


class _Block(types.Type):
    def __init__(self) -> None:
        super().__init__("cecdpop.Block")


_BLOCK = _Block()
extending.models.register_default(_Block)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _VECTOR)
)


def _instruction(signature: Any, emit: Callable[..., Any]) -> Any:
    return signature, lambda context, builder, _, arguments: emit(builder, *arguments)


def _address(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _VECTOR.as_pointer())


@intrinsic
def load(context: Any, pointer: Any, index: Any) -> Any:
    return _instruction(
        _BLOCK(pointer, types.int64), lambda builder, *at: builder.load(_address(builder, *at), align=WORD)
    )


@intrinsic
def store(context: Any, pointer: Any, index: Any, block: Any) -> Any:
    def emit(builder: Any, pointer: Any, index: Any, block: Any) -> None:
        builder.store(block, _address(builder, pointer, index), align=WORD)

    return _instruction(types.none(pointer, types.int64, _BLOCK), emit)


@intrinsic
def repeated(context: Any, number: Any) -> Any:
    def emit(builder: Any, number: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _instruction(_BLOCK(types.int64), emit)


@intrinsic
def plus(context: Any, left: Any, right: Any) -> Any:
    return _instruction(_BLOCK(_BLOCK, _BLOCK), ir.IRBuilder.add)


@intrinsic
def minus(context: Any, left: Any, right: Any) -> Any:
    return _instruction(_BLOCK(_BLOCK, _BLOCK), ir.IRBuilder.sub)


@intrinsic
def lesser(context: Any, left: Any, right: Any) -> Any:
    return _instruction(
        _BLOCK(_BLOCK, _BLOCK), lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b)
    )


@intrinsic
def greater(context: Any, left: Any, right: Any) -> Any:
    return _instruction(
        _BLOCK(_BLOCK, _BLOCK), lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b)
    )


@intrinsic
def pointers(context: Any, vectors: Any) -> Any:
    result = types.NamedUniTuple(types.CPointer(types.int64), len(vectors), vectors.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(vectors.dtype)
        items = (builder.extract_value(arguments[0], i) for i in range(len(vectors)))
        return context.make_tuple(builder, result, [view(context, builder, item).data for item in items])

    return result(vectors), generate


@intrinsic
def peek(context: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.inttoptr(arguments[0], ir.IntType(64).as_pointer()))

    return types.int64(types.int64), generate


@intrinsic
def popcount(context: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate
