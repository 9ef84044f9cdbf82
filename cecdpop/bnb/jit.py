"""How the search's kernels are compiled.

A kernel that Python calls takes named tuples of int64 vectors, and turns them into `pointers` at
once. Passing bare pointers on makes the inner kernels quicker both to compile and to run.
"""

from collections.abc import Callable
from typing import Any

from numba import njit, types

from cecdpop.tables.jit import intrinsic, kernel

# They allocate nothing, and counting references to their many arrays would outweigh their work.
_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry_kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compiled at once for these arguments, each `int`, `float` or a named tuple of int64 vectors."""
    scalars = {int: types.int64, float: types.float64}
    signature: Any = tuple(
        scalars.get(kind) or types.NamedUniTuple(types.int64[::1], len(kind._fields), kind)
        for kind in arguments
    )
    return kernel(signature, **_LEAN)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """Called by other kernels only, and cached as part of them."""
    options = _LEAN | {"no_cpython_wrapper": True, "forceinline": True}
    return njit(**options)(function)


@intrinsic
def pointers(context: Any, vectors: Any) -> Any:
    """The same named tuple, with each vector's address. It can be indexed, but has no lengths or slices."""
    result = types.NamedUniTuple(types.CPointer(types.int64), len(vectors), vectors.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(vectors.dtype)
        items = (builder.extract_value(arguments[0], i) for i in range(len(vectors)))
        return context.make_tuple(builder, result, [view(context, builder, item).data for item in items])

    return result(vectors), generate
