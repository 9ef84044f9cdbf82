"""Arithmetic for a file's expressions. It cannot build a huge number, and a meter stops it in time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from operator import length_hint
from typing import Any

from cecdpop.errors import InputError

MAX_DEPTH = 200
MAX_BITS = 1024
MAX_ENTRY_STEPS = 1_000_000
MAX_VALUE_DEPTH = 50
GLANCE_STEPS = 300
FAULTS = (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError)  # of an expression

Term = Callable[[Any], Any]  # an expression, as a function of its variables' values


class Meter:
    """The steps of one table entry that an expression's size does not show: loops, and work on lists."""

    def __init__(self) -> None:
        self.steps = 0
        self._limit = MAX_ENTRY_STEPS
        self._skipped = 0  # by a glance

    def charge(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._limit:
            raise InputError(f"one entry takes more than {MAX_ENTRY_STEPS:,} steps, the limit")

    def glance(self, term: Term, values: Any) -> int:
        """A quick guess at an entry's steps: each loop takes one turn, which stands for all of them."""
        self.steps, self._skipped, self._limit = 0, 0, GLANCE_STEPS
        with suppress(*FAULTS):
            term(values)
        self._limit = MAX_ENTRY_STEPS
        return min(self.steps + self._skipped, MAX_ENTRY_STEPS + 1)

    def turns(self, items: Iterable[Any]) -> Iterator[Any]:
        """What a loop goes through."""
        return self._one_turn(items) if self._limit == GLANCE_STEPS else iter(items)

    def _one_turn(self, items: Iterable[Any]) -> Iterator[Any]:
        before = self.steps + self._skipped
        if count := length_hint(items):
            yield items[count // 2] if isinstance(items, Sequence) else next(iter(items))
            self._skipped += (self.steps + self._skipped - before) * (count - 1)

    def weigh(self, value: Any, depth: int = 0) -> Any:
        """Charge for all that `value` holds, before Python compares, hashes or copies it. Returns it."""
        if type(value) is int:
            return value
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
    if isinstance(result := bounded(base) ** exponent, complex):
        raise ValueError(f"{base} to the power {exponent} is no real number")
    return result
