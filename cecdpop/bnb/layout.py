"""Cost tables and a search node, as the flat arrays that the kernels read.

A *slot* is one variable of one table. Each `*_start` array says where an item's run begins in
another array, and the next entry says where it ends. A run of values is padded to whole blocks.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from cecdpop.compiler.lanes import LANES
from cecdpop.compiler.search_kernels import entry_kernel, inner_kernel, pointers
from cecdpop.model.costs import FORBIDDEN, Costs

Scope = tuple[int, ...]

NONE = -1
# The entries of `Graph.counts`. WIDEST is the most entries that a table has for one value of a slot.
VARIABLES, TABLES, WIDEST = range(3)
_PADDING = np.zeros(LANES, np.int64)  # a block may begin before the first table, or end beyond the last


class Graph(NamedTuple):
    """What no node changes."""

    costs: Costs
    turned: Costs  # the binary tables transposed, at the same places; filled by `ready_for_search`
    variable: Costs  # by slot
    width: Costs  # by variable: how many values it has
    slot_start: Costs  # by table
    counts: Costs
    cost_start: Costs  # by table
    table: Costs  # by slot
    mate: Costs  # by slot: the other slot of a binary table, or else NONE
    stride: Costs  # by slot
    moved_start: Costs  # by slot
    incident: Costs  # the slots, grouped by variable
    incident_start: Costs  # by variable
    value_start: Costs  # by variable, into a node's `values` and `unary`


class Node(NamedTuple):
    """The domains, and where the costs have been shifted to.

    An assignment costs `bound`, plus its `unary` costs, plus each table's entry less what was
    `moved` out of it. Within the domains no term is negative, so none costs less than `bound`.
    """

    whole: Costs  # the next seven are views of it, so that one copy saves them all
    unary: Costs  # by variable and value
    moved: Costs  # by slot and value
    values: Costs  # each variable's run begins with its `size` remaining values, in order
    size: Costs  # by variable
    settled: Costs  # by variable: whether it is fixed, and has nothing more to collect
    spent: Costs  # by table: whether it has nothing more to give
    bound: Costs  # one number
    cheapest: Costs  # by variable: the value that the last sweep favoured
    belief: Costs  # by variable and value: how much more than the cheapest it cost in that sweep
    offsets: Costs  # the rest is scratch space
    sums: Costs
    onward: Costs
    blocks: Costs
    share: Costs


def vectors(*lengths: int) -> list[Costs]:
    """Zeroed vectors, from one allocation."""
    ends = [0, *accumulate(lengths)]
    whole = np.zeros(ends[-1], np.int64)
    return [whole[start:end] for start, end in pairwise(ends)]


def lay_out(scopes: Sequence[Sequence[int]], tables: Sequence[Costs], sizes: Sequence[int]) -> Graph:
    """A copy of the tables, whose scopes number the variables as `sizes` does."""
    costs = np.concatenate([_PADDING, *tables, _PADDING], axis=None)
    variable = np.fromiter(chain.from_iterable(scopes), np.int64)
    slot_start = np.fromiter(accumulate(map(len, scopes), initial=0), np.int64)
    slots, n = len(variable), len(sizes)
    indexes = vectors(WIDEST + 1, len(tables) + 1, slots, slots, slots, slots + 1, slots, n + 2, n + 1)
    graph = Graph(costs, np.empty_like(costs), variable, np.array(sizes, np.int64), slot_start, *indexes)
    _index(graph)
    return graph


def root_node(graph: Graph) -> Node:
    """Whole domains, and no cost shifted yet."""
    n, tables, widest = graph.counts.tolist()
    values = graph.value_start.item(n)
    state = values, graph.moved_start.item(-1), values, n, n, tables, 1
    parts = vectors(*state, n, values, widest, widest, len(graph.variable), values // LANES + 1, values)
    whole = parts[0].base
    assert whole is not None
    node = Node(whole[: sum(state)], *parts)
    _fill_domains(graph, node)
    return node


@entry_kernel(Graph)
def _index(arrays: Graph) -> None:
    graph, n, tables = pointers(arrays), len(arrays.width), len(arrays.slot_start) - 1
    graph.counts[VARIABLES], graph.counts[TABLES] = n, tables
    graph.cost_start[0] = LANES
    for table in range(tables):
        first, end, cells = graph.slot_start[table], graph.slot_start[table + 1], 1
        for slot in range(end - 1, first - 1, -1):
            graph.table[slot], graph.stride[slot] = table, cells
            graph.mate[slot] = first + end - 1 - slot if end - first == 2 else NONE
            cells *= graph.width[graph.variable[slot]]
        graph.cost_start[table + 1] = graph.cost_start[table] + cells
        for slot in range(first, end):
            width = graph.width[graph.variable[slot]]
            graph.moved_start[slot + 1] = graph.moved_start[slot] + (width + LANES - 1) // LANES * LANES
            graph.counts[WIDEST] = max(graph.counts[WIDEST], cells // width)
            graph.incident_start[graph.variable[slot] + 2] += 1
    for x in range(n):
        graph.value_start[x + 1] = graph.value_start[x] + (graph.width[x] + LANES - 1) // LANES * LANES
        graph.incident_start[x + 2] += graph.incident_start[x + 1]
    for slot in range(len(arrays.variable)):  # a counting sort, which leaves each start one place earlier
        x = graph.variable[slot]
        graph.incident[graph.incident_start[x + 1]] = slot
        graph.incident_start[x + 1] += 1


@entry_kernel(Graph, Node)
def _fill_domains(graph: Graph, node: Node) -> None:
    graph, node = pointers(graph), pointers(node)
    for x in range(graph.counts[VARIABLES]):
        node.size[x] = graph.width[x]
        for a in range(graph.width[x]):
            node.values[graph.value_start[x] + a] = a


@entry_kernel(Graph, int, int)
def ready_for_search(graph: Graph, top: int, scale: int) -> None:
    """Multiply the costs below `top` by `scale`, forbid the rest, and transpose the binary tables."""
    graph = pointers(graph)
    for i in range(graph.cost_start[graph.counts[TABLES]]):
        graph.costs[i] = graph.costs[i] * scale if graph.costs[i] < top else FORBIDDEN
    for table in range(graph.counts[TABLES]):
        slot, start = graph.slot_start[table], graph.cost_start[table]
        if graph.slot_start[table + 1] == slot + 2:
            rows, columns = graph.width[graph.variable[slot]], graph.stride[slot]
            for b in range(columns):
                for a in range(rows):
                    graph.turned[start + b * rows + a] = graph.costs[start + a * columns + b]


@inner_kernel
def rows_of(graph: Graph, slot: int) -> Costs:
    """The array in which the slot's binary table has a row for each value of the other variable."""
    return graph.costs if graph.mate[slot] < slot else graph.turned


@inner_kernel
def list_blocks(graph: Graph, node: Node, x: int) -> int:
    """Note where each block that holds a remaining value of x begins, and count them."""
    first, count, last = graph.value_start[x], 0, NONE
    for i in range(node.size[x]):
        block = node.values[first + i] & -LANES
        node.blocks[count] = block
        count += block != last
        last = block
    return count


@inner_kernel
def list_entries(graph: Graph, node: Node, slot: int) -> int:
    """For each way to give the table's other variables remaining values, note its offset and moved costs."""
    table, offsets, sums = graph.table[slot], node.offsets, node.sums
    offsets[0], sums[0], count = graph.cost_start[table], 0, 1
    for other in range(graph.slot_start[table], graph.slot_start[table + 1]):
        if other != slot:
            y, stride, moved = graph.variable[other], graph.stride[other], graph.moved_start[other]
            size, first = node.size[y], graph.value_start[y]
            for i in range(count - 1, -1, -1):
                offset, total = offsets[i], sums[i]
                for j in range(size):
                    b = node.values[first + j]
                    offsets[i * size + j] = offset + b * stride
                    sums[i * size + j] = total + node.moved[moved + b]
            count *= size
    return count


@inner_kernel
def entry_of(graph: Graph, table: int, assignment: Costs) -> int:
    entry = graph.cost_start[table]
    for slot in range(graph.slot_start[table], graph.slot_start[table + 1]):
        entry += graph.stride[slot] * assignment[graph.variable[slot]]
    return entry


@inner_kernel
def cost_of(graph: Graph, assignment: Costs) -> int:
    """Read from the tables themselves, so that no answer rests on shifted costs."""
    total = 0
    for table in range(graph.counts[TABLES]):
        total = min(total + graph.costs[entry_of(graph, table, assignment)], FORBIDDEN)
    return total
