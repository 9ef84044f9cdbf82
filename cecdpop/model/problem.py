"""The DCOP of the paper's Section 2: agents, variables, domains, constraints and who owns what."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import islice
from math import fsum, isfinite
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

from cecdpop.errors import InputError, unknown
from cecdpop.model.constraints import MAX_CELLS, Constraint, Rule, Tabulator, Value
from cecdpop.model.display import html_card, html_table
from cecdpop.model.labels import as_mapping, plain

SHOWN_VALUES = 8


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """A DCOP: variables with their values, constraints on them, and the agents that own them.

    A problem cannot be changed, and has each parameter as an attribute of the same name. Two problems are
    equal if they have the same variables and values in the same order, the same constraints in any order, and
    the same sense, owners, constant and bound. The names of the problem and of its constraints are only
    labels, and do not count.

    Parameters
    ----------
    domains : mapping
        Each variable's name and its values.
    constraints : iterable
        What `hard` and `soft` return, or another problem's constraints. Those are matched to the domains by
        value, so a domain may lose values or change its order. A new value is refused.
    sense : {"max", "min"}
        Whether the objective, `constant` plus the sum of the soft constraints, is maximised or minimised.
    agents : mapping, optional
        Each variable's owner. A variable left out is its own agent.
    name : str, optional
        What reports call the problem.
    constant : number, optional
        A term of the objective that no variable affects.
    bound : number, optional
        With one, an assignment is feasible only if its objective is strictly better than this.

    Examples
    --------
    >>> from cecdpop import hard, soft
    >>> problem = Problem(
    ...     {"x": range(3), "y": range(3)},
    ...     [hard(("x", "y"), "<"), soft(("x", "y"), lambda x, y: 5 * x + y)],
    ... )
    >>> problem.evaluate({"x": 1, "y": 2}), problem.evaluate({"x": 2, "y": 2})
    (7, None)
    """

    domains: Mapping[str, tuple[Value, ...]]
    constraints: tuple[Constraint, ...]
    sense: str
    agents: Mapping[str, str]
    name: str
    constant: int | float
    bound: int | float | None

    def __init__(
        self,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Rule | Constraint] = (),
        sense: str = "max",
        agents: Mapping[str, str] | None = None,
        name: str = "problem",
        constant: int | float = 0,
        bound: int | float | None = None,
    ) -> None:
        domains, agents = as_mapping("domains", domains), as_mapping("agents", agents)
        if not isinstance(sense, str) or sense not in ("max", "min"):
            raise unknown("sense", sense, ("max", "min"))
        if not isinstance(domains, Mapping) or not domains:
            raise InputError("domains must map at least one variable's name to its values")
        if not isinstance(constraints, Iterable):
            raise InputError("constraints must be a list of hard() and soft() constraints")
        checked = _domains(domains)
        tabulate = Tabulator(checked, sense == "max").tabulate
        vars(self).update(
            domains=MappingProxyType(checked),
            constraints=tuple([tabulate(written, f"c{i}") for i, written in enumerate(constraints)]),
            sense="max" if sense == "max" else "min",
            agents=MappingProxyType(_owners({} if agents is None else agents, checked)),
            name=str(name),
            constant=_finite("constant", constant),
            bound=None if bound is None else _finite("bound", bound),
        )

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names. Their order breaks every tie in the algorithms."""
        return tuple(self.domains)

    def evaluate(self, assignment: Mapping[str, Value]) -> int | float | None:
        """Give the objective of an `assignment` of all the variables, or None if it is infeasible."""
        position = {}
        for x, domain in self.domains.items():
            try:
                position[x] = domain.index(plain(assignment[x]))
            except (LookupError, TypeError, ValueError):
                raise InputError(f"the assignment gives variable {x!r} no value from its domain") from None
        terms = [self.constant]
        for constraint in self.constraints:
            entry = tuple(map(position.__getitem__, constraint.scope))
            if not constraint.allowed.item(entry):
                return None
            terms.append(constraint.table.item(entry))
        total = add_up(terms)
        if self.bound is not None and (total <= self.bound if self.sense == "max" else total >= self.bound):
            return None
        return total

    @cached_property
    def _content(self) -> Hashable:
        arrays = {id(array): array for c in self.constraints for array in (c.table, c.allowed)}
        digests = {key: (array.dtype.kind, sha256(array.data).digest()) for key, array in arrays.items()}
        constraints = Counter(
            (c.scope, digests[id(c.table)], digests[id(c.allowed)]) for c in self.constraints
        )
        settings = self.sense, self.constant, self.bound, tuple(self.agents.values())
        return tuple(self.domains.items()), frozenset(constraints.items()), settings

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self is other or self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    def __reduce__(self) -> tuple[Any, ...]:
        parts = (dict(self.domains), self.constraints, self.sense, dict(self.agents))
        return type(self), (*parts, self.name, self.constant, self.bound)

    def _repr_html_(self) -> str:
        variables = ((x, _values(domain), self.agents[x]) for x, domain in self.domains.items())
        constraints = ((c.name, ", ".join(c.scope), _kind(c)) for c in self.constraints)
        return html_card(
            repr(self)[1:-1],
            html_table(("variable", "values", "agent"), variables, len(self.domains)),
            html_table(("constraint", "scope", "kind"), constraints, len(self.constraints)),
        )

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {self.sense}, {len(self.domains)} variables, "
            f"{len(self.constraints)} constraints ({sum(c.is_hard for c in self.constraints)} hard)>"
        )


def terms_of(problem: Problem, positions: Iterable[int]) -> list[int | float]:
    """Each constraint's entry, when each variable has the value at this position in its domain."""
    at = dict(zip(problem.domains, positions, strict=True))
    return [c.table.item(tuple(at[x] for x in c.scope)) for c in problem.constraints]


def add_up(terms: Sequence[int | float]) -> int | float:
    """The sum of the terms: exact if all are integers, and otherwise the float nearest to the exact sum."""
    if isinstance(total := sum(terms), int):
        return total
    whole = sum(term for term in terms if isinstance(term, int))
    # A float may not hold all of an integer, so what it leaves over is a term of its own.
    return fsum([whole, whole - int(float(whole)), *(term for term in terms if isinstance(term, float))])


def _domains(domains: Mapping[str, Iterable[Value]]) -> dict[str, tuple[Value, ...]]:
    """Variables that were given one object as their domain share one tuple."""
    checked, shared = {}, {}
    for x, values in list(domains.items()):  # the list keeps each object, and so its id, alive
        if not isinstance(x, str) or not x:
            raise InputError(f"a variable's name is a non-empty string, not {x!r}")
        if id(values) not in shared:
            shared[id(values)] = _domain(x, values)
        checked[str.__str__(x)] = shared[id(values)]  # a plain str, also from NumPy's subclass
    return checked


def _domain(variable: str, values: Iterable[Value]) -> tuple[Value, ...]:
    place = f"the domain of variable {variable!r}"
    if isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise InputError(f"{place} must be a sequence of values, not {values!r}")
    if isinstance(values, set | frozenset):  # a set's order changes from run to run
        values = sorted(values, key=lambda v: (0, v) if isinstance(v, Real) else (1, repr(v)))
    domain = tuple(map(plain, islice(values, MAX_CELLS + 1)))
    if not domain:
        raise InputError(f"{place} is empty")
    if len(domain) > MAX_CELLS:
        raise InputError(f"{place} has more than {MAX_CELLS:,} values")
    seen: set[Value] = set()
    for value in domain:
        try:
            repeated = value in seen
        except TypeError:
            raise InputError(f"{place} holds {value!r}, which is not hashable") from None
        if repeated:
            raise InputError(f"{place} holds {value!r} twice")
        if _is_missing(value):
            raise InputError(f"{place} holds NaN or another missing value: {value!r}")
        seen.add(value)
    return domain


def _is_missing(value: Value) -> bool:
    try:
        return bool(value != value)
    except TypeError:  # pandas' NA is neither equal nor unequal to itself
        return True


def _owners(agents: Mapping[str, str], domains: Mapping[str, object]) -> dict[str, str]:
    if isinstance(agents, list | tuple) and not agents:
        agents = {}
    if not isinstance(agents, Mapping):
        raise InputError(f"agents must map a variable's name to its owner's, not {agents!r}")
    for x, owner in agents.items():
        if x not in domains:
            raise InputError(f"agents: {unknown('variable', x, domains)}")
        if not isinstance(owner, str):
            raise InputError(f"agents: the owner of {x!r} must be a name, not {owner!r}")
    return {x: str.__str__(agents.get(x, x)) for x in domains}


def _finite(name: str, number: Any) -> int | float:
    if isinstance(number := plain(number), Integral):
        return int(number)
    if not isinstance(number, Real) or not isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number!r}")
    return float(number)


def _values(domain: Sequence[object]) -> str:
    rest = f", ... ({len(domain)} values)" if len(domain) > SHOWN_VALUES else ""
    return ", ".join(map(str, domain[:SHOWN_VALUES])) + rest


def _kind(constraint: Constraint) -> str:
    if not constraint.is_hard:
        return "soft"
    return "hard and soft" if constraint.table.any() else f"hard {constraint.relation}".strip()
