"""A digest of all that a kernel is compiled from."""

from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np


def globals_of(function: Any) -> dict[str, Any]:
    """The global names that a function may use, with what they stand for."""
    known = function.__globals__
    return {name: known[name] for name in _names(function.__code__) if name in known}


@cache
def kernel_digest(function: Any, options: str = "") -> str:
    """Changes with the function's file, with the constants that it reads, and with its callees' digests."""
    names = list(_names(function.__code__))
    used = [_described(thing, names) for thing in globals_of(function).values()]
    parts = [_file_digest(function.__code__.co_filename), options, used]
    return sha256(repr(parts).encode()).hexdigest()[:16]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _described(thing: Any, names: list[str]) -> object:
    """Of a module, only the attributes among `names` can matter."""
    if isinstance(thing, ModuleType):
        rest = {name: vars(thing)[name] for name in names if name in vars(thing)}
        return [_described(part, [other for other in names if other != name]) for name, part in rest.items()]
    if isinstance(thing, np.ndarray):
        return thing.dtype.str, thing.shape, sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, int | float | str | tuple | np.generic):
        return thing
    if hasattr(thing, "py_func"):  # a kernel or an instruction
        return kernel_digest(thing.py_func, repr(vars(thing).get("options")))
    return getattr(thing, "__name__", None), getattr(thing, "_fields", None)


@cache
def _file_digest(path: str) -> str:
    return sha256(Path(path).read_bytes()).hexdigest() if Path(path).is_file() else ""
