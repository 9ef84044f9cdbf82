"""The lower bound: costs shifted between tables and variables, which changes no assignment's total.

A sweep visits the variables in order. Each collects the least costs from the tables that it shares
with earlier variables, gives its cheapest value's cost to the bound, drops the values that cannot
stay within the limit, and shares the rest among its tables with later variables. This is
sequential reweighted message passing, in integers.

What was moved out of a table may overflow, harmlessly: an entry's remainder is never negative, so
reading it modulo 2**64 gives either its true value or less, and both keep the bound valid.
"""

from typing import NamedTuple

from numpy import int64, uint64

from cecdpop.bnb.jit import lean_kernel
from cecdpop.bnb.layout import Graph, Node
from cecdpop.model.costs import FORBIDDEN, Costs

NONE = -1
SLOT_WORK = 16  # what it costs to look at a slot, in table entries


@lean_kernel(forceinline=True)
def _project(graph: Graph, node: Node, slot: int) -> int:
    """Move each value's least remaining cost from a table to the slot's variable. Returns the work."""
    # Indices are cast to unsigned in the hot loops, which spares numba's test for negative ones.
    table, offsets, sums = graph.table[slot], node.offsets, node.sums
    offsets[0], sums[0], count = graph.cost_start[table], 0, 1
    for other in range(graph.slot_start[table], graph.slot_start[table + 1]):
        if other != slot:
            y, stride, moved = graph.variable[other], graph.stride[other], graph.moved_start[other]
            size, first = node.size[y], graph.value_start[y]
            for i in range(count - 1, -1, -1):
                offset, total = offsets[i], sums[i]
                for j in range(size):
                    b = node.values[uint64(first + j)]
                    offsets[uint64(i * size + j)] = offset + b * stride
                    sums[uint64(i * size + j)] = total + node.moved[uint64(moved + b)]
            count *= size

    x, stride, moved = graph.variable[slot], graph.stride[slot], graph.moved_start[slot]
    first = graph.value_start[x]
    for i in range(node.size[x]):
        a = node.values[uint64(first + i)]
        taken, least = node.moved[uint64(moved + a)], uint64(FORBIDDEN)
        for j in range(count):
            cost = graph.costs[uint64(a * stride + offsets[j])]
            least = min(least, uint64((cost - taken - sums[j]) | (cost >> 63)))
        node.moved[uint64(moved + a)] = taken + int64(least)
        node.unary[uint64(first + a)] = min(node.unary[uint64(first + a)] + int64(least), FORBIDDEN)
    return count * node.size[x]


@lean_kernel(forceinline=True)
def _prune(graph: Graph, node: Node, x: int, limit: int) -> bool:
    """Raise the bound by x's cheapest value, and drop those that would pass the limit. Is any left?"""
    first, least, kept = graph.value_start[x], FORBIDDEN, 0
    for i in range(node.size[x]):
        least = min(least, node.unary[uint64(first + node.values[uint64(first + i)])])
    room = limit - node.bound[0]
    for i in range(node.size[x]):
        a = node.values[uint64(first + i)]
        node.values[uint64(first + kept)] = a
        kept += node.unary[uint64(first + a)] <= room
        node.unary[uint64(first + a)] -= least
    node.size[x] = kept
    node.bound[0] += least
    return kept > 0


@lean_kernel(forceinline=True)
def _share(graph: Graph, node: Node, x: int, takers: int, shares: int) -> None:
    """Move one of `shares` equal parts of x's costs into each of the first `takers` onward slots."""
    first = graph.value_start[x]
    for i in range(node.size[x]):
        a = node.values[uint64(first + i)]
        part = int64(uint64(node.unary[uint64(first + a)]) // uint64(shares))
        node.unary[uint64(first + a)] -= part * takers
        for k in range(takers):
            node.moved[uint64(node.onward[k] + a)] -= part


@lean_kernel()
def _sweep(graph: Graph, node: Node, limit: int, direction: int) -> tuple[int, int]:
    """Visit the variables up (1) or down (-1). Returns the one that was emptied, or NONE, and the work."""
    n, work = len(node.size), 0
    for step in range(n):
        x = step if direction > 0 else n - 1 - step
        givers = takers = 0
        for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
            slot = graph.incident[uint64(k)]
            table = uint64(graph.table[uint64(slot)])
            if node.spent[table]:
                continue
            earlier = later = False
            for other in range(graph.slot_start[table], graph.slot_start[table + uint64(1)]):
                y = graph.variable[uint64(other)]
                undecided = node.size[uint64(y)] > 1
                earlier |= undecided & ((x - y) * direction > 0)
                later |= undecided & ((x - y) * direction < 0)
            if not (earlier or later):
                node.spent[table] = True
            elif node.size[x] == 1:
                continue
            if earlier or not later:
                work += SLOT_WORK + _project(graph, node, slot)
            node.onward[takers] = graph.moved_start[uint64(slot)]
            givers += earlier
            takers += later
        work += SLOT_WORK + graph.incident_start[x + 1] - graph.incident_start[x]
        if not _prune(graph, node, x, limit):
            return x, work
        if takers and node.size[x] > 1:
            _share(graph, node, x, takers, max(givers, takers))
    return NONE, work


@lean_kernel(Graph, Node, int)
def sweep_both_ways(graph: Graph, node: Node, limit: int) -> tuple[int, int]:
    total = 0
    for direction in range(1, -2, -2):
        emptied, work = _sweep(graph, node, limit, direction)
        total += work
        if emptied != NONE:
            break
    return emptied, total


class Agenda(NamedTuple):
    """The slots that are still to be revised."""

    ring: Costs  # a queue with room for every slot
    is_waiting: Costs  # by slot


@lean_kernel(Graph, Node, Agenda, int)
def revise_all(graph: Graph, node: Node, agenda: Agenda, limit: int) -> int:
    """Revise slots until no domain changes (AC-3). Returns the slot that emptied a domain, or NONE."""
    room = len(agenda.ring)
    head, tail = 0, room
    while head < tail:
        slot = agenda.ring[head % room]
        head, agenda.is_waiting[slot] = head + 1, False
        x = graph.variable[slot]
        before = node.size[x]
        _project(graph, node, slot)
        if not _prune(graph, node, x, limit):
            return slot
        if node.size[x] < before:
            for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
                table = graph.table[graph.incident[k]]
                for other in range(graph.slot_start[table], graph.slot_start[table + 1]):
                    if graph.variable[other] != x and not agenda.is_waiting[other]:
                        agenda.ring[tail % room], agenda.is_waiting[other] = other, True
                        tail += 1
    return NONE
