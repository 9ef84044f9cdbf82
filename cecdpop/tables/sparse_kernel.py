"""The sparse join, fused with its projection.

The join walks depth first through its outer levels, with a cursor in each input. Choosing a value
moves the cursors of that level down one edge, and each child's mask at once narrows the level that
it belongs to, however far ahead. The walk backs up as soon as any level has no value left.

The remaining levels form a block (block_kernel.py). An input's *part* is what it holds there, below
its cursor. Parts are added in the order of their last outer levels, and the list of cells before
each is kept. So only the parts whose cursors have moved are added again, usually one or two.
"""

import numpy as np

from cecdpop.compiler.jit import WORD, kernel, peek, popcount
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.tables.block_kernel import (
    Cells,
    add,
    add_and_project,
    add_and_project_all,
    find,
    spread,
    write_nodes,
)
from cecdpop.tables.nodes import CHILD, shared
from cecdpop.tables.plan import (
    BIT,
    CHOICE,
    COST,
    DESCEND,
    EARLIER,
    END,
    FIRST,
    LAST,
    LEFT,
    LIVE,
    MASK,
    NODE,
    NODES,
    OPENED,
    PARTIAL,
    PAY,
    SETTLED,
    SOURCE,
    STOP,
    UNTRIED,
)

STEP_WORK = 4  # moving a cursor takes as long as looking up this many cells

# The walk: its level, rows visited, words and rows written, distinct nodes, the root, the least cost,
# the first part that must be added again, and in a diagram the node of a block with every row, plus one.
LEVEL, VISITED, WORDS, ROWS, DISTINCT, ROOT, LEAST, STALE, FULL_BLOCK = range(9)


@kernel(inline="always")
def _pay(cost: int, cursors: Costs, steps: Costs, first: int, end: int, bit: int) -> int:
    """Add the costs of the inputs that end at this level."""
    for step in range(first, end):
        c = np.uint64(steps[np.uint64(step)])
        cost = min(cost + peek(cursors[c, COST] + WORD * popcount(cursors[c, MASK] & bit - 1)), FORBIDDEN)
    return cost


@kernel(inline="always")
def _descend(cursors: Costs, steps: Costs, first: int, end: int, bit: int) -> bool:
    """Move this level's cursors along the value's edges. False if that empties a later level."""
    for step in range(first, end):
        c = np.uint64(steps[np.uint64(step)])
        edge = peek(cursors[c, NODE] + WORD * (1 + popcount(cursors[c, MASK] & bit - 1)))
        node, below = cursors[c, NODES] + WORD * (edge & CHILD), c + np.uint64(1)
        mask = peek(node)
        left = mask & cursors[np.uint64(cursors[below, EARLIER]), LEFT]
        if not left:
            return False
        cursors[below, NODE], cursors[below, MASK], cursors[below, LEFT] = node, mask, left
        cursors[below, COST] = cursors[c, COST] + WORD * (edge >> 32)
    return True


@kernel(forceinline=True, _nrt=False)
def _add_parts(
    stale: int,
    parts: Costs,
    cursors: Costs,
    cursor_radices: Costs,
    offsets: Cells,
    cells: Cells,
    sums: Costs,
    scratch: Costs,
) -> None:
    """Renew the lists after part `stale`. The last part is only spread, and is added while projecting."""
    for p in range(stale, len(parts)):
        c, live = parts[p, FIRST], parts[p, LIVE]
        if live:
            own, queue = cursor_radices[c : parts[p, STOP]], scratch[cells.shape[1] :]
            nodes, node, costs = cursors[c, NODES], cursors[c, NODE], cursors[c, COST]
            parts[p, SOURCE] = spread(nodes, node, costs, own, scratch, queue)
        if p + 1 < len(parts):
            parts[p + 1, LIVE] = add(
                cells[p, :live], sums[p], parts[p, SOURCE], offsets[p], cells[p + 1], sums[p + 1]
            )


@kernel(inline="always")
def _record(levels: Costs, radices: Costs, outer: int, cell: int) -> None:
    """Note the walk's values and those of a cell of the block as the best row."""
    for level in range(len(radices) - 1, -1, -1):
        if level < outer:
            levels[level, CHOICE] = popcount(levels[level, BIT] - 1)
        else:
            levels[level, CHOICE], cell = cell % radices[level], cell // radices[level]


@kernel(
    "void(i8[:, ::1], i8[::1], i8[:, ::1], i8[::1], i8[:, ::1], i8[:, ::1], i8[::1], i8[::1], u2[:, ::1],"
    "u2[:, ::1], i8[:, ::1], i8[::1], i8[::1], i8[::1], i8[::1], i8, i8, i8, i8)",
    _nrt=False,
    error_model="numpy",
)
def walk(
    cursors: Costs,
    steps: Costs,
    levels: Costs,
    state: Costs,
    edges: Costs,
    parts: Costs,
    radices: Costs,
    cursor_radices: Costs,
    offsets: Cells,
    cells: Cells,
    sums: Costs,
    scratch: Costs,
    nodes: Costs,
    costs: Costs,
    index: Costs,
    outer: int,
    kept: int,
    headroom: int,
    work: int,
) -> None:
    """Walk on until done (level -1), about `work` cells are looked up, or a buffer needs to grow.

    The first `kept` levels are written out; edges[level] is the node being built there. With an
    `index`, equal nodes are shared. With no level kept, the best row is recorded instead.
    The rows visited are the values tried on the `outer` levels, and the whole rows that are allowed.
    """
    level, visited, words, rows = state[LEVEL], state[VISITED], state[WORDS], state[ROWS]
    least, stale, last, size = state[LEAST], state[STALE], len(parts) - 1, cells.shape[1]
    run = 1  # the cells of the block that one kept row is projected from
    for dropped in range(max(outer, kept), len(radices)):
        run *= radices[dropped]
    while level >= 0 and work > 0:
        here, up = np.uint64(level), np.uint64(level - 1)
        if level < outer and levels[here, UNTRIED]:
            bit = levels[here, UNTRIED] & -levels[here, UNTRIED]
            levels[here, UNTRIED], levels[here, BIT] = levels[here, UNTRIED] ^ bit, bit
            visited, stale = visited + 1, min(stale, levels[here, SETTLED])
            work -= STEP_WORK * (1 + levels[here, END] - levels[here, DESCEND])
            if _descend(cursors, steps, levels[here, DESCEND], levels[here, PAY], bit):
                cost = _pay(levels[here, PARTIAL], cursors, steps, levels[here, PAY], levels[here, END], bit)
                level += 1
                here = np.uint64(level)
                levels[here, PARTIAL], levels[here, OPENED] = cost, rows
                levels[here, UNTRIED] = cursors[np.uint64(levels[here, LAST]), LEFT]
            continue
        if min(len(nodes) - words, len(costs) - rows) < headroom or 2 * state[DISTINCT] > len(index):
            break

        node = -1  # the node that this step completes, if any
        if level == outer:
            _add_parts(stale, parts, cursors, cursor_radices, offsets, cells, sums, scratch)
            live, source, above = parts[last, LIVE], parts[last, SOURCE], levels[here, PARTIAL]
            projection = sums[last], source, offsets[last], above, run, cells[-1], costs[rows:]
            if live == size and run > 1:
                count, allowed = add_and_project_all(*projection)
            else:
                count, allowed = add_and_project(cells[last, :live], *projection)
            visited, work, stale = visited + allowed, work - size * (last + 2 - stale), last + 1
            if count and outer < kept:
                rows, full = rows + count, count * run == size
                if full and state[FULL_BLOCK]:
                    node = state[FULL_BLOCK] - 1
                else:
                    node, words, added = write_nodes(
                        cells[-1], count, radices[outer:kept], scratch[size:], nodes, words, index
                    )
                    if len(index):
                        state[DISTINCT] += added
                        if full:
                            state[FULL_BLOCK] = node + 1
            elif count and costs[rows] < least:
                least = costs[rows]
                if not kept:
                    cell = find(least - above, cells[last], sums[last], source, offsets[last])
                    _record(levels, radices, outer, cell)
        elif level < kept and edges[here, 0]:
            end = words + 1 + (popcount(edges[here, 0]) if level < kept - 1 else 0)
            for word in range(words, end):
                nodes[np.uint64(word)] = edges[here, np.uint64(word - words)]
            edges[here, 0] = 0
            node = shared(nodes, words, end, level, index) if len(index) else words
            if node == words:
                words = end
                state[DISTINCT] += len(index) > 0

        if level == kept and kept and least < FORBIDDEN:  # the projection of one kept row is complete
            edges[up, 0] |= levels[up, BIT]
            costs[np.uint64(rows)], least = least, FORBIDDEN
            rows += 1
        elif node >= 0 and level:
            edges[up, 0] |= levels[up, BIT]
            edges[up, popcount(edges[up, 0])] = levels[here, OPENED] - levels[up, OPENED] << 32 | node
        elif node >= 0:
            state[ROOT] = node
        level -= 1
    state[LEVEL], state[VISITED], state[WORDS], state[ROWS] = level, visited, words, rows
    state[LEAST], state[STALE] = least, stale
