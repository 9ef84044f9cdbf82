"""How the search's kernels are compiled."""

from collections.abc import Callable
from typing import Any

from numba import types

from cecdpop.tables.jit import kernel


def lean_kernel(*arguments: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A kernel that allocates nothing: counting references to its many arrays would outweigh its work.

    Given its `arguments`, each `int` or a named tuple of int64 vectors, it is compiled at once.
    """
    signature: Any = tuple(
        types.int64 if kind is int else types.NamedUniTuple(types.int64[::1], len(kind._fields), kind)
        for kind in arguments
    )
    return kernel(signature or None, _nrt=False, error_model="numpy", **options)
