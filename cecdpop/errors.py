"""How bad input is reported."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import isfinite
from numbers import Integral, Real


class InputError(ValueError):
    """A problem, file or argument that cannot be used. The message names the cause and the place."""


class InputWarning(UserWarning):
    """Something in the input that bears on the objective was ignored."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the `known` ones, with the likely spelling."""
    choices = list(known)
    close = get_close_matches(str(name), choices[:1000], n=1)
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"unknown {what} {name!r}; expected one of: {listed}.{hint}")


def require_integer(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_number(name: str, value: object, least: float, most: float = float("inf")) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and isinstance(value, Real) and isfinite(value) and least <= float(value) <= most):
        span = f"from {least} to {most}" if isfinite(most) else f"of at least {least}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")


class WorkerError(RuntimeError):
    """A worker process or a cluster was lost. The message says what happened, and how to go on."""
