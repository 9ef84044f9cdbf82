"""Tables that hold only their feasible rows: tries, and H-DPOP's constraint decision diagrams.

nodes.py describes both. A join of tables that all have every row is a dense join, and is run as one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from math import prod
from operator import itemgetter, mul
from typing import ClassVar, Self

from cecdpop.compiler.jit import WORD
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.tables.dense import DenseTable
from cecdpop.tables.meter import Meter, OverBudgetError
from cecdpop.tables.nodes import BASE, CHILD, full_nodes, levels_of, pack, values_of, widths_of
from cecdpop.tables.plan import CHOICE
from cecdpop.tables.sparse_kernel import LEAST, ROOT
from cecdpop.tables.walk import FIRST_SLOTS, MAX_WORDS, Walk


@dataclass(frozen=True, eq=False)
class SparseTable:
    scope: tuple[int, ...]
    shape: tuple[int, ...]
    nodes: Costs  # children come before their parents
    root: int
    costs: Costs
    ceiling: int  # no cost is larger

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

        rows = (tuple(values_of(path, self.shape)) for path in paths(self.root, len(levels_of(self.shape))))
        return zip(rows, self.costs.tolist(), strict=True)

    @classmethod
    def of(cls, scope: Sequence[int], costs: Costs) -> Self:
        return cls(tuple(scope), costs.shape, *pack(costs.flatten(), widths_of(costs.shape)))

    @classmethod
    def join(
        cls,
        tables: Sequence[Self],
        keep: Sequence[int],
        drop: Sequence[int],
        sizes: Mapping[int, int],
        meter: Meter | None = None,
    ) -> Self:
        shape, meter = tuple(sizes[x] for x in keep), meter or Meter()
        ceiling = sum(table.ceiling for table in tables)
        if _forbid_nothing(tables):
            if prod(shape) >= MAX_WORDS:
                raise OverBudgetError("table_bytes", WORD * prod(shape), True)
            nodes, root = full_nodes(shape)
            costs = DenseTable.join(_as_dense(tables), keep, drop, sizes, meter).costs
            meter.spend(nodes.nbytes)
            return cls(tuple(keep), shape, nodes, root, costs, ceiling)
        walk = Walk(_as_inputs(tables), {}, (*keep, *drop), sizes, len(levels_of(shape)), cls.shares_nodes)
        walk.finish(meter)
        return cls(tuple(keep), shape, walk.nodes, int(walk.state[ROOT]), walk.costs, ceiling)

    @classmethod
    def best(
        cls,
        tables: Sequence[Self],
        fixed: Mapping[int, int],
        drop: Sequence[int],
        sizes: Mapping[int, int],
        meter: Meter,
    ) -> tuple[int, list[int]]:
        if _forbid_nothing(tables):
            return DenseTable.best(_as_dense(tables), fixed, drop, sizes, meter)
        walk = Walk(_as_inputs(tables), fixed, drop, sizes, 0, False)
        walk.finish(meter)
        values = values_of(walk.levels[:, CHOICE].tolist(), [sizes[x] for x in (*fixed, *drop)])
        return int(walk.state[LEAST]), values[len(fixed) :]

    @classmethod
    def most_bytes(cls, shape: Sequence[int]) -> int:
        *inner, rows = accumulate(levels_of(shape), mul, initial=1)
        index = FIRST_SLOTS + 4 * sum(inner) if cls.shares_nodes else 0
        return WORD * (rows + 2 * sum(inner) + index)

    @classmethod
    def most_rows(cls, shape: Sequence[int], fixed: Sequence[int] = ()) -> int:
        return len(levels_of(fixed)) + sum(accumulate(levels_of(shape), mul))


class DiagramTable(SparseTable):
    shares_nodes = True


def _forbid_nothing(tables: Sequence[SparseTable]) -> bool:
    """Whether the join has every row: each table does, and no sum can be large enough to be cut off."""
    full = all(len(table.costs) == prod(table.shape) for table in tables)
    return full and sum(table.ceiling for table in tables) < FORBIDDEN


def _as_dense(tables: Sequence[SparseTable]) -> list[DenseTable]:
    return [DenseTable(table.scope, table.shape, table.costs) for table in tables if table.ceiling]


def _as_inputs(tables: Sequence[SparseTable]) -> list[SparseTable]:
    """The tables that cost something or rule out a path. The sparsest go first, and shorten the lists."""
    shares = [(len(table.costs) / _paths(table.shape), table) for table in tables]
    return [table for share, table in sorted(shares, key=itemgetter(0)) if table.ceiling or share < 1]


@lru_cache(1024)
def _paths(shape: tuple[int, ...]) -> int:
    return prod(levels_of(shape))
