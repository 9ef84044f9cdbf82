"""The lower bound: costs shifted between tables and variables, which changes no assignment's total.

A sweep visits the variables in order. Each collects the least costs from the tables that it shares
with earlier variables, gives its cheapest value's cost to the bound, drops the values that cannot
stay within the limit, and shares the rest among its tables with later variables. This is
sequential reweighted message passing, in integers. A forbidden entry is merely one that costs more
than any limit.

What was moved out of a table may overflow, harmlessly: an entry's remainder is never negative, so
reading it modulo 2**64 gives either its true value or less, and both keep the bound valid.
Blocks also cover dropped values and padding. What they compute there is never read.
"""

from numpy import int64, uint64

from cecdpop.bnb.layout import NONE, VARIABLES, Graph, Node, list_blocks, list_entries, rows_of
from cecdpop.compiler.lanes import lesser, load, minus, plus, repeated, store
from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.model.costs import FORBIDDEN

# Work is counted in units of a nanosecond or two: 1 for a table entry, and these.
SLOT_WORK, BLOCK_WORK = 20, 2
SIGN = -(2**63)  # adding it makes a signed comparison act as an unsigned one


@inner_kernel
def _project(graph: Graph, node: Node, slot: int) -> int:
    """Move each value's least remaining cost from a table to the slot's variable. Returns the work."""
    count = list_entries(graph, node, slot)
    x, stride, moved = graph.variable[slot], graph.stride[slot], graph.moved_start[slot]
    first = graph.value_start[x]
    for i in range(node.size[x]):
        a = node.values[first + i]
        taken, least = node.moved[moved + a], uint64(FORBIDDEN)
        for j in range(count):
            least = min(least, uint64(graph.costs[a * stride + node.offsets[j]] - taken - node.sums[j]))
        node.moved[moved + a] = taken + int64(least)
        node.unary[first + a] = min(node.unary[first + a] + int64(least), FORBIDDEN)
    return count * node.size[x]


@inner_kernel
def _project_binary(graph: Graph, node: Node, slot: int, blocks: int) -> int:
    """The same for a binary table, a block of values at a time."""
    mate, rows = graph.mate[slot], rows_of(graph, slot)
    x, y, start = graph.variable[slot], graph.variable[mate], graph.cost_start[graph.table[slot]]
    first, width, moved = graph.value_start[x], graph.width[x], graph.moved_start[slot]
    others, size, others_moved = graph.value_start[y], node.size[y], graph.moved_start[mate]
    for k in range(blocks):
        a = node.blocks[k]
        taken = load(node.moved, moved + a)
        offset, least = plus(taken, repeated(SIGN)), repeated(FORBIDDEN + SIGN)
        for j in range(size):
            b = node.values[others + j]
            row = minus(load(rows, start + a + b * width), offset)
            least = lesser(least, minus(row, repeated(node.moved[others_moved + b])))
        least = plus(least, repeated(SIGN))
        store(node.moved, moved + a, plus(taken, least))
        store(node.unary, first + a, lesser(plus(load(node.unary, first + a), least), repeated(FORBIDDEN)))
    return BLOCK_WORK * blocks * (size + 2)


@inner_kernel
def _prune(graph: Graph, node: Node, x: int, limit: int) -> None:
    """Raise the bound by x's cheapest value, and drop those that would pass the limit."""
    first, room, least, cheapest, kept = graph.value_start[x], limit - node.bound[0], FORBIDDEN, 0, 0
    for i in range(node.size[x]):
        a = node.values[first + i]
        cost = node.unary[first + a]
        cheapest = a if cost < least else cheapest
        least = min(least, cost)
        node.values[first + kept] = a
        kept += cost <= room
    for i in range(kept):
        at = first + node.values[first + i]
        node.belief[at] = node.unary[at] = node.unary[at] - least
    node.size[x], node.cheapest[x] = kept, cheapest
    node.bound[0] += least


@inner_kernel
def _share(graph: Graph, node: Node, x: int, blocks: int, takers: int, shares: int) -> None:
    """Move one of `shares` equal parts of x's costs into each of the first `takers` onward slots."""
    first = graph.value_start[x]
    for i in range(node.size[x]):
        a = node.values[first + i]
        node.share[a] = part = int64(uint64(node.unary[first + a]) // uint64(shares))
        node.unary[first + a] -= part * takers
    for k in range(blocks):
        a = node.blocks[k]
        parts = load(node.share, a)
        for taker in range(takers):
            at = node.onward[taker] + a
            store(node.moved, at, minus(load(node.moved, at), parts))


@inner_kernel
def _visit(graph: Graph, node: Node, x: int, limit: int, direction: int) -> int:
    """Collect, prune and share. Returns the work."""
    is_fixed, blocks = node.size[x] == 1, list_blocks(graph, node, x)
    givers = takers = 0
    work = SLOT_WORK + 4 * node.size[x] + 3 * (graph.incident_start[x + 1] - graph.incident_start[x])
    for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
        slot = graph.incident[k]
        table, mate = graph.table[slot], graph.mate[slot]
        if node.spent[table]:
            continue
        earlier = later = False
        if mate != NONE:
            y = graph.variable[mate]
            if node.size[y] > 1:
                earlier = (x - y) * direction > 0
                later = not earlier
        else:
            for other in range(graph.slot_start[table], graph.slot_start[table + 1]):
                y = graph.variable[other]
                if node.size[y] > 1:
                    earlier |= (x - y) * direction > 0
                    later |= (x - y) * direction < 0
        if not (earlier or later):
            node.spent[table] = True
        elif is_fixed:
            continue
        if earlier or not later:
            if mate != NONE:
                work += SLOT_WORK + _project_binary(graph, node, slot, blocks)
            else:
                work += SLOT_WORK + _project(graph, node, slot)
        node.onward[takers] = graph.moved_start[slot]
        givers += earlier
        takers += later
    node.settled[x] = is_fixed
    _prune(graph, node, x, limit)
    if takers and node.size[x] > 1:
        _share(graph, node, x, blocks, takers, max(givers, takers))
    return work


@inner_kernel
def sweep_both_ways(graph: Graph, node: Node, limit: int) -> tuple[int, int]:
    """Visit the variables up, then down. Returns the one that was emptied, or NONE, and the work."""
    n = graph.counts[VARIABLES]
    work = 2 * n
    for step in range(2 * n):
        x, direction = (step, 1) if step < n else (2 * n - 1 - step, -1)
        if not node.settled[x]:
            work += _visit(graph, node, x, limit, direction)
        if node.size[x] == 0:
            return x, work
    return NONE, work
