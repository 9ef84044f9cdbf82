"""Dense tables, as DPOP and BFS-DPOP send them: a cost for every combination of values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Self

import numpy as np

from cecdpop.compiler.jit import WORD, address
from cecdpop.model.costs import Costs
from cecdpop.tables.dense_kernel import BEST_CELL, VISITED, join_and_project
from cecdpop.tables.meter import Meter

WORK_PER_CALL = 2**24  # the kernel returns after this many additions, for the budget and for Ctrl-C


@dataclass(frozen=True, eq=False)
class DenseTable:
    scope: tuple[int, ...]
    shape: tuple[int, ...]
    costs: Costs  # flat, since a separator may have more variables than NumPy has axes

    @property
    def nbytes(self) -> int:
        return self.costs.nbytes

    def entries(self) -> Iterator[tuple[tuple[int, ...], int]]:
        return zip(np.ndindex(self.shape), self.costs.tolist(), strict=True)

    @classmethod
    def of(cls, scope: Sequence[int], costs: Costs) -> Self:
        return cls(tuple(scope), costs.shape, np.ascontiguousarray(costs, np.int64).reshape(-1))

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
        costs, _ = _run(tables, {}, keep, drop, sizes, meter or Meter(), cls.most_bytes(shape))
        return cls(tuple(keep), shape, costs)

    @classmethod
    def best(
        cls,
        tables: Sequence[Self],
        fixed: Mapping[int, int],
        drop: Sequence[int],
        sizes: Mapping[int, int],
        meter: Meter,
    ) -> tuple[int, list[int]]:
        least, cell = _run(tables, fixed, (), drop, sizes, meter, 0)
        values = []
        for x in reversed(drop):
            cell, value = divmod(cell, sizes[x])
            values.append(value)
        return int(least[0]), values[::-1]

    @classmethod
    def most_bytes(cls, shape: Sequence[int]) -> int:
        return WORD * prod(shape)

    @classmethod
    def most_rows(cls, shape: Sequence[int], fixed: Sequence[int] = ()) -> int:
        return prod(shape)


def _run(
    tables: Sequence[DenseTable],
    fixed: Mapping[int, int],
    keep: Sequence[int],
    drop: Sequence[int],
    sizes: Mapping[int, int],
    meter: Meter,
    nbytes: int,
) -> tuple[Costs, int]:
    """The least sum for each row of `keep`. With nothing kept, also the cell that has it."""
    shape = [sizes[x] for x in (*keep, *drop)]
    rows = prod(shape)
    meter.check(nbytes, rows)
    tables = tables or [DenseTable((), (), np.zeros(1, np.int64))]  # the kernel needs one
    axis = {x: i for i, x in enumerate((*keep, *drop))}
    starts = np.empty(len(tables), np.int64)
    strides = np.zeros((len(tables), len(axis)), np.int64)
    for t, table in enumerate(tables):
        start, stride = address(table.costs), WORD
        for x, size in zip(table.scope[::-1], table.shape[::-1], strict=True):
            if x in fixed:
                start += stride * fixed[x]
            elif size > 1:
                strides[t, axis[x]] = stride
            stride *= size
        starts[t] = start
    out, state = np.empty(prod(shape[: len(keep)]), np.int64), np.zeros(2, np.int64)
    while True:
        join_and_project(starts, strides, np.array(shape, np.int64), len(keep), out, state, WORK_PER_CALL)
        if state[VISITED] == rows:
            break
        meter.check(nbytes, int(state[VISITED]), exact=False)
    meter.spend(nbytes, rows)
    return out, int(state[BEST_CELL])
