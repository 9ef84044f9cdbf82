"""Hard and soft constraints: how they are written, and the tables they become."""

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import inf, prod
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cecdpop.errors import InputError, unknown, warn_caller
from cecdpop.model.labels import aligned, snapshot
from cecdpop.model.late_binding import Bindings, Watch

Value = Hashable
Domains = Mapping[str, Sequence[Value]]
Definition = Callable[..., Any] | ArrayLike
Axes = tuple[Sequence[Value], ...]  # the values along each axis of a table
Tables = tuple[NDArray[Any], NDArray[np.bool_]]  # a constraint's `table` and `allowed`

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
_BY_POSITION = "Constraint(c.scope, c.table, c.allowed)"
_PLAIN_TYPES = np.dtype(np.int64), np.dtype(bool)


class Origin(NamedTuple):
    """A constraint as its problem made it. With this, another problem can match its entries to values."""

    scope: tuple[str, ...]
    tables: Tables
    axes: Axes


@dataclass(frozen=True, eq=False)
class Constraint:
    """One of a problem's constraints, as tables. To write a constraint, use `hard` or `soft`.

    Attributes
    ----------
    scope
        The names of its variables. Each table has an axis for each, in the order of that variable's domain.
    table
        Its soft part: utilities, or costs when minimising, as int64 or float64. A forbidden entry is 0.
    allowed
        Its hard part: which entries are allowed.
    name
        What messages call it.
    relation
        Its symbol, such as ``<``, if it has one.
    """

    scope: tuple[str, ...]
    table: NDArray[Any]
    allowed: NDArray[np.bool_]
    name: str = ""
    relation: str = ""
    _origin: Origin | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        vars(self).update(table=snapshot(self.table), allowed=snapshot(self.allowed))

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
    bindings: Bindings | None = field(init=False, default=None, repr=False)

    def __post_init__(self) -> None:
        if callable(self.definition):
            vars(self)["bindings"] = Bindings(self.definition)


def hard(scope: str | Iterable[str], allowed: Definition, name: str = "") -> Rule:
    """Write a constraint that must hold. It adds nothing to the objective.

    Parameters
    ----------
    scope : str or sequence of str
        The variables that it is on.
    allowed : str, table or function
        One of ``< <= > >= = !=``, a table of truth values (read as in `soft`), or a function of the values.
    name : str, optional
        What messages call it.

    Returns
    -------
    Rule
        An item for the constraints of a `Problem`.

    Examples
    --------
    >>> from cecdpop import Problem
    >>> Problem({"x": [1, 2], "y": [1, 2]}, [hard(("x", "y"), "<")]).constraints[0].allowed.tolist()
    [[False, True], [False, False]]
    """
    return Rule(_as_scope(scope), snapshot(allowed), True, name)


def soft(scope: str | Iterable[str], utility: Definition, name: str = "") -> Rule:
    """Write a soft constraint, which is a term of the objective.

    Parameters
    ----------
    scope : str or sequence of str
        The variables that it is on.
    utility : table or function
        A table with one axis per variable, which is copied, or a function of the values. An entry of
        ``-inf`` when maximising, or ``inf`` when minimising, is forbidden. A pandas Series or DataFrame
        is aligned by its labels. A default index is read by position. So are labels that do not name the
        values, with a warning, and a partial match is an error. A function is called when the `Problem` is
        made, with a warning if a name that it uses has been rebound by then, as a loop's variable is.
    name : str, optional
        What messages call it.

    Returns
    -------
    Rule
        An item for the constraints of a `Problem`.

    Examples
    --------
    >>> from cecdpop import Problem
    >>> Problem({"day": ["mon", "tue"]}, [soft("day", [3, 5])]).evaluate({"day": "tue"})
    5
    """
    return Rule(_as_scope(scope), snapshot(utility), False, name)


def _as_scope(scope: str | Iterable[str]) -> tuple[str, ...]:
    if not isinstance(scope, Iterable) or isinstance(scope, set | frozenset):
        raise InputError(f"a scope is a variable's name or a sequence of names, not {scope!r}")
    return (scope,) if isinstance(scope, str) else tuple(scope)


def tabulate(written: Rule | Constraint, domains: Domains, maximise: bool, default_name: str) -> Constraint:
    """Check a constraint against the domains and return it as read-only tables."""
    return Tabulator(domains, maximise).tabulate(written, default_name)


class Tabulator:
    """Tabulates one problem's constraints. Equal tables become one read-only array."""

    def __init__(self, domains: Domains, maximise: bool) -> None:
        self.domains, self.maximise = domains, maximise
        self._kinds = {x: id(domain) for x, domain in domains.items()}
        self._shapes: dict[Hashable, tuple[tuple[int, ...], Axes]] = {}
        self._stored: dict[Hashable, NDArray[Any]] = {}
        # By the identity of what was written. That is kept too, or another object could take its id.
        self._done: dict[Hashable, tuple[Tables, Rule | Constraint]] = {}
        self._watch = Watch()

    def tabulate(self, written: Rule | Constraint, default_name: str) -> Constraint:
        if not isinstance(written, (Constraint, Rule)):
            raise InputError(f"constraint {default_name!r} must come from hard() or soft(), not {written!r}")
        name, scope = str(written.name or default_name), tuple(written.scope)
        if isinstance(written, Rule) and written.bindings:
            self._watch.check(written.bindings, _place(name, scope))
        try:
            kinds, (shape, axes) = self._kinds_and_shape(scope)
            if isinstance(written, Constraint):
                if written._origin and (written._origin.scope, written._origin.axes) != (scope, axes):
                    written = _matched_by_value(written, written._origin, axes, _place(name, scope))
                relation, source = written.relation, (id(written.table), id(written.allowed))
            else:
                relation = str.__str__(written.definition) if isinstance(written.definition, str) else ""
                source = (id(written.definition), written.is_hard)
            key = source, kinds
            if done := self._done.get(key):
                tables = done[0]
            else:
                tables = self._tables(written, shape)
                if isinstance(written, Constraint) or not callable(written.definition):
                    self._done[key] = tables, written  # a function is called anew: it may draw at random
        except InputError as error:
            raise InputError(f"{_place(name, scope)}: {error}") from error.__cause__
        scope = tuple(map(str.__str__, scope))
        return unchecked(scope, tables, name, relation, Origin(scope, tables, axes))

    def _kinds_and_shape(self, scope: tuple[str, ...]) -> tuple[Hashable, tuple[tuple[int, ...], Axes]]:
        """Which domains a scope has, their sizes and their values. The full check runs once for each kind."""
        try:
            kinds = tuple(map(self._kinds.get, scope))
        except TypeError:  # an unhashable name, which the full check reports
            kinds = ()
        if kinds not in self._shapes or len(set(scope)) < len(scope):
            self._shapes[kinds] = _shape(scope, self.domains), tuple([self.domains[x] for x in scope])
        return kinds, self._shapes[kinds]

    def _tables(self, written: Rule | Constraint, shape: tuple[int, ...]) -> Tables:
        if isinstance(written, Constraint) and _is_plain(written, shape):  # from a file or a generator
            table, allowed = written.table, written.allowed
            if b"\0" in allowed.tobytes():
                table = table * allowed
            return self._store(table), self._store(allowed)
        axes = [(x, self.domains[x]) for x in written.scope]
        if isinstance(written, Constraint):
            table, finite = _numbers(_shaped(aligned(written.table, axes), shape), self.maximise)
            allowed = _truths(_shaped(aligned(written.allowed, axes), shape)) & finite
            if not allowed.all():
                table = np.where(allowed, table, 0)
        else:
            entries = _shaped(aligned(_entries(written, [domain for _, domain in axes]), axes), shape)
            if written.is_hard:
                table, allowed = np.zeros(shape, np.int64), _truths(entries)
            else:
                table, allowed = _numbers(entries, self.maximise)
        return self._store(table), self._store(allowed)

    def _store(self, array: NDArray[Any]) -> NDArray[Any]:
        content = array.tobytes()
        key = (array.dtype, array.shape, content)
        if (stored := self._stored.get(key)) is None:  # a view of the key: read-only, and no second copy
            stored = self._stored[key] = np.ndarray(array.shape, array.dtype, content)
        return stored


def unchecked(
    scope: tuple[str, ...], tables: Tables, name: str = "", relation: str = "", origin: Origin | None = None
) -> Constraint:
    """A constraint on arrays that nobody will change. They are not copied, so many can share them."""
    constraint = object.__new__(Constraint)
    fields = {
        "scope": scope,
        "table": tables[0],
        "allowed": tables[1],
        "name": name,
        "relation": relation,
        "_origin": origin,
    }
    object.__setattr__(constraint, "__dict__", fields)  # twice as quick as filling it
    return constraint


def renamed(constraint: Constraint, scope: tuple[str, ...]) -> Constraint:
    """The same constraint, once its variables have these names."""
    origin = constraint._origin and constraint._origin._replace(scope=scope)
    return replace(constraint, scope=scope, _origin=origin)


def _matched_by_value(constraint: Constraint, origin: Origin, axes: Axes, place: str) -> Constraint:
    """Another problem's constraint, with the entries for the values of these `axes`."""
    table, allowed, scope = constraint.table, constraint.allowed, tuple(constraint.scope)
    if scope != origin.scope or not all(map(np.array_equal, (table, allowed), origin.tables)):
        # It was edited, and nothing says whether for the old values or for the new.
        by_name = dict(zip(origin.scope, origin.axes, strict=True))
        for x, new, old in zip(scope, axes, origin.axes, strict=False):
            if len(new) == len(old) and new not in (old, by_name.get(x)):
                warn_caller(
                    f"{place} was made for other values of {x!r}, and then edited, so its tables are read by "
                    f"position. If that is meant, write it as {_BY_POSITION}"
                )
        return constraint
    for axis, (x, old, new) in enumerate(zip(scope, origin.axes, axes, strict=True)):
        positions = {value: i for i, value in enumerate(old)}
        if unknown_values := [value for value in new if value not in positions]:
            raise InputError(
                f"it comes from a problem in which {x!r} had no value {unknown_values[0]!r}, so it has no "
                "entry for it. Write it anew with hard() or soft(), or have its tables read by position "
                f"with {_BY_POSITION}"
            )
        order = [positions[value] for value in new]
        table, allowed = np.take(table, order, axis), np.take(allowed, order, axis)
    return unchecked(scope, (table, allowed), constraint.name, constraint.relation)


def _place(name: str, scope: tuple[str, ...]) -> str:
    return f"constraint {name!r} on ({', '.join(map(str, scope))})"


def _is_plain(constraint: Constraint, shape: tuple[int, ...]) -> bool:
    table, allowed = constraint.table, constraint.allowed
    if type(table) is not np.ndarray or type(allowed) is not np.ndarray:
        return False
    return table.shape == allowed.shape == shape and (table.dtype, allowed.dtype) == _PLAIN_TYPES


def _shape(scope: tuple[str, ...], domains: Domains) -> tuple[int, ...]:
    if not 1 <= len(scope) <= MAX_ARITY:
        raise InputError(f"a scope has 1 to {MAX_ARITY} variables, not {len(scope)}")
    for x in scope:
        if not isinstance(x, str) or x not in domains:
            raise unknown("variable", x, domains)
        if scope.count(x) > 1:
            raise InputError(f"variable {x!r} is repeated")
    shape = tuple([len(domains[x]) for x in scope])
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
            entry = definition(*values)
            flat[i] = entry[()] if type(entry) is np.ndarray else entry  # np.where wraps its scalar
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
    return entries.astype(bool, copy=False)


def _numbers(entries: NDArray[Any], maximise: bool) -> Tables:
    """Split entries into finite numbers, as int64 if all are whole, and where they are allowed."""
    if entries.dtype.kind in "bi":
        return entries.astype(np.int64, copy=False), np.ones(entries.shape, bool)
    if entries.dtype.kind != "f":
        entries = entries.astype(object)
        for entry in entries.flat:
            if not isinstance(entry, Real | np.bool_) or isinstance(entry, np.timedelta64):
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
    floats[~allowed | (floats == 0)] = 0  # -0.0 too, so that equal tables have equal bytes
    # A float past 2**53 stands for a magnitude, not for an exact integer.
    large = entries[np.abs(floats) > 2**53]
    if (floats == np.rint(floats)).all() and all(isinstance(entry, Integral) for entry in large):
        return np.where(allowed, entries, 0).astype(np.int64), allowed
    return floats, allowed
