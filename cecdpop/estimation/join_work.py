"""What the kernels do in one join, given its rows: the counts that unit costs turn into seconds."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from math import fsum, prod, sqrt
from typing import NamedTuple

from cecdpop.compiler.jit import WORD
from cecdpop.estimation.forecast import Counts, Join
from cecdpop.model.quantities import MOST
from cecdpop.tables.dense_kernel import BLOCK_CELLS
from cecdpop.tables.nodes import radices_of
from cecdpop.tables.sparse_kernel import STEP_WORK
from cecdpop.tables.walk import block_levels

SHARED_WORDS = 12  # a diagram's sharing is not sampled: k nodes of a level take roughly this × √k words


class Work(NamedTuple):
    """The rows visited, as in `Metrics`, and then the counts of `unit_costs.IN_JOINS`."""

    rows: float = 0
    tables: float = 0  # handed to a kernel
    lookups: float = 0  # in the inputs
    writes: float = 0  # words of the table built
    spreads: float = 0  # sparse: cells of inputs that are written out as arrays


class JoinSize(NamedTuple):
    rows: int  # of its table
    nbytes: int
    util: Work
    value: Work


def dense_size(join: Join, joins: Sequence[Join]) -> JoinSize:
    axes = join.separator + join.projected
    scopes = [factor.scope for factor in join.factors] + _child_scopes(join, joins)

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
        lookups = 0
        for scope in scopes:
            most = block
            for x in scope:
                if cells_at.get(x, 0) > most:
                    most = cells_at[x]
            lookups += most
        return Work(cells, len(scopes) + 1, min(lookups, MOST), min(written, MOST))

    rows = prod(join.kept)
    value = work(len(join.separator), 0) if join.projected else Work()
    if join.agent.parent is None:
        return JoinSize(0, 0, Work(), value)
    return JoinSize(rows, WORD * rows, work(0, rows), value)


def sparse_size(join: Join, joins: Sequence[Join], counts: Counts, shares_nodes: bool) -> JoinSize:
    if not counts.constrained:  # it is run as a dense join
        return dense_size(join, joins)
    axes, kept = join.separator + join.projected, len(join.separator)
    shape = [1, *join.kept, *join.dropped]  # like the counts, by the length of a prefix
    place = {axis.variable: k for k, axis in enumerate(axes, 1)}
    scopes = [*counts.scopes, *_child_scopes(join, joins)]
    inputs = [[place[x] for x in scope if shape[place[x]] > 1] for scope in scopes]
    cursors = Counter(chain.from_iterable(inputs))

    def work(start: int, share: float, written: float) -> Work:
        """The variables from `start` on are free, and the others' values leave a `share` of the prefixes."""
        digits = [(k, radix) for k in range(start + 1, len(shape)) for radix in radices_of(shape[k])]
        in_block = block_levels([radix for _, radix in digits])
        outer = digits[-in_block][0] - 1 if in_block else len(axes)
        fixed = 1 + sum(size > 1 for size in shape[: start + 1])
        tried = {k: share * counts.tried[k] for k in range(start + 1, outer + 1) if shape[k] > 1}
        whole, blocks = share * counts.tried[-1], max(share * counts.allowed[outer], 1)
        # The list of a block's cells shrinks from all of them to its whole rows, as the inputs are added.
        live = sqrt(prod(shape[outer + 1 :]) * max(whole / blocks, 1))
        lookups, spreads = STEP_WORK * fsum(rows * (1 + cursors[k]) for k, rows in tried.items()), 0.0
        for levels in inputs:  # each in increasing order
            if levels and levels[-1] > outer:
                outside = bisect_right(levels, outer)
                settled = levels[outside - 1] if outside else 0
                renewals = min(blocks, max(share * counts.allowed[settled], 1)) if settled > start else 1
                lookups += renewals * live
                spreads += renewals * prod(map(shape.__getitem__, levels[outside:]))
        return Work(fixed + fsum(tried.values()) + whole, len(scopes) + 1, lookups, written, spreads)

    value = work(kept, 1 / max(counts.allowed[kept], 1), 0) if join.projected else Work()
    if join.agent.parent is None:
        return JoinSize(0, 0, Work(), value)
    rows, nodes = counts.kept[-1], [counts.kept[k - 1] for k in range(1, kept + 1) if shape[k] > 1]
    words = rows + 2 * fsum(nodes) + 1
    stored = words
    if shares_nodes and not counts.is_bound:
        stored = rows + 1 + fsum(min(2 * count, SHARED_WORDS * sqrt(count)) for count in nodes)
    return JoinSize(round(rows), round(WORD * stored), work(0, 1, words), value)


def _child_scopes(join: Join, joins: Sequence[Join]) -> list[tuple[int, ...]]:
    return [tuple([axis.variable for axis in joins[child].separator]) for child in join.children]
