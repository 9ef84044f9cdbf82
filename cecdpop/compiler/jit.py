"""Kernels: functions that numba compiles when they are first needed, and that can also run as they are.

Importing a kernel neither compiles it nor imports numba. `load_kernels` does both, off the clock.
"""

import ctypes
import gc
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from time import perf_counter
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cecdpop.compiler.digest import globals_of, kernel_digest
from cecdpop.model.collector import no_garbage_collection

WORD = 8  # bytes
# While this is set, kernels run uncompiled, and add the seconds of each call to it.
UNCOMPILED: ContextVar[list[float] | None] = ContextVar("uncompiled", default=None)
ENTRIES: list["Kernel"] = []  # those with a signature, of the modules imported so far


class Kernel:
    """One source in three forms: compiled for Python to call, compiled into other kernels, and uncompiled."""

    def __init__(self, function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self.signature = function, signature
        self.options = {"no_cfunc_wrapper": True} | options

    def __call__(self, *arguments: Any) -> Any:
        if (seconds := UNCOMPILED.get()) is None:
            try:
                return self.compiled(*arguments)
            except SystemError as error:
                if _comes_from_interrupt(error):
                    raise KeyboardInterrupt from None
                raise
            except OSError as error:  # without a signature, this call has compiled it and tried to cache it
                _warn_of_no_cache(error)
                return self.compiled(*arguments)
        start = perf_counter()
        try:
            return self._interpret(*arguments)
        finally:
            seconds.append(perf_counter() - start)

    def __getattr__(self, name: str) -> Any:
        """It stands in for numba's dispatcher, also in functions that numba compiles directly."""
        if name.startswith("__") or hasattr(Kernel, name):
            raise AttributeError(name)
        return getattr(self.compiled, name)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @cached_property
    def compiled(self) -> Any:
        from numba import __version__, config, njit

        from cecdpop.compiler.cache import add_checksums

        if config.DISABLE_JIT:  # type: ignore[attr-defined]
            return self._interpret
        function = self._calling("callee")
        # numba names its cache after the function, and would see no change in what is compiled into it.
        # With its version in the name, two environments do not overwrite each other's files.
        function.__qualname__ += f"_{kernel_digest(self.py_func, repr(self.options) + __version__)}"
        try:
            dispatcher = add_checksums(njit(cache=True, **self.options)(function))
        except RuntimeError as error:  # neither the package's folder nor the user's cache is writable
            _warn_of_no_cache(error)
            return self._typed(njit(**self.options)(function))
        try:
            return self._typed(dispatcher)
        except OSError as error:
            _warn_of_no_cache(error)
            return self._typed(dispatcher if dispatcher.signatures else njit(**self.options)(function))

    @cached_property
    def callee(self) -> Any:
        """Cached as a part of its callers. Leaving out the wrapper for Python shortens the compiling."""
        from numba import njit

        return self._typed(njit(**self.options | {"no_cpython_wrapper": True})(self._calling("callee")))

    @cached_property
    def uncompiled(self) -> Callable[..., Any]:
        return self._calling("uncompiled")

    def _typed(self, dispatcher: Any) -> Any:
        if self.signature:
            dispatcher.compile(
                self.signature() if isinstance(self.signature, FunctionType) else self.signature
            )
            dispatcher.disable_compile()
        return dispatcher

    def _calling(self, form: str) -> Any:
        """A copy of the function, which calls this form of the other kernels."""
        function: Any = self.py_func
        others = {
            name: getattr(used, form)
            for name, used in globals_of(function).items()
            if isinstance(used, Kernel | Instruction)
        }
        copy = FunctionType(
            function.__code__,
            function.__globals__ | others,
            None,
            function.__defaults__,
            function.__closure__,
        )
        copy.__qualname__ = function.__qualname__
        return copy

    def _interpret(self, *arguments: Any) -> Any:
        """NumPy's integers wrap around as the compiled ones do, which Python's do not."""
        with np.errstate(all="ignore"):
            return _plain(self.uncompiled(*(np.int64(a) if type(a) is int else a for a in arguments)))


class Instruction:
    """A step that kernels take in machine code. Its intrinsic is the one of the same name in `module`."""

    def __init__(self, uncompiled: Callable[..., Any], module: str) -> None:
        self.uncompiled, self.module = uncompiled, module

    @property
    def callee(self) -> Any:
        return getattr(import_module(self.module), self.uncompiled.__name__)

    @property
    def py_func(self) -> Callable[..., Any]:
        return self.callee.__wrapped__

    @property
    def _numba_type_(self) -> Any:
        """For functions that numba compiles directly."""
        from numba.core.registry import cpu_target

        callee, context = self.callee, cpu_target.typing_context
        context.refresh()
        return context.resolve_value_type(callee)


def kernel(signature: Any = None, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function a kernel, with numba's `options`. One that Python calls should have a signature.

    That is numba's, or a function that returns it, so that numba need not be imported to write it down.
    """

    def decorate(function: Callable[..., Any]) -> Kernel:
        made = Kernel(function, signature, options)
        if signature:
            ENTRIES.append(made)
        return made

    return decorate


def instruction(module: str) -> Callable[[Callable[..., Any]], Any]:
    """The decorated function says what an intrinsic of `module` does, and does it in uncompiled kernels."""
    return lambda uncompiled: Instruction(uncompiled, module)


def intrinsic(function: Callable[..., Any]) -> Any:
    from numba import extending

    return extending.intrinsic(function)


def load_kernels(*packages: str) -> None:
    """Compile the kernels imported from these packages or modules, or load them from the cache."""
    missing = [
        each for each in ENTRIES if "compiled" not in vars(each) and each.__module__.startswith(packages)
    ]
    if not missing or UNCOMPILED.get() is not None:
        return
    with no_garbage_collection():
        for entry in missing:
            entry.compiled  # noqa: B018
        if not gc.get_freeze_count():
            # This makes numba's many objects old at once. Surviving two collections would take them 0.3 s.
            gc.freeze()
            gc.unfreeze()


def address(array: NDArray[Any]) -> int:
    """Where a contiguous array starts. The caller must keep the array alive while a kernel reads it.

    Kernels take their input tables by address: numba's lists of arrays cannot be cached, and
    concatenating the tables would double the memory.
    """
    return array.ctypes.data


@instruction("cecdpop.compiler.intrinsics")
def peek(at: int) -> np.int64:
    """The int64 at an address."""
    return np.int64(ctypes.c_int64.from_address(int(at)).value)


@instruction("cecdpop.compiler.intrinsics")
def popcount(mask: int) -> np.int64:
    """How many bits are set."""
    return np.int64((int(mask) % 2**64).bit_count())


def _plain(result: Any) -> Any:
    """With Python's numbers, as a compiled kernel returns it."""
    if type(result) is tuple:
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result


def _comes_from_interrupt(error: BaseException | None) -> bool:
    """numba wraps a Ctrl-C in a SystemError, if it strikes while a kernel's result is being converted."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


def _warn_of_no_cache(error: Exception) -> None:
    _warn_once(getattr(error, "strerror", None) or "no folder for it is writable")


@cache
def _warn_once(reason: str) -> None:
    warnings.warn(
        f"numba's cache cannot be written ({reason}), so the kernels will be compiled again next time; "
        "set NUMBA_CACHE_DIR to a folder that can be",
        RuntimeWarning,
        stacklevel=2,
    )
