"""The form that every solver works on: numbered variables and non-negative integer costs to minimise.

An entry's cost is how far it falls short of the best entry of its constraint. Integer problems
keep their unit. Decimal ones are scaled by a power of two and rounded, so that all solvers add exactly.
This is the only place where a cost is rounded, and `CostNetwork.rounding` says by how much.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, copysign, frexp, inf, isfinite, nextafter, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cecdpop.errors import InputError
from cecdpop.model.constraints import Constraint
from cecdpop.model.problem import Problem, add_up

Costs = NDArray[np.int64]

# Every sum is cut off here, and two such terms still fit in 64 bits.
FORBIDDEN = 2**62 - 1
# The costs of a decimal problem add up to less than 2**DECIMAL_BITS units.
DECIMAL_BITS = 54
# Tables of one shape are converted together, up to this many entries at a time.
BATCH_ENTRIES = 2**15


@dataclass(eq=False, slots=True)  # not frozen, which would triple the time to make one
class Factor:
    """All the constraints on one scope, added up, as an agent sees them.

    Attributes
    ----------
    scope
        The numbers of its variables, in increasing order.
    costs
        Integer costs to minimise, with an axis for each variable. A forbidden entry is 2^62 - 1, so add
        entries as Python integers, which cannot overflow.
    """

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
    best_terms: tuple[int | float, ...]  # they add up to the objective at a total cost of 0
    unit: int | float  # what one unit of cost adds to the objective: negative when maximising
    spread: int | float  # the constraints' ranges added up, in the problem's own terms
    rounding: int  # the most units by which rounding has moved the total cost of any assignment

    def objective(self, cost: int) -> int | float:
        """The objective that a total cost stands for, to within the rounding."""
        return add_up([*self.best_terms, self.unit * cost])

    def bound(self, cost: int) -> int | float:
        """An objective that no assignment beats, given that none costs less than this."""
        cost = max(0, cost - self.rounding)
        nearest = self.objective(cost)
        if copysign(1, self.unit) * add_up([*self.best_terms, self.unit * cost, -nearest]) < 0:
            return nextafter(nearest, -self.unit * inf)  # the nearest float was on the wrong side
        return nearest


def cost_network(problem: Problem, cap: int | float | None = None) -> CostNetwork:
    """Convert a problem. With a `cap`, no allowed entry falls short of the best by more than that."""
    number = {x: i for i, x in enumerate(problem.domains)}
    sign = -1 if problem.sense == "max" else 1
    keys = [(id(c.table), id(c.allowed)) for c in problem.constraints]  # a problem stores equal tables once
    distinct: dict[Hashable, Constraint] = dict(zip(keys, problem.constraints, strict=True))
    decimal = any(c.table.dtype.kind == "f" for c in distinct.values())
    batches = [_Batch(batch, sign, cap) for batch in _batches(distinct)]
    bests = {key: value for batch in batches for key, value in zip(batch.keys, batch.bests, strict=True)}
    ranges = {key: value for batch in batches for key, value in zip(batch.keys, batch.ranges, strict=True)}
    best_terms = (problem.constant, *filter(None, map(bests.__getitem__, keys)))
    spread = sum(map(ranges.__getitem__, keys))

    exponent, rounding, top = 0, 0, min(spread + 1, FORBIDDEN)
    if decimal:
        if not isfinite(spread + abs(sum(best_terms))):
            raise InputError(f"the constraints of {problem.name!r} add up to more than a float can hold")
        spread = add_up(list(map(ranges.__getitem__, keys)))
        exponent = min(DECIMAL_BITS - frexp(spread)[1], 1074)
        # Each entry is rounded to the nearest unit. Floats lose up to 2 more units in all the subtractions
        # together, 2 in `spread`, and 2 when a total is turned back into a float.
        rounding = (len(keys) + 1) // 2 + 6
        top = 2**DECIMAL_BITS + rounding
    elif problem.bound is not None:
        best = Fraction(problem.constant) + sum(best_terms[1:])
        top = max(0, min(top, ceil(sign * (Fraction(problem.bound) - best))))

    # Each table's costs and whether it is hard. A transposed one or a sum is made once, on first use.
    tables: dict[Hashable, tuple[Costs, bool]] = {}
    while batches:
        tables.update(batches.pop().costs(exponent if decimal else None, top))
    factors: dict[tuple[int, ...], Factor] = {}
    summed: dict[tuple[int, ...], Hashable] = {}  # for each scope, the key of its table so far
    for constraint, own in zip(problem.constraints, keys, strict=True):
        numbers = tuple(map(number.__getitem__, constraint.scope))
        scope, name, value = tuple(sorted(numbers)), constraint.name, bests[own]
        key: Hashable = own
        if scope != numbers:
            axes = tuple(map(numbers.index, scope))
            if (key := (own, axes)) not in tables:
                tables[key] = _added([tables[own][0].transpose(axes)], top)
        if earlier := factors.get(scope):
            parts = summed[scope], key
            if (key := (id(tables[parts[0]][0]), "+", key)) not in tables:
                tables[key] = _added([tables[part][0] for part in parts], top)
            name = f"{earlier.name} + {name}" if len(earlier.name) < 200 else earlier.name
            value += earlier.best
        costs, is_hard = tables[key]
        factors[scope], summed[scope] = Factor(scope, costs, is_hard, name, value), key

    sizes = tuple(map(len, problem.domains.values()))
    unit = sign * 2.0**-exponent if decimal else sign
    return CostNetwork(
        problem.variables, sizes, tuple(factors.values()), top, best_terms, unit, spread, rounding
    )


def _batches(distinct: dict[Hashable, Constraint]) -> Iterator[dict[Hashable, Constraint]]:
    """The constraints, grouped by the shape of their tables and by whether they hold decimals."""
    groups: dict[tuple[tuple[int, ...], str], list[tuple[Hashable, Constraint]]] = {}
    for key, constraint in distinct.items():
        groups.setdefault((constraint.table.shape, constraint.table.dtype.kind), []).append((key, constraint))
    for (shape, _), group in groups.items():
        size = max(1, BATCH_ENTRIES // prod(shape))
        for start in range(0, len(group), size):
            yield dict(group[start : start + size])


class _Batch:
    """Tables of one shape, a row each: its best entry, and each allowed entry's distance from that."""

    def __init__(self, keyed: dict[Hashable, Constraint], sign: int, cap: int | float | None) -> None:
        batch = list(keyed.values())
        self.keys, self.shape = list(keyed), batch[0].table.shape
        decimal = batch[0].table.dtype.kind == "f"
        table = np.array([c.table for c in batch], np.float64 if decimal else np.int64)
        table = table.reshape(len(batch), -1)
        self.forbidden = ~np.array([c.allowed for c in batch]).reshape(table.shape)
        low, high = (-inf, inf) if decimal else (-(2**63), 2**63 - 1)
        np.putmask(table, self.forbidden, high if sign > 0 else low)
        best = table.min(axis=1) if sign > 0 else table.max(axis=1)
        best[self.forbidden.all(axis=1)] = 0
        with np.errstate(over="ignore"):
            short = table - best[:, None] if sign > 0 else best[:, None] - table
        if not decimal:
            short = short.view(np.uint64)  # a difference of two int64 values always fits unsigned
        np.putmask(short, self.forbidden, 0)
        self.short: NDArray[Any] = short if cap is None else np.minimum(short, cap)
        self.bests, self.ranges = best.tolist(), self.short.max(axis=1).tolist()

    def costs(self, exponent: int | None, top: int) -> Iterator[tuple[Hashable, tuple[Costs, bool]]]:
        if exponent is None:
            costs = np.minimum(self.short, FORBIDDEN).astype(np.int64)
        else:
            costs = np.rint(np.ldexp(self.short.astype(np.float64, copy=False), exponent)).astype(np.int64)
        forbidden = self.forbidden | (costs >= top)
        np.putmask(costs, forbidden, FORBIDDEN)
        costs.flags.writeable = False
        tables = zip(costs.reshape(-1, *self.shape), forbidden.any(axis=1).tolist(), strict=True)
        return zip(self.keys, tables, strict=True)


def _added(tables: list[Costs], top: int) -> tuple[Costs, bool]:
    total = tables[0].copy()
    for table in tables[1:]:
        total += table
        np.putmask(total, total >= top, FORBIDDEN)
    total.flags.writeable = False
    return total, bool((total == FORBIDDEN).any())
