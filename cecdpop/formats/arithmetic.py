"""Arithmetic for a file's expressions. It cannot build a huge number, and a meter stops it in time."""

from collections.abc import Callable
from typing import Any

from cecdpop.errors import InputError

MAX_DEPTH = 200
MAX_BITS = 1024
MAX_ENTRY_STEPS = 1_000_000
MAX_VALUE_DEPTH = 50

Term = Callable[[Any], Any]  # an expression, as a function of its variables' values


class Meter:
    """The steps of one table entry that an expression's size does not show: loops, and work on lists."""

    def __init__(self) -> None:
        self.steps = 0

    def charge(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_ENTRY_STEPS:
            raise InputError(f"one entry takes more than {MAX_ENTRY_STEPS:,} steps, the limit")

    def weigh(self, value: Any, depth: int = 0) -> Any:
        """Charge for all that `value` holds, before Python compares, hashes or copies it. Returns it."""
        if isinstance(value, list | tuple | set | dict):
            if depth > MAX_VALUE_DEPTH:
                raise InputError(f"a value is nested more than {MAX_VALUE_DEPTH} deep, the limit")
            self.charge(1 + len(value))
            for item in (*value, *value.values()) if isinstance(value, dict) else value:
                if type(item) is not int:
                    self.weigh(item, depth + 1)
        elif isinstance(value, str) and len(value) > 32:  # a word is no more work than a number
            self.charge(len(value))
        elif isinstance(value, range):
            self.charge(max(0, (value.stop - value.start) // value.step))
        return value


def bounded(result: Any) -> Any:
    if type(result) is int and result.bit_length() > MAX_BITS:
        raise OverflowError(f"a number passes the limit of {MAX_BITS} bits")
    return result


def guarded(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(a: Any, b: Any) -> Any:
        if not (isinstance(a, (int, float)) and isinstance(b, (int, float))):
            raise TypeError(f"this operator needs two numbers, not {type(a).__name__} and {type(b).__name__}")
        return bounded(operation(a, b))

    return apply


@guarded
def power(base: Any, exponent: Any) -> Any:
    if abs(exponent) > MAX_BITS:
        raise OverflowError(f"the exponent {exponent} passes the limit of {MAX_BITS}")
    return bounded(base) ** exponent
