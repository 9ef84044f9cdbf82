"""Hard and soft constraints: how they are written, and the tables they become."""

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import inf, prod
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cecdpop.errors import InputError, unknown

Value = Hashable
Definition = Callable[..., Any] | ArrayLike

RELATIONS: Mapping[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
}
MAX_CELLS = 20_000_000
MAX_ARITY = 32


@dataclass(frozen=True, eq=False)
class Constraint:
    """A constraint as two arrays, each with one axis per variable of `scope`, in domain order.

    `allowed` is its hard part. `table` is its soft part: int64 or float64 utilities (costs, when
    minimising), 0 wherever the entry is forbidden. `relation` is its symbol, if it has one.
    """

    scope: tuple[str, ...]
    table: NDArray[Any]
    allowed: NDArray[np.bool_]
    name: str = ""
    relation: str = ""

    @property
    def is_hard(self) -> bool:
        """Whether it forbids anything. A constraint can be hard and carry utilities too."""
        return not self.allowed.all()


@dataclass(frozen=True, eq=False)
class Rule:
    """A constraint as written, before a problem gives it domains."""

    scope: tuple[str, ...]
    definition: Definition
    is_hard: bool
    name: str


def hard(scope: str | Iterable[str], allowed: Definition, name: str = "") -> Rule:
    """A constraint that must hold. It adds nothing to the objective.

    `allowed` is one of ``< <= > >= = !=``, a table of truth values, or a function of the values.
    """
    return Rule(_as_scope(scope), allowed, True, name)


def soft(scope: str | Iterable[str], utility: Definition, name: str = "") -> Rule:
    """A term of the objective: a table with one axis per variable, or a function of the values.

    An entry of ``-inf`` when maximising, or ``inf`` when minimising, is forbidden.
    """
    return Rule(_as_scope(scope), utility, False, name)


def _as_scope(scope: str | Iterable[str]) -> tuple[str, ...]:
    if not isinstance(scope, Iterable) or isinstance(scope, set | frozenset):
        raise InputError(f"a scope is a variable's name or a sequence of names, not {scope!r}")
    return (scope,) if isinstance(scope, str) else tuple(scope)


def tabulate(
    written: Rule | Constraint, domains: Mapping[str, Sequence[Value]], maximise: bool, default_name: str
) -> Constraint:
    """Check a constraint against the domains and return it as read-only tables."""
    if not isinstance(written, Rule | Constraint):
        raise InputError(f"constraint {default_name!r} must come from hard() or soft(), not {written!r}")
    name, scope = written.name or default_name, tuple(written.scope)
    try:
        shape = _shape(scope, domains)
        if isinstance(written, Constraint):
            relation = written.relation
            table, finite = _numbers(_shaped(written.table, shape), maximise)
            allowed = _truths(_shaped(written.allowed, shape)) & finite
            if table[~allowed].any():
                table = np.where(allowed, table, 0)
        else:
            relation = written.definition if isinstance(written.definition, str) else ""
            entries = _shaped(_entries(written, [domains[x] for x in scope]), shape)
            if written.is_hard:
                table, allowed = np.zeros(shape, np.int64), _truths(entries)
            else:
                table, allowed = _numbers(entries, maximise)
    except InputError as error:
        place = f"constraint {name!r} on ({', '.join(map(str, scope))})"
        raise InputError(f"{place}: {error}") from error.__cause__
    table.flags.writeable = allowed.flags.writeable = False
    return Constraint(scope, table, allowed, name, relation)


def _shape(scope: tuple[str, ...], domains: Mapping[str, Sequence[Value]]) -> tuple[int, ...]:
    if not 1 <= len(scope) <= MAX_ARITY:
        raise InputError(f"a scope has 1 to {MAX_ARITY} variables, not {len(scope)}")
    for x in scope:
        if not isinstance(x, str) or x not in domains:
            raise unknown("variable", x, domains)
        if scope.count(x) > 1:
            raise InputError(f"variable {x!r} is repeated")
    shape = tuple(len(domains[x]) for x in scope)
    if prod(shape) > MAX_CELLS:
        raise InputError(f"its table would have {prod(shape):,} entries; the limit is {MAX_CELLS:,}")
    return shape


def _entries(rule: Rule, domains: list[Sequence[Value]]) -> Any:
    definition = rule.definition
    if isinstance(definition, str):
        if definition not in RELATIONS:
            raise unknown("relation", definition, RELATIONS)
        if not rule.is_hard or len(domains) != 2:
            raise InputError(f"the relation {definition!r} makes a hard constraint on two variables")
        definition = RELATIONS[definition]
    if not callable(definition):
        return definition
    entries = np.empty([len(domain) for domain in domains], object)
    flat = entries.reshape(-1)
    for i, values in enumerate(product(*domains)):
        try:
            flat[i] = definition(*values)
        except Exception as error:
            raise InputError(f"at {values!r} it raised {type(error).__name__}: {error}") from error
    return entries


def _shaped(entries: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    # Lists go through objects: beside an infinity, NumPy would round large integers to floats.
    try:
        array = np.asarray(entries) if isinstance(entries, np.ndarray) else np.array(entries, object)
    except ValueError:
        raise InputError(f"the table is ragged, but the domains need shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"the table has shape {array.shape}, but the domains need {shape}")
    return array


def _truths(entries: NDArray[Any]) -> NDArray[np.bool_]:
    if entries.dtype != bool:
        for entry in entries.flat:
            if not isinstance(entry, Real | np.bool_) or entry not in (0, 1):
                raise InputError(f"a hard constraint holds True or False (1 or 0), not {entry!r}")
    return entries.astype(bool)


def _numbers(entries: NDArray[Any], maximise: bool) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Split entries into finite numbers, as int64 if all are whole, and where they are allowed."""
    if entries.dtype.kind in "bi":
        return entries.astype(np.int64), np.ones(entries.shape, bool)
    if entries.dtype.kind != "f":
        entries = entries.astype(object)
        for entry in entries.flat:
            if not isinstance(entry, Real | np.bool_):
                raise InputError(f"the table holds {entry!r}, which is not a number")
            if isinstance(entry, Integral) and not -(2**63) <= int(entry) < 2**63:
                raise InputError("the table holds an integer that does not fit in 64 bits")
    floats = entries.astype(np.float64)
    if np.isnan(floats).any():
        raise InputError(f"the table holds NaN at position {np.argwhere(np.isnan(floats))[0].tolist()}")
    forbidden = -inf if maximise else inf
    if (floats == -forbidden).any():
        raise InputError(f"{-forbidden} would make the objective unbounded; forbid an entry with {forbidden}")
    allowed = floats != forbidden
    floats[~allowed] = 0
    # A float past 2**53 stands for a magnitude, not for an exact integer.
    large = entries[np.abs(floats) > 2**53]
    if (floats == np.rint(floats)).all() and all(isinstance(entry, Integral) for entry in large):
        return np.where(allowed, entries, 0).astype(np.int64), allowed
    return floats, allowed
