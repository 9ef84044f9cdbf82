"""What the kernels need from numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from llvmlite import ir
from numba import extending, njit, types
from numpy.typing import NDArray

from cecdpop.tables.sources import source_digest

WORD = 8  # bytes
intrinsic: Callable[..., Any] = extending.intrinsic  # its stubs count the context as a caller's argument


def kernel(signature: str | None = None, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function and cache it on disk. With a signature, that happens now and never on a clock."""

    def compiled(function: Callable[..., Any]) -> Any:
        dispatcher: Any = njit(**options)(function)
        if dispatcher is function:  # NUMBA_DISABLE_JIT is set
            return function
        with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
            dispatcher.enable_caching()
            # numba's own stamp covers one file, but callees and constants from others are compiled in.
            index = dispatcher._cache._cache_file
            index._source_stamp = index._source_stamp, source_digest(function.__module__)
        if signature:
            dispatcher.compile(signature)
            dispatcher.disable_compile()
        return dispatcher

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
