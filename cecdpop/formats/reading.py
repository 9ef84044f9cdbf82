"""What the three readers share: places in errors, numbers, and a builder that keeps to the limits."""

import re
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice, product
from math import inf, isinf, prod
from typing import Any

import numpy as np

from cecdpop.errors import InputError, InputWarning, unknown
from cecdpop.model.constraints import MAX_ARITY, Constraint, Value
from cecdpop.model.quantities import count

MAX_TABLE = 10_000_000  # entries of one table
MAX_ENTRIES = 30_000_000  # of all tables, where one counts as at least SMALLEST_TABLE
SMALLEST_TABLE = 30
MAX_VALUES = 5_000_000  # of all variables' domains
MAX_STEPS = 200_000_000  # of all expressions: each one's size times the entries of its table

Number = int | float
_NUMBER = re.compile(
    r"[+-]?(?:(\d+)|(?:\d+\.\d*|\.\d+|\d+)(?:e[+-]?\d+)?|(\.?inf|infinity))", re.I | re.ASCII
)


@contextmanager
def at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def number(text: str) -> Number:
    """An integer, a decimal or an infinity."""
    match = _NUMBER.fullmatch(text := text.strip()) if len(text.strip()) < 400 else None
    if not match:
        raise InputError(f"expected a number, not {text[:40]!r}")
    if match[1]:
        return int(text)
    if match[2]:
        return -inf if text[0] == "-" else inf
    if isinf(float(text)):
        raise InputError(f"{text} is too large for a float")
    return float(text)


def integer_range(low: str, high: str) -> range:
    first, last = number(low), number(high)
    if not isinstance(first, int) or not isinstance(last, int) or first > last:
        raise InputError(f"the range {low}..{high} must run upward between whole numbers")
    if last - first >= MAX_VALUES:
        raise InputError(f"the range {low}..{high} has more than {MAX_VALUES:,} values, the limit")
    return range(first, last + 1)


class Builder:
    """Collects a problem's parts. Each limit is checked before the memory is taken."""

    def __init__(self, sense: str) -> None:
        self.forbidden = inf if sense == "min" else -inf
        self.domains: dict[str, Sequence[Value]] = {}
        self.constraints: list[Constraint] = []
        self._values = self._entries = self._steps = 0
        self._tables: dict[Hashable, tuple[Any, Any]] = {}
        self._places: list[str] = []
        self._deferred: list[tuple[str, Callable[[], None]]] = []

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Names the place in errors, also those of work deferred from here."""
        self._places.append(place)
        with at(place):
            yield
        self._places.pop()

    def defer(self, steps: int, work: Callable[[], None]) -> None:
        """Slow work waits for `finish`, so that a file with too much of it is refused before any is done."""
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise InputError(f"the constraints take more than {MAX_STEPS:,} steps to tabulate, the limit")
        self._deferred.append((": ".join(self._places), work))

    def finish(self) -> list[Constraint]:
        for place, work in self._deferred:
            with at(place):
                work()
        return self.constraints

    def add_variable(self, name: str, domain: Sequence[Value]) -> None:
        if name in self.domains:
            raise InputError(f"variable {name!r} is declared twice")
        self._values += len(domain)
        if self._values > MAX_VALUES:
            raise InputError(f"the variables have more than {MAX_VALUES:,} values in all, the limit")
        self.domains[name] = domain

    def shape(self, scope: Sequence[str]) -> tuple[int, ...]:
        if len(scope) > MAX_ARITY:
            raise InputError(f"it has {len(scope)} variables; the limit is {MAX_ARITY}")
        for x in scope:
            if x not in self.domains:
                raise unknown("variable", x, self.domains)
        shape = tuple(len(self.domains[x]) for x in scope)
        if prod(shape) > MAX_TABLE:
            raise InputError(f"its table would have {count(prod(shape))} entries; the limit is {MAX_TABLE:,}")
        return shape

    def _reserve(self, scope: Sequence[str]) -> tuple[int, ...]:
        shape = self.shape(scope)
        self._entries += max(prod(shape), SMALLEST_TABLE)
        if self._entries > MAX_ENTRIES:
            raise InputError(f"the tables have more than {MAX_ENTRIES:,} entries in all, the limit")
        return shape

    def add_table(
        self, name: str, scope: Sequence[str], default: Number, listed: Mapping[tuple[int, ...], Number]
    ) -> None:
        """A constraint from the costs of the `listed` positions, and a default for the others."""
        shape = self._reserve(scope)
        costs, allowed = self._split([default, *listed.values()])
        entry = np.zeros(shape, np.int32)
        if listed:
            entry[tuple(np.array(list(listed)).T)] = np.arange(1, len(listed) + 1)
        self.constraints.append(Constraint(tuple(scope), costs[entry], allowed[entry], name))

    def add_test(
        self, name: str, scope: Sequence[str], holds: Callable[..., Any], cost: Number, key: Hashable
    ) -> None:
        """A constraint that charges `cost` where `holds`, a function of arrays of values, is false."""
        self._reserve(scope)
        domains = [self.domains[x] for x in scope]
        key = (key, cost, *domains)
        if key not in self._tables:
            costs, allowed = self._split([cost, 0])
            entry = holds(*np.ix_(*domains)).astype(np.int8)  # type: ignore[arg-type]
            self._tables[key] = costs[entry], allowed[entry]
        self.constraints.append(Constraint(tuple(scope), *self._tables[key], name))

    def add_function(self, name: str, scope: Sequence[str], cost: Callable[[dict], Any], steps: int) -> None:
        """A constraint from a function of a mapping of names to values, which takes about `steps` a call."""
        if not scope:  # a constant still counts, so any variable may carry it
            scope = list(islice(self.domains, 1))
        shape = self._reserve(scope)
        self.defer((steps + len(scope)) * prod(shape), lambda: self._tabulate(name, scope, cost))

    def _tabulate(self, name: str, scope: Sequence[str], cost: Callable[[dict], Any]) -> None:
        shape = self.shape(scope)
        entries = []
        for values in product(*(self.domains[x] for x in scope)):
            try:
                entries.append(entry := cost(dict(zip(scope, values, strict=True))))
                if not isinstance(entry, int | float) or entry != entry:
                    raise ValueError(f"it gives {entry!r}, which is not a number")
            except (ArithmeticError, TypeError, ValueError) as error:
                place = ", ".join(f"{x} = {value!r}" for x, value in zip(scope, values, strict=True))
                raise InputError(f"at {place}: {error}") from None
        costs, allowed = self._split(entries)
        self.constraints.append(Constraint(tuple(scope), costs.reshape(shape), allowed.reshape(shape), name))

    def _split(self, entries: list[Number]) -> tuple[Any, Any]:
        """The finite part, kept as integers if it can be, and which entries are allowed."""
        if -self.forbidden in entries:
            raise InputError(f"a cost of {-self.forbidden} makes the objective unbounded")
        finite = [0 if entry == self.forbidden else entry for entry in entries]
        try:
            costs = np.array(finite, np.int64 if all(isinstance(cost, int) for cost in finite) else float)
        except OverflowError:
            raise InputError("a cost does not fit in 64 bits") from None
        return costs, np.array([entry != self.forbidden for entry in entries])
