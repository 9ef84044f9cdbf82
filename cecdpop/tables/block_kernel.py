"""The last few levels of a sparse join, taken together as a block that fits the first-level cache.

The block is a sorted list of its cells that are still allowed, with their costs so far. Each input
that reaches into the block is looked up for the whole list in one loop, which also drops the cells
that it forbids. So a row costs a few lookups in a tight loop, as in a dense join.
"""

import numpy as np
from numpy.typing import NDArray

from cecdpop.compiler.jit import WORD, kernel, peek, popcount
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.tables.nodes import BASE, CHILD, shared

Cells = NDArray[np.uint16]
# cell * RECIPROCALS[n] >> 32 is cell // n for any cell of a block, without a slow division.
RECIPROCALS = 2**32 // np.arange(BASE**2 + 1).clip(1) + 1
ONE = np.uint64(1)  # an unsigned index spares numba's test for a negative one


@kernel(forceinline=True, _nrt=False)
def spread(nodes: int, node: int, costs: int, radices: Costs, dense: Costs, queue: Costs) -> int:
    """The address of an input's costs below `node`, as an array with FORBIDDEN for each missing row.

    `nodes`, `node` and `costs` are addresses. The array is written to `dense`, unless no row is missing.
    """
    cells, paths, last = 1, 0, node
    for level in range(len(radices)):
        cells *= radices[level]
        if level < len(radices) - 1:
            edge = peek(last + WORD * popcount(peek(last)))
            paths, last = paths + (edge >> 32), nodes + WORD * (edge & CHILD)
    if paths + popcount(peek(last)) == cells:
        return costs

    for cell in range(cells):
        dense[cell] = FORBIDDEN
    queue[0], head, tail = (node - nodes) // WORD, np.uint64(0), ONE  # an entry is a cell above a position
    for level in range(len(radices)):
        for entry in range(head, tail):
            at, first = nodes + WORD * (queue[entry] & CHILD), (queue[entry] >> 32) * radices[level]
            mask = peek(at)
            while mask:
                cell = first + popcount(~mask & mask - 1)
                mask &= mask - 1
                if level < len(radices) - 1:
                    at += WORD
                    queue[tail] = cell << 32 | peek(at) & CHILD
                    tail += ONE
                else:
                    dense[np.uint64(cell)] = peek(costs)
                    costs += WORD
            head += ONE
    return dense.ctypes.data


@kernel(_nrt=False)
def add(
    cells: Cells, sums: Costs, source: int, offsets: Cells, new_cells: Cells, new_sums: Costs
) -> np.int64:
    """Add an input to a list, and write the cells that stay allowed to a new one. Returns its length."""
    count = np.uint64(0)
    for i in range(len(cells)):
        cell = cells[i]
        cost = sums[i] + peek(source + WORD * np.int64(offsets[cell]))
        new_cells[count], new_sums[count] = cell, cost
        count += np.uint64(cost < FORBIDDEN)
    return np.int64(count)


@kernel(_nrt=False)
def add_and_project(
    cells: Cells, sums: Costs, source: int, offsets: Cells, above: int, run: int, kept: Cells, least: Costs
) -> tuple[np.int64, int]:
    """Add the last input and the cost `above` the block, and keep the least of each `run` of cells.

    Returns how many runs were written to `kept` and `least`, and how many cells were allowed.
    """
    reciprocal, limit = RECIPROCALS[run], FORBIDDEN - above
    count, allowed, end, best = np.uint64(0), 0, 0, 0
    for i in range(len(cells)):
        cell = cells[i]
        cost = sums[i] + peek(source + WORD * np.int64(offsets[cell]))
        if cost < limit:
            allowed += 1
            if cell >= end:
                group = np.int64(cell) * reciprocal >> 32
                kept[count], end, best = group, (group + 1) * run, cost
                count += ONE
            best = min(best, cost)
            least[count - ONE] = best + above
    return np.int64(count), allowed


@kernel(_nrt=False)
def add_and_project_all(
    sums: Costs, source: int, offsets: Cells, above: int, run: int, kept: Cells, least: Costs
) -> tuple[np.int64, int]:
    """`add_and_project` for a list that still has every cell, so that the runs are known in advance."""
    limit, cell, count, allowed = FORBIDDEN - above, np.uint64(0), np.uint64(0), 0
    for group in range(len(sums) * RECIPROCALS[run] >> 32):
        best = limit
        for _ in range(run):
            cost = sums[cell] + peek(source + WORD * np.int64(offsets[cell]))
            best, allowed, cell = min(best, cost), allowed + (cost < limit), cell + ONE
        kept[count], least[count] = group, best + above
        count += np.uint64(best < limit)
    return np.int64(count), allowed


@kernel(inline="always")
def find(cost: int, cells: Cells, sums: Costs, source: int, offsets: Cells) -> np.int64:
    """The first cell that has this cost once the last input is added. There must be one."""
    i = 0
    while sums[i] + peek(source + WORD * np.int64(offsets[cells[i]])) != cost:
        i += 1
    return np.int64(cells[i])


@kernel(forceinline=True, _nrt=False)
def write_nodes(
    cells: Cells, count: np.int64, radices: Costs, edges: Costs, nodes: Costs, words: int, index: Costs
) -> tuple[int, int, int]:
    """Write the nodes above the first `count` cells, from the last level up. With an `index`, share them.

    `cells` and `edges` are overwritten. Returns the top node, the words in use, and how many nodes are new.
    """
    added = 0
    for level in range(len(radices) - 1, -1, -1):
        radix, inner = radices[level], level < len(radices) - 1
        reciprocal, child, parents = RECIPROCALS[radix], np.uint64(0), np.uint64(0)
        while child < np.uint64(count):
            parent = np.int64(cells[child]) * reciprocal >> 32
            before = edges[child] >> 32 if inner else np.int64(child)  # rows to the left of this node
            first, mask, end = parent * radix, 0, words + 1
            while child < np.uint64(count) and cells[child] < first + radix:
                mask |= 1 << cells[child] - first
                if inner:
                    nodes[np.uint64(end)] = edges[child] - (before << 32)
                    end += 1
                child += ONE
            nodes[np.uint64(words)] = mask
            node = shared(nodes, words, end, -1 - level, index) if len(index) else words
            if node == words:
                words, added = end, added + 1
            cells[parents], edges[parents] = parent, before << 32 | node
            parents += ONE
        count = np.int64(parents)
    return edges[0] & CHILD, words, added
