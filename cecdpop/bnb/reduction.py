"""A cost network from which variables can be removed without changing the optimum."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import Self

import numpy as np

from cecdpop.bnb.effort import Effort
from cecdpop.bnb.layout import Graph, Scope, lay_out
from cecdpop.model.costs import FORBIDDEN, CostNetwork, Costs
from cecdpop.tables.dense import DenseTable
from cecdpop.tables.meter import Meter, OverBudgetError

# A variable is eliminated at once if the join is small and its result is tiny or replaces as much.
SMALL_JOIN = 2**20
TINY_TABLE = 64
CROWDED = 64  # tables; sizing up a hub again whenever it loses a neighbour would take quadratic time


class Reduction:
    """The remaining variables and tables, and how to give the removed variables their values."""

    def __init__(self, sizes: Mapping[int, int]) -> None:
        self.sizes = dict(sizes)
        self.tables: dict[Scope, Costs] = {}
        self.scopes: dict[int, dict[Scope, None]] = {x: {} for x in sizes}  # as ordered sets
        self.constant = 0
        self.buckets: list[tuple[int, dict[Scope, Costs]]] = []  # what each removed variable depends on

    @classmethod
    def of(
        cls, network: CostNetwork, tables: Sequence[Costs], domains: Sequence[Costs], effort: Effort
    ) -> Self:
        """The network with these tables and domains, less the variables that have only one value."""
        reduction = cls({x: len(domain) for x, domain in enumerate(domains) if len(domain) > 1})
        for factor, costs in zip(network.factors, tables, strict=True):
            effort.check_time()
            for axis, x in reversed(list(enumerate(factor.scope))):
                if x not in reduction.sizes:
                    costs = costs.take(domains[x][0], axis)
                elif len(domains[x]) < network.sizes[x]:
                    costs = costs.take(domains[x], axis)
            reduction.add(tuple(x for x in factor.scope if x in reduction.sizes), costs)
        return reduction

    def add(self, scope: Scope, costs: Costs) -> None:
        """Add a table whose scope is in increasing order."""
        if not scope:
            self.constant += costs.item()
        elif scope in self.tables:
            self.tables[scope] = np.minimum(self.tables[scope] + costs, FORBIDDEN)
        else:
            self.tables[scope] = costs
            for x in scope:
                self.scopes[x][scope] = None

    def neighbours(self, x: int) -> set[int]:
        return {y for scope in self.scopes[x] for y in scope} - {x}

    def merge_paired(self, effort: Effort) -> None:
        """Where a table pairs two variables' values one to one, rewrite the second in terms of the first."""
        for scope in [scope for scope in self.tables if len(scope) == 2]:
            effort.check_time()
            costs = self.tables.get(scope)
            if costs is None or costs.shape[0] != costs.shape[1]:
                continue
            allowed = costs < FORBIDDEN
            if np.count_nonzero(allowed) == len(allowed) and allowed.any(axis=1).all():
                x, y = scope
                partner = allowed.argmax(axis=1)
                for old, table in self._remove(y).items():
                    renamed = [x if z == y else z for z in old]
                    new = sorted(set(renamed))
                    # einsum sorts the axes, and takes the diagonal of a table that had both variables.
                    labels = [new.index(z) for z in renamed]
                    table = np.einsum(table.take(partner, old.index(y)), labels, list(range(len(new))))
                    self.add(tuple(new), table)
                self.buckets.append((y, {scope: costs}))

    def eliminate_small(self, meter: Meter, effort: Effort) -> None:
        """Eliminate every variable that is cheap to, while the budget lasts."""
        queue, waiting = deque(self.sizes), set(self.sizes)
        while queue:
            effort.check_time()
            x = queue.popleft()
            waiting.remove(x)
            if len(self.scopes[x]) > CROWDED:
                continue
            neighbours = self.neighbours(x)
            cells = prod(self.sizes[y] for y in neighbours)
            if cells * self.sizes[x] > SMALL_JOIN:
                continue
            replaced = sum(self.tables[scope].size for scope in self.scopes[x])
            if len(neighbours) <= 2 or cells <= max(TINY_TABLE, replaced):
                try:
                    self.eliminate(x, meter)
                except OverBudgetError:
                    continue
                queue += sorted(neighbours - waiting)
                waiting |= neighbours

    def eliminate(self, x: int, meter: Meter) -> None:
        """Replace x's tables by their UTIL table."""
        tables = [DenseTable.of(scope, self.tables[scope]) for scope in self.scopes[x]]
        util = DenseTable.join(tables, sorted(self.neighbours(x)), [x], self.sizes, meter)
        self.buckets.append((x, self._remove(x)))
        self.add(util.scope, util.costs.reshape(util.shape))

    def parts(self, effort: Effort) -> Iterator["Reduction"]:
        """The connected parts of what remains, without the constant and the variables in no table."""
        reached: set[int] = set()
        for start in self.sizes:
            if start not in reached and self.scopes[start]:
                members = [start]
                reached.add(start)
                for x in members:
                    effort.check_time()
                    members += (new := self.neighbours(x) - reached)
                    reached |= new
                part = Reduction({x: self.sizes[x] for x in sorted(members)})
                for scope in dict.fromkeys(scope for x in part.sizes for scope in self.scopes[x]):
                    part.add(scope, self.tables[scope])
                yield part

    def laid_out(self) -> Graph:
        """With the variables numbered afresh, in the order of `sizes`."""
        number = {x: i for i, x in enumerate(self.sizes)}
        scopes = [[number[x] for x in scope] for scope in self.tables]
        return lay_out(scopes, list(self.tables.values()), list(self.sizes.values()))

    def cost(self, values: Mapping[int, int]) -> int:
        """Of the remaining tables."""
        return sum(costs.item(*(values[x] for x in scope)) for scope, costs in self.tables.items())

    def complete(self, values: Mapping[int, int]) -> dict[int, int]:
        """Extend the parts' values with the best ones for all other variables."""
        values = {**dict.fromkeys(self.sizes, 0), **values}
        for x, bucket in reversed(self.buckets):
            total = np.zeros(1, np.int64)
            for scope, costs in bucket.items():
                row = costs[tuple(slice(None) if y == x else values[y] for y in scope)]
                total = np.minimum(total + row, FORBIDDEN)
            values[x] = int(total.argmin())
        return values

    def _remove(self, x: int) -> dict[Scope, Costs]:
        bucket = {scope: self.tables.pop(scope) for scope in self.scopes[x]}
        for scope in bucket:
            for y in scope:
                del self.scopes[y][scope]
        del self.sizes[x], self.scopes[x]
        return bucket
