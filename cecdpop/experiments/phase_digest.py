"""A digest of a user's phases and of all that they use, so that an edit voids the runs kept in a journal."""

import dis
import pickle
import sys
import sysconfig
from collections.abc import Mapping
from functools import cached_property, partial
from hashlib import sha256
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any
from uuid import uuid4

from cecdpop.solving.algorithms import Algorithm

# Code that names one of these may depend on text or files that cannot be followed from here.
_UNTRACEABLE = {"eval", "exec", "globals", "__import__", "import_module", "open", "environ", "getenv"}
_READERS = ("read_", "load", "fromfile", "genfromtxt")
LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
# What Python itself keeps on a class, some of it only once the class has been used.
_BOOKKEEPING = {"__dict__", "__weakref__", "__slotnames__", "_abc_impl", "__firstlineno__", "__annotations__"}
_BOOKKEEPING |= {"__dataclass_fields__", "__dataclass_params__", "__orig_bases__", "__doc__"}
_BOOKKEEPING |= {"__annotate__", "__annotate_func__", "__annotations_cache__", "__classdictcell__"}


def algorithm_digest(algorithm: Algorithm) -> str:
    """A digest of an algorithm's code. Code that cannot be traced gets a new one, so no run is reused."""
    try:
        described = _Walk().describe(list(vars(algorithm).items()))
    except Exception:
        return uuid4().hex[:12]
    return sha256(repr(described).encode()).hexdigest()[:12]


class _Walk:
    def __init__(self) -> None:
        self.seen: dict[int, tuple[int, object]] = {}  # each is kept alive, so that its id stays its own

    def describe(self, thing: Any) -> object:
        if type(thing) in (int, float, bool, str, bytes, type(None)):
            return thing
        if type(thing) in (set, frozenset):
            return sorted(repr(self.describe(part)) for part in thing)
        if type(thing) is tuple:
            return [self.describe(part) for part in thing]
        if isinstance(thing, CodeType):
            return self.describe((thing.co_code, thing.co_names, thing.co_consts))
        if id(thing) in self.seen:
            return "again", self.seen[id(thing)][0]
        self.seen[id(thing)] = len(self.seen), thing
        return [self.describe(part) for part in _parts(thing)]


def _parts(thing: Any) -> list[Any]:
    """The things that an object is made of, as far as they can bear on a run."""
    if callable(thing) and _is_library(str(getattr(thing, "__module__", ""))):  # perhaps under another name
        _require_traceable([str(getattr(thing, "__name__", ""))])
    if isinstance(thing, ModuleType):
        if _is_library(thing.__name__):
            return [thing.__name__, str(vars(thing).get("__version__"))]
        return [item for item in vars(thing).items() if not item[0].startswith("__")]
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, type):
        if _is_library(thing.__module__):
            return [thing.__module__, thing.__qualname__]
        skipped = {*_BOOKKEEPING, *getattr(thing, "_fields", ()), *getattr(thing, "__slots__", ())}
        return [
            thing.__name__,
            *thing.__bases__,
            *(item for item in vars(thing).items() if item[0] not in skipped),
        ]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, cached_property):
        return [thing.func]
    if _is_library(type(thing).__module__) and hasattr(thing, "__wrapped__"):  # cached, compiled or static
        return [thing.__wrapped__]
    if type(thing) is list:
        return thing
    if isinstance(thing, Mapping) and type(thing).__module__ == "builtins":
        return list(thing.items())
    # As pickle takes an object apart, but following its class and any function in it.
    reduced = (
        pickle.dumps(thing) if callable(thing) and not _is_users_object(thing) else thing.__reduce_ex__(2)
    )
    if isinstance(reduced, str | bytes):
        return [reduced]
    return [type(thing), *reduced[1:3], *(tuple(items or ()) for items in reduced[3:5])]


def _function_parts(function: FunctionType) -> list[Any]:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    if _is_library(str(function.__globals__.get("__name__"))):
        return [function.__module__, function.__qualname__, *closure]  # it may wrap one of the user's
    names = _names_in(function.__code__)
    _require_traceable(names)
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    imported = [sys.modules[name] for name in _imports_in(function.__code__)]
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, vars(function), *used, *imported, *closure]


def _require_traceable(names: list[str]) -> None:
    if any(name in _UNTRACEABLE or name.startswith(_READERS) for name in names):
        raise ValueError("untraceable")


def _is_users_object(thing: object) -> bool:
    return not _is_library(type(thing).__module__)


def _is_library(module: str) -> bool:
    """Whether a module is Python's own, ours, or installed with a version to tell it apart by."""
    top = module.partition(".")[0]
    if top == "cecdpop" or top in sys.builtin_module_names or top.startswith("namedtuple_"):
        return True
    held = vars(sys.modules[top]) if top in sys.modules and top != "__main__" else {}
    is_installed = str(held.get("__file__")).startswith(LIBRARIES)
    return is_installed and (top in sys.stdlib_module_names or "__version__" in held)


def _codes(code: CodeType) -> list[CodeType]:
    inner = [part for part in code.co_consts if isinstance(part, CodeType)]
    return [code, *(each for part in inner for each in _codes(part))]


def _names_in(code: CodeType) -> list[str]:
    return [name for each in _codes(code) for name in each.co_names]


def _imports_in(code: CodeType) -> list[str]:
    steps = (step for each in _codes(code) for step in dis.get_instructions(each))
    return [step.argval for step in steps if step.opname == "IMPORT_NAME"]
