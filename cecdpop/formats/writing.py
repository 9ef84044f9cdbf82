"""What the writers share."""

from collections.abc import Sequence
from math import inf

import numpy as np

from cecdpop.errors import InputError
from cecdpop.model.constraints import Constraint, soft, tabulate
from cecdpop.model.problem import Problem


def plain_constraints(problem: Problem, format: str) -> list[Constraint]:
    """The constraints for a format with no constant and no bound. The constant becomes a unary one."""
    if problem.bound is not None:
        sign = 1 if problem.sense == "min" else -1
        worst = sum(
            max(sign * cost for cost in c.table[c.allowed].tolist() or [0]) for c in problem.constraints
        )
        if worst + sign * problem.constant >= sign * problem.bound:
            raise InputError(
                f"{format} cannot express the bound of {problem.bound} on the objective; use wcsp"
            )
    constraints = list(problem.constraints)
    if problem.constant:
        rule = soft(problem.variables[0], lambda _: problem.constant)
        constraints.append(tabulate(rule, problem.domains, problem.sense == "max", "constant"))
    return constraints


def unique_names(constraints: Sequence[Constraint]) -> list[str]:
    names = [c.name for c in constraints]
    usable = len(set(names)) == len(names) and all(map(str.isprintable, names))
    return names if usable else [f"c{i}" for i in range(len(names))]


def tuples_by_cost(problem: Problem, constraint: Constraint) -> tuple[int | float, dict[int | float, str]]:
    """The commonest cost, as the default, and for each other cost its tuples: "1 2 | 3 4"."""
    forbidden = inf if problem.sense == "min" else -inf
    groups: dict[int | float, list[str]] = {}
    spelled = [list(map(str, problem.domains[x])) for x in constraint.scope]
    for entry, cost in np.ndenumerate(constraint.table):
        values = " ".join(domain[i] for domain, i in zip(spelled, entry, strict=True))
        groups.setdefault(cost.item() if constraint.allowed[entry] else forbidden, []).append(values)
    default = max(groups, key=lambda cost: len(groups[cost]))
    return default, {cost: " | ".join(groups[cost]) for cost in sorted(groups) if cost != default}


def is_word(text: str) -> bool:
    return text.split() == [text] and text.isprintable() and "|" not in text
