"""What the kernels need from numba."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import NDArray

WORD = 8  # bytes


def kernel(signature: str | None = None, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function and cache it on disk. With a signature, that happens now and never on a clock."""

    def compiled(function: Callable[..., Any]) -> Any:
        arguments = () if signature is None else (signature,)
        try:
            return njit(*arguments, cache=True, **options)(function)
        except RuntimeError:  # neither the package's folder nor the user's cache is writable
            return njit(*arguments, **options)(function)

    return compiled


def address(array: NDArray[Any]) -> int:
    """Where a contiguous array starts. The caller must keep the array alive while a kernel reads it.

    Kernels take their input tables by address: numba's lists of arrays cannot be cached, and
    concatenating the tables would double the memory.
    """
    return array.ctypes.data


@intrinsic
def peek(context: Any, at: Any) -> Any:
    """The int64 at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.inttoptr(arguments[0], ir.IntType(64).as_pointer()))

    return types.int64(types.int64), generate


@intrinsic
def popcount(context: Any, mask: Any) -> Any:
    """How many bits are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate
