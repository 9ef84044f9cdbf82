"""A digest of a user's phases and of what they use, so that an edit voids the runs kept in a journal."""

import pickle
from collections.abc import Mapping, Sequence
from functools import partial
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from uuid import uuid4

from cecdpop.solving.algorithms import Algorithm


def algorithm_digest(algorithm: Algorithm) -> str:
    described = _described([algorithm.tables, *algorithm.phases], (), set())
    return sha256(repr(described).encode()).hexdigest()[:12]


def _described(thing: object, names: Sequence[str], seen: set[int]) -> object:
    """`names` are those that the enclosing function uses: of a module or a class, only they matter."""
    if isinstance(thing, int | float | str | bytes | None):
        return thing
    if isinstance(thing, set | frozenset):
        return sorted(repr(_described(part, names, seen)) for part in thing)
    if isinstance(thing, list | tuple | Mapping):
        return [
            _described(part, names, seen) for part in (thing.items() if isinstance(thing, Mapping) else thing)
        ]
    if isinstance(thing, partial):
        return _described([thing.func, thing.args, thing.keywords], names, seen)
    if isinstance(thing, CodeType):
        return _described([thing.co_code, thing.co_names, thing.co_consts], names, seen)
    if isinstance(thing, FunctionType | ModuleType | type):
        home = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__ or ""
        if id(thing) in seen or home.partition(".")[0] in ("cecdpop", "numpy", "builtins"):
            return thing.__name__  # their versions are part of the key
        return _described(*_contents(thing, names), seen | {id(thing)})
    try:
        return sha256(pickle.dumps(thing)).hexdigest()
    except Exception:  # it cannot be told from an edited one, so no run is reused
        return uuid4().hex


def _contents(thing: FunctionType | ModuleType | type, names: Sequence[str]) -> tuple[object, Sequence[str]]:
    if not isinstance(thing, FunctionType):
        own = {name: vars(thing)[name] for name in names if name in vars(thing)}
        fields = getattr(thing, "_fields", ())  # a NamedTuple's getters are all alike
        return [thing.__name__, fields, {name: own[name] for name in own if name not in fields}], names
    names = _names_in(thing.__code__)
    used = [thing.__globals__.get(name) for name in names]
    used += [cell.cell_contents for cell in thing.__closure__ or ()]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used], names


def _names_in(code: CodeType) -> list[str]:
    inner = [part for part in code.co_consts if isinstance(part, CodeType)]
    return [*code.co_names, *(name for part in inner for name in _names_in(part))]
