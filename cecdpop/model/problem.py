"""The DCOP of the paper's Section 2: agents, variables, domains, constraints and who owns what."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from math import fsum, isfinite
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

import numpy as np

from cecdpop.errors import InputError, unknown
from cecdpop.model.constraints import MAX_CELLS, Constraint, Rule, Value, tabulate
from cecdpop.model.display import html_card, html_table

SHOWN_VALUES = 8


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """An immutable DCOP.

    `domains` maps each variable's name to its values. `agents` maps a variable to its owner; a
    variable left out is its own agent. The objective is `constant` plus the sum of the soft
    constraints, and `sense` is ``"max"`` or ``"min"``. With a `bound`, an assignment is feasible
    only if its objective is strictly better than that.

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
        if sense not in ("max", "min"):
            raise unknown("sense", sense, ("max", "min"))
        if not isinstance(domains, Mapping) or not domains:
            raise InputError("domains must map at least one variable's name to its values")
        if not isinstance(constraints, Iterable):
            raise InputError("constraints must be a list of hard() and soft() constraints")
        checked = {x: _domain(x, values) for x, values in domains.items()}
        vars(self).update(
            domains=MappingProxyType(checked),
            constraints=tuple(
                tabulate(written, checked, sense == "max", f"c{i}") for i, written in enumerate(constraints)
            ),
            sense=sense,
            agents=MappingProxyType(_owners(agents or {}, checked)),
            name=str(name),
            constant=_finite("constant", constant),
            bound=None if bound is None else _finite("bound", bound),
        )

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names. Their order breaks every tie in the algorithms."""
        return tuple(self.domains)

    def evaluate(self, assignment: Mapping[str, Value]) -> int | float | None:
        """The objective of a complete assignment, or None if it is infeasible."""
        position = {}
        for x, domain in self.domains.items():
            if x not in assignment or assignment[x] not in domain:
                raise InputError(f"the assignment gives variable {x!r} no value from its domain")
            position[x] = domain.index(assignment[x])
        terms = [self.constant]
        for constraint in self.constraints:
            entry = tuple(position[x] for x in constraint.scope)
            if not constraint.allowed[entry]:
                return None
            terms.append(constraint.table[entry].item())
        total = sum(terms) if all(isinstance(term, int) for term in terms) else fsum(terms)
        if self.bound is not None and (total <= self.bound if self.sense == "max" else total >= self.bound):
            return None
        return total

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


def _domain(variable: object, values: Iterable[Value]) -> tuple[Value, ...]:
    if not isinstance(variable, str) or not variable:
        raise InputError(f"a variable's name is a non-empty string, not {variable!r}")
    place = f"the domain of variable {variable!r}"
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{place} must be a sequence of values, not {values!r}")
    if isinstance(values, set | frozenset):  # a set's order changes from run to run
        values = sorted(values, key=lambda v: (0, v) if isinstance(v, Real) else (1, repr(v)))
    domain = tuple(v.item() if isinstance(v, np.generic) else v for v in islice(values, MAX_CELLS + 1))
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
        if value != value:
            raise InputError(f"{place} holds NaN")
        seen.add(value)
    return domain


def _owners(agents: Mapping[str, str], domains: Mapping[str, object]) -> dict[str, str]:
    if not isinstance(agents, Mapping):
        raise InputError(f"agents must map a variable's name to its owner's, not {agents!r}")
    for x, owner in agents.items():
        if x not in domains:
            raise InputError(f"agents: {unknown('variable', x, domains)}")
        if not isinstance(owner, str):
            raise InputError(f"agents: the owner of {x!r} must be a name, not {owner!r}")
    return {x: agents.get(x, x) for x in domains}


def _finite(name: str, number: Any) -> int | float:
    if isinstance(number, Integral):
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
