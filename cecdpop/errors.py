"""How bad input is reported."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from math import isfinite
from numbers import Integral, Real
from traceback import FrameSummary, StackSummary, walk_stack, walk_tb


class InputError(ValueError):
    """A problem, file or argument that cannot be used. The message names the cause and the place.

    It is a ``ValueError``.
    """


class InputWarning(UserWarning):
    """Something in the input that bears on the objective was ignored, or may not mean what was meant."""


def warn_caller(message: str) -> None:
    """An `InputWarning`, shown at the nearest line outside this package."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    level = next((i for i, module in enumerate(modules, 1) if not module.startswith("cecdpop.")), 1)
    warnings.warn(message, InputWarning, stacklevel=level)


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """Make the error for a `name` that is not among the `known` ones of `what`, with a likely spelling."""
    choices = list(known)
    if not choices:
        return InputError(f"unknown {what} {name!r}; the problem declares none.")
    close = get_close_matches(str(name), choices[:1000], n=1)
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"unknown {what} {name!r}; expected one of: {listed}.{hint}")


def require_integer(name: str, value: object, least: int) -> int:
    """The value as Python's own int, since arithmetic on a small NumPy integer overflows."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def require_number(name: str, value: object, least: float, most: float = float("inf")) -> float:
    """The value as Python's own float. A short NumPy float stands for what it prints as, such as 0.7."""
    if isinstance(value, bool) or not (
        isinstance(value, Real) and isfinite(value) and least <= float(value) <= most
    ):
        span = f"from {least} to {most}" if isfinite(most) else f"of at least {least}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")
    return float(str(value) if hasattr(value, "dtype") else value)


def require_flag(name: str, value: object) -> bool:
    """Text is refused, because "false" would count as true."""
    if isinstance(value, str | bytes) or getattr(value, "ndim", 0) > 0:
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def frames_of(error: BaseException) -> StackSummary:
    """Its traceback. A function sent to a worker loses its file's name, but its globals keep it."""
    frames = StackSummary()
    for frame, line in walk_tb(error.__traceback__):
        file = frame.f_code.co_filename
        if file == "<dynamic-code>":
            file = frame.f_globals.get("__file__", file)
        frames.append(FrameSummary(file, line, frame.f_code.co_name))
    return frames


class WorkerError(RuntimeError):
    """A worker process or a cluster was lost. The message says what happened, and how to go on."""
