"""The form that every solver works on: numbered variables and non-negative integer costs to minimise.

An entry's cost is how far it falls short of the best entry of its constraint. Integer problems
keep their unit. Decimal ones are scaled by a power of two, so that all solvers add exactly.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, frexp, isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cecdpop.errors import InputError
from cecdpop.model.constraints import Constraint
from cecdpop.model.problem import Problem

Costs = NDArray[np.int64]

# Every sum is cut off here, and two such terms still fit in 64 bits.
FORBIDDEN = 2**62 - 1
# The costs of a decimal problem add up to less than 2**DECIMAL_BITS units.
DECIMAL_BITS = 54


@dataclass(frozen=True, eq=False)
class Factor:
    """All the constraints on one scope, added up. The scope is in increasing order."""

    scope: tuple[int, ...]
    costs: Costs
    is_hard: bool
    name: str
    best: int | float  # what a cost of 0 is worth in the problem's own terms


@dataclass(frozen=True, eq=False)
class CostNetwork:
    """A problem as factors. Only a total cost below `top`, which is at most FORBIDDEN, is feasible."""

    names: tuple[str, ...]
    sizes: tuple[int, ...]
    factors: tuple[Factor, ...]
    top: int
    best: int | float  # the objective at a total cost of 0
    unit: int | float  # what one unit of cost adds to the objective: negative when maximising
    spread: int | float  # the constraints' ranges added up, in the problem's own terms

    def objective(self, cost: int) -> int | float:
        return self.best + self.unit * cost


def cost_network(problem: Problem, cap: int | float | None = None) -> CostNetwork:
    """Convert a problem. With a `cap`, no allowed entry falls short of the best by more than that."""
    number = {x: i for i, x in enumerate(problem.domains)}
    sign = -1 if problem.sense == "max" else 1
    decimal = any(c.table.dtype.kind == "f" for c in problem.constraints)
    shortfalls = [_shortfall(c, sign, decimal, cap) for c in problem.constraints]
    best = problem.constant + sum(value for value, _ in shortfalls)
    spread = sum(short.max().item() for _, short in shortfalls)

    exponent, top = 0, min(spread + 1, FORBIDDEN)
    if decimal:
        if not isfinite(spread + abs(best)):
            raise InputError(f"the constraints of {problem.name!r} add up to more than a float can hold")
        exponent = min(DECIMAL_BITS - frexp(spread)[1], 1074)
        top = 2**DECIMAL_BITS + len(shortfalls)
    elif problem.bound is not None:
        top = max(0, min(top, ceil(sign * (Fraction(problem.bound) - Fraction(best)))))

    factors: dict[tuple[int, ...], Factor] = {}
    for constraint, (value, short) in zip(problem.constraints, shortfalls, strict=True):
        whole = np.rint(np.ldexp(short, exponent)) if decimal else np.minimum(short, FORBIDDEN)
        numbers = [number[x] for x in constraint.scope]
        axes = sorted(range(len(numbers)), key=numbers.__getitem__)
        costs = np.where(constraint.allowed, whole.astype(np.int64), FORBIDDEN).transpose(axes).copy()
        scope, name = tuple(sorted(numbers)), constraint.name
        if earlier := factors.get(scope):
            costs, value = costs + earlier.costs, value + earlier.best
            name = f"{earlier.name} + {name}" if len(earlier.name) < 200 else earlier.name
        forbidden = costs >= top
        costs[forbidden] = FORBIDDEN
        costs.flags.writeable = False
        factors[scope] = Factor(scope, costs, bool(forbidden.any()), name, value)

    sizes = tuple(map(len, problem.domains.values()))
    unit = sign * 2.0**-exponent if decimal else sign
    return CostNetwork(problem.variables, sizes, tuple(factors.values()), top, best, unit, spread)


def _shortfall(
    constraint: Constraint, sign: int, decimal: bool, cap: int | float | None
) -> tuple[int | float, NDArray[Any]]:
    """The constraint's best entry, and each allowed entry's distance from it."""
    table = constraint.table.astype(np.float64) if decimal else constraint.table
    feasible = table[constraint.allowed]
    best = (feasible.min() if sign > 0 else feasible.max()) if feasible.size else table.dtype.type(0)
    with np.errstate(over="ignore"):
        short = table - best if sign > 0 else best - table
    if not decimal:
        short = short.view(np.uint64)  # a difference of two int64 values always fits unsigned
    short[~constraint.allowed] = 0
    return best.item(), short if cap is None else np.minimum(short, cap)
