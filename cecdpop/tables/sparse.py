"""Tables that hold only their feasible rows: tries, and H-DPOP's constraint decision diagrams.

Both are a graph of nodes with one level per variable, and a list with one cost for each path
through it. A node is a 64-bit mask of the values that continue, then an edge for each of them
(none on the last level). An edge packs the child's position with the number of paths to its
left, so walking a row adds up to the index of its cost. A diagram stores equal sub-graphs once.
A variable with more than 64 values takes one level for each of its base-64 digits, and one
with a single value takes none. So that no table is without a level, all start with one of one value.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, islice
from math import prod
from operator import mul
from typing import ClassVar, Self

import numpy as np

from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.tables import sparse_kernel as kernel
from cecdpop.tables.jit import WORD, address
from cecdpop.tables.meter import Meter, OverBudgetError
from cecdpop.tables.sparse_kernel import BASE, CHILD

MAX_WORDS = 2**31 - 1  # an edge has 32 bits for a position, and 31 for a count of paths
ROWS_PER_CALL = 2**22  # the kernel returns this often, for the budget and for Ctrl-C
FIRST_SLOTS = 64


@dataclass(frozen=True, eq=False)
class SparseTable:
    scope: tuple[int, ...]
    shape: tuple[int, ...]
    nodes: Costs  # children come before their parents
    root: int
    costs: Costs
    weighted: bool = True  # False if it only rules rows out, so that a join need not read its costs

    shares_nodes: ClassVar[bool] = False

    @property
    def nbytes(self) -> int:
        return self.nodes.nbytes + self.costs.nbytes

    def entries(self) -> Iterator[tuple[tuple[int, ...], int]]:
        def paths(node: int, levels: int) -> Iterator[tuple[int, ...]]:
            mask = int(self.nodes[node]) if len(self.costs) else 0
            for edge, digit in enumerate((d for d in range(BASE) if mask >> d & 1), node + 1):
                below = paths(int(self.nodes[edge]) & CHILD, levels - 1) if levels > 1 else [()]
                yield from ((digit, *rest) for rest in below)

        rows = (tuple(_values(path, self.shape)) for path in paths(self.root, len(_levels(self.shape))))
        return zip(rows, self.costs.tolist(), strict=True)

    @classmethod
    def of(cls, scope: Sequence[int], costs: Costs) -> Self:
        shape = costs.shape
        if max(shape) > BASE:
            padding = [(0, prod(_radices(size)) - size) for size in shape]
            costs = np.pad(costs, padding, constant_values=FORBIDDEN)
        nodes, root, rows, weighted = kernel.pack(costs.flatten(), np.array(_levels(shape), np.int64))
        return cls(tuple(scope), shape, nodes, root, rows, weighted)

    @classmethod
    def join(
        cls,
        tables: Sequence[Self],
        keep: Sequence[int],
        drop: Sequence[int],
        sizes: Mapping[int, int],
        meter: Meter | None = None,
    ) -> Self:
        shape = tuple(sizes[x] for x in keep)
        walk = _Walk(tables, {}, (*keep, *drop), sizes, len(_levels(shape)), cls.shares_nodes)
        walk.finish(meter or Meter())
        return cls(tuple(keep), shape, walk.nodes, int(walk.state[kernel.ROOT]), walk.costs)

    @classmethod
    def best(
        cls,
        tables: Sequence[Self],
        fixed: Mapping[int, int],
        drop: Sequence[int],
        sizes: Mapping[int, int],
        meter: Meter,
    ) -> tuple[int, list[int]]:
        order = (*fixed, *drop)
        walk = _Walk(tables, fixed, order, sizes, 0, False)
        walk.finish(meter)
        values = _values(walk.levels[:, kernel.CHOICE].tolist(), [sizes[x] for x in order])
        return int(walk.state[kernel.LEAST]), values[len(fixed) :]

    @classmethod
    def most_bytes(cls, shape: Sequence[int]) -> int:
        *inner, rows = accumulate(_levels(shape), mul, initial=1)
        index = FIRST_SLOTS + 4 * sum(inner) if cls.shares_nodes else 0
        return WORD * (rows + 2 * sum(inner) + index)

    @classmethod
    def most_rows(cls, shape: Sequence[int], fixed: Sequence[int] = ()) -> int:
        return len(_levels(fixed)) + sum(accumulate(_levels(shape), mul))


class DiagramTable(SparseTable):
    shares_nodes = True


@cache
def _radices(size: int) -> tuple[int, ...]:
    return () if size == 1 else (*_radices(-(-size // BASE)), min(size, BASE))


def _levels(shape: Sequence[int]) -> list[int]:
    return [1, *(radix for size in shape for radix in _radices(size))]


def _values(digits: Sequence[int], shape: Sequence[int]) -> list[int]:
    rest, values = iter(digits[1:]), []
    for size in shape:
        value = 0
        for digit in islice(rest, len(_radices(size))):
            value = value * BASE + digit
        values.append(value)
    return values


class _Walk:
    """One join in progress: the kernel's state, and the buffers that it fills."""

    def __init__(
        self,
        tables: Sequence[SparseTable],
        fixed: Mapping[int, int],
        order: Sequence[int],
        sizes: Mapping[int, int],
        kept: int,
        share: bool,
    ) -> None:
        masks = [1]
        span = {}
        for x in order:
            count = len(_radices(sizes[x]))
            span[x] = range(len(masks), len(masks) + count)
            for place in range(count - 1, -1, -1):
                masks.append(1 << fixed[x] // BASE**place % BASE if x in fixed else 2**BASE - 1)
        level_of: list[int] = []
        inputs = []
        for table in tables:
            level_of.append(0)
            for x in table.scope:
                level_of += span[x]
            costs = address(table.costs) if table.weighted else 0
            inputs.append((address(table.nodes), table.root, costs, len(level_of)))
        self.cursors, self.steps, self.levels, self.state = kernel.plan(
            np.array(inputs, np.int64),
            np.array(level_of, np.int64),
            np.array(masks, np.uint64).view(np.int64),
        )
        self.kept = kept
        self.edges = np.zeros((kept, BASE + 1), np.int64)
        self.nodes, self.costs = np.empty(1024, np.int64), np.empty(1024, np.int64)
        self.index = np.zeros(FIRST_SLOTS if share else 0, np.int64)

    def finish(self, meter: Meter) -> None:
        state = self.state
        while True:
            arrays = self.cursors, self.steps, self.levels, state, self.edges, self.nodes, self.costs
            kernel.walk(*arrays, self.index, self.kept, state[kernel.VISITED] + ROWS_PER_CALL)
            words, rows, visited = (int(state[i]) for i in (kernel.WORDS, kernel.ROWS, kernel.VISITED))
            finished = bool(state[kernel.LEVEL] < 0)
            meter.check(WORD * (words + rows) + self.index.nbytes, visited, exact=finished)
            if max(words, rows) > MAX_WORDS // 2:
                raise OverBudgetError("table_bytes", WORD * (words + rows), False)
            if finished:
                break
            # Resizing in place lets the allocator move pages instead of copying them.
            for buffer, used in (self.nodes, words), (self.costs, rows):
                if used + kernel.HEADROOM > len(buffer):
                    buffer.resize(used + min(3 * used, 2**16 + used // 4), refcheck=False)
            if 2 * state[kernel.DISTINCT] > len(self.index):
                self.index = kernel.doubled(self.index)
        self.nodes.resize(words, refcheck=False)
        self.costs.resize(rows, refcheck=False)
        meter.spend(WORD * (words + rows), visited)
