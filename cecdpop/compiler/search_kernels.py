"""How the kernels of a branch-and-bound search are compiled.

A kernel that Python calls takes named tuples of int64 vectors, and turns them into `pointers` at
once. Passing bare pointers on makes the inner kernels quicker both to compile and to run.
"""

from collections.abc import Callable
from typing import Any

from cecdpop.compiler.jit import instruction, kernel

# They allocate nothing, and counting references to their many arrays would outweigh their work.
_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def entry_kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compiled for these arguments, each `int`, `float` or a named tuple of int64 vectors."""

    def signature() -> tuple[Any, ...]:
        from numba import types

        scalars = {int: types.int64, float: types.float64}
        return tuple(
            scalars.get(kind) or types.NamedUniTuple(types.int64[::1], len(kind._fields), kind)
            for kind in arguments
        )

    return kernel(signature, **_LEAN)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """Called by other kernels only, and cached as part of them."""
    return kernel(forceinline=True, **_LEAN)(function)


@instruction("cecdpop.compiler.intrinsics")
def pointers(vectors: Any) -> Any:
    """The same named tuple, with each vector's address. It can be indexed, but has no lengths or slices."""
    return vectors
