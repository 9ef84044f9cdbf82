"""What the kernels do in one join, given its rows: the counts that unit costs turn into seconds."""

from collections.abc import Sequence
from math import fsum, prod
from typing import NamedTuple

from cecdpop.model.quantities import MOST
from cecdpop.phases.levels import joined_by
from cecdpop.solving.forecast import Counts, Join
from cecdpop.tables.dense_kernel import BLOCK_CELLS
from cecdpop.tables.jit import WORD


class Work(NamedTuple):
    rows: float = 0  # visited, as in `Metrics.rows_visited`
    tables: float = 0  # handed to a kernel
    lookups: float = 0  # in the inputs
    writes: float = 0  # words of the table built


class JoinSize(NamedTuple):
    rows: int  # of its table
    nbytes: int
    util: Work
    value: Work


def dense_size(join: Join, joins: Sequence[Join]) -> JoinSize:
    axes = join.separator + join.projected
    scopes = [factor.scope for factor in joined_by(join.agent)] + _child_scopes(join, joins)

    def work(start: int, written: int) -> Work:
        """The kernel adds a table again only when an axis of its own outside the block moves."""
        shape = [len(axis.values) for axis in axes[start:]]
        outer, block = len(shape), 1
        while outer and (block == 1 or block * shape[outer - 1] <= BLOCK_CELLS):
            outer -= 1
            block *= shape[outer]
        cells_at, cells = {}, block
        for axis, size in zip(axes[start:], shape[:outer], strict=False):
            cells *= size
            if size > 1:
                cells_at[axis.variable] = cells
        lookups = sum(max((cells_at.get(x, block) for x in scope), default=block) for scope in scopes)
        return Work(cells, len(scopes) + 1, min(lookups, MOST), min(written, MOST))

    rows = prod(join.kept)
    value = work(len(join.separator), 0) if join.projected else Work()
    if join.agent.parent is None:
        return JoinSize(0, 0, Work(), value)
    return JoinSize(rows, WORD * rows, work(0, rows), value)


def sparse_size(join: Join, joins: Sequence[Join], counts: Counts, shares_nodes: bool) -> JoinSize:
    axes, kept = join.separator + join.projected, len(join.separator)
    scopes = [*counts.scopes, *_child_scopes(join, joins)]
    cursors = dict.fromkeys((axis.variable for axis in axes), 0)
    for scope in scopes:
        for x in scope:
            cursors[x] += 1
    levels = [k for k, axis in enumerate(axes, 1) if len(axis.values) > 1]

    def work(start: int, share: float, written: float) -> Work:
        tried = {k: share * counts.tried[k] for k in levels if k > start}
        lookups = fsum(rows * cursors[axes[k - 1].variable] for k, rows in tried.items())
        return Work(1 + fsum(tried.values()) + len(levels) - len(tried), len(scopes) + 1, lookups, written)

    value = work(kept, 1 / max(counts.allowed[kept], 1), 0) if join.projected else Work()
    if join.agent.parent is None:
        return JoinSize(0, 0, Work(), value)
    rows = counts.kept[-1]
    nodes = fsum([2, *(counts.kept[k] for k in levels if k <= kept)]) - rows
    words = rows + 2 * nodes
    return JoinSize(round(rows), round(WORD * (rows if shares_nodes else words)), work(0, 1, words), value)


def _child_scopes(join: Join, joins: Sequence[Join]) -> list[tuple[int, ...]]:
    return [tuple(axis.variable for axis in joins[child].separator) for child in join.children]
