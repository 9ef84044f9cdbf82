"""Notices a constraint's function that no longer sees the values that it was written with.

Python looks a name up when a function is called. So the functions that a loop makes all see the loop's
last value, and a problem, which calls them later, would silently be another than the one meant.
"""

import dis
import linecache
import sys
import sysconfig
import traceback
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from cecdpop.errors import warn_caller

_LIBRARIES = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), "<frozen")
_STORES = ("STORE_DEREF", "STORE_GLOBAL", "STORE_NAME")
_ADDS = ("LIST_APPEND", "SET_ADD", "MAP_ADD")
_LOOP_ENDS = ("JUMP_BACKWARD", "END_FOR", "POP_TOP", "POP_ITER", "EXTENDED_ARG")
_UNSET = object()
_MOST_HELPERS = 50  # a longer list is taken for data, and not searched for functions


class _Binding(NamedTuple):
    function: FunctionType
    name: str
    holder: CellType | dict[str, Any]  # a closure's cell, or a module's globals
    value: Any
    is_left_by_loop: bool  # the loop that made the function sets the name, and is over


class Bindings(list[_Binding]):
    """What each outer name that a function or its helpers use stands for now."""

    def __init__(self, definition: object = None) -> None:
        waiting, seen = [definition], {}
        while waiting:
            if id(thing := waiting.pop()) in seen:
                continue
            seen[id(thing)] = thing
            waiting += _parts(thing)
            if isinstance(thing, FunctionType) and not thing.__code__.co_filename.startswith(_LIBRARIES):
                found = list(_bindings(thing))
                self.extend(found)
                waiting += [binding.value for binding in found]

    def __reduce__(self) -> tuple[Any, ...]:
        return Bindings, ()  # cells cannot be pickled, and would mean nothing in another process


class Watch:
    """Checks the functions of one problem just before each is called, and warns once for each name."""

    def __init__(self) -> None:
        self._first_users: dict[Hashable, _Binding] = {}
        self._warned: set[str] = set()

    def check(self, bindings: Bindings, place: str) -> None:
        for binding in bindings:
            if (name := binding.name) not in self._warned and self._was_rebound(binding):
                self._warned.add(name)
                warn_caller(
                    f"{place}: its function uses {name!r}, which was rebound before the function was "
                    "called, so it sees only the last value. To keep the value that it was written with, "
                    f"add the argument {name}={name} where it is defined, as in lambda v, {name}={name}: ..."
                )

    def _was_rebound(self, binding: _Binding) -> bool:
        if not _is_same(binding.value, _value(binding.holder, binding.name)):
            return True
        if not binding.is_left_by_loop:
            return False
        # It was rebound before `hard` or `soft` saw it, if the loop made another function that shares it.
        key = binding.function.__code__, binding.name, id(binding.holder), id(binding.value)
        return self._first_users.setdefault(key, binding).function is not binding.function


def _parts(thing: Any) -> list[Any]:
    """What else may be called when `thing` is."""
    if isinstance(thing, list | tuple | dict) and len(thing) <= _MOST_HELPERS:
        return list(filter(callable, thing.values() if isinstance(thing, dict) else thing))
    if not callable(thing) or isinstance(thing, type):
        return []
    if isinstance(thing, partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if isinstance(thing, MethodType):
        return [thing.__func__]
    wrapped = list(filter(callable, getattr(thing, "__dict__", {}).values()))  # as by a decorator
    if isinstance(thing, FunctionType):
        return [*wrapped, *(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()]
    return [*wrapped, vars(type(thing)).get("__call__")]


def _bindings(function: FunctionType) -> Iterator[_Binding]:
    code = function.__code__
    cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
    for name in _outer_names(code):
        holder = cells.get(name, function.__globals__)
        if (value := _value(holder, name)) is not _UNSET:
            yield _Binding(function, name, holder, value, _is_left_by_loop(code, name))


def _value(holder: CellType | dict[str, Any], name: str) -> Any:
    try:
        return holder[name] if isinstance(holder, dict) else holder.cell_contents
    except (KeyError, ValueError):
        return _UNSET


def _is_same(old: Any, new: Any) -> bool:
    if old is new or type(old) is not type(new):
        return old is new
    try:
        return bool(np.array_equal(old, new) if isinstance(old, np.ndarray) else old == new)
    except (TypeError, ValueError):  # as for pandas objects, whose == is no truth value
        return False


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


@lru_cache(1024)
def _outer_names(code: CodeType) -> list[str]:
    """Those that it only reads. One that it also sets, such as a counter, is meant to change."""
    steps = [step for inner in _nested(code) for step in dis.get_instructions(inner)]
    read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}.union(code.co_freevars)
    return sorted(read - {step.argval for step in steps if step.opname in _STORES})


class _Loop(NamedTuple):
    code: CodeType
    offsets: range  # of its instructions


def _is_left_by_loop(code: CodeType, name: str) -> bool:
    if (loop := _loop_around(code, name, id(code))) is None:
        return False
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    return not any(frame.f_lasti in loop.offsets and frame.f_code == loop.code for frame in frames)


@lru_cache(1024)
def _loop_around(code: CodeType, name: str, identity: int) -> _Loop | None:
    """The innermost loop that sets `name` and makes functions of this code, which `identity` tells apart."""
    for maker in _possible_makers(code.co_filename):
        if code not in maker.co_consts:
            continue
        steps = list(dis.get_instructions(maker))
        made = next((step.offset for step in steps if step.argval == code), None)
        ends = {step.argval: step.offset for step in steps if "JUMP_BACKWARD" in step.opname}
        stores = [step.offset for step in steps if step.opname in _STORES and step.argval == name]
        loops = [range(start, end) for start, end in ends.items() if made in range(start, end)]
        if setting := [loop for loop in loops if any(offset in loop for offset in stores)]:
            loop = min(setting, key=len)
            # Since Python 3.12 a comprehension is a part of its function's code. The rule below still holds.
            inner = [each for each in loops if len(each) < len(loop) and _is_comprehension(each, steps)]
            is_statement = maker.co_name != "<genexpr>" and not _is_comprehension(loop, steps)
            return None if inner and is_statement else _Loop(maker, loop)
        # An outer comprehension keeps all that its inner one makes, where a statement may keep only the last.
        outer = None if name in maker.co_cellvars else _loop_around(maker, name, id(maker))
        return outer if outer and outer.code.co_name.endswith(("comp>", "<genexpr>")) else None
    return None


def _is_comprehension(loop: range, steps: list[dis.Instruction]) -> bool:
    """Whether the loop ends by adding an item to a list, a set or a dictionary, and not with a statement."""
    body = [step.opname for step in steps if step.offset in loop]
    return [name for name in body if not name.startswith(_LOOP_ENDS)][-1] in _ADDS


def _possible_makers(file: str) -> Iterator[CodeType]:
    """A file's or a cell's code: what is running, and then whatever has a source."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_filename == file:
            yield from _nested(frame.f_code)
    with suppress(SyntaxError, ValueError):
        yield from _nested(compile("".join(linecache.getlines(file)), file, "exec", dont_inherit=True))
