"""Depth-first branch and bound. All its state is in arrays, so it can pause after any node."""

from typing import NamedTuple

from cecdpop.bnb.jit import lean_kernel
from cecdpop.bnb.layout import BARRED, Graph, Node
from cecdpop.bnb.shifting import NONE, sweep_both_ways
from cecdpop.model.costs import FORBIDDEN, Costs

# A node is swept again while its last two sweeps closed over 1/PATIENCE of the gap, up to MOST_ROUNDS times.
PATIENCE = 8
MOST_ROUNDS = 20

# The entries of `Tree.counters`. The depth is NONE once the search is complete.
DEPTH, NODES, WORK, UPPER, SCALE, CONFLICT = range(6)


class Tree(NamedTuple):
    """The splits on the way to the current node, by depth, and what the search has learnt."""

    counters: Costs
    variable: Costs
    pivot: Costs  # the least value of the upper half
    is_upper: Costs  # which half is being searched
    is_open: Costs  # whether the other half is still to come
    bound: Costs  # of the node that was split
    saved: Costs  # copies of the nodes that were split, as deep as there is room
    failures: Costs  # by variable
    best: Costs  # by variable: the assignment that costs UPPER


@lean_kernel()
def _tighten(graph: Graph, node: Node, tree: Tree) -> bool:
    """Raise the node's bound. Might it still hold a better assignment?"""
    limit = (tree.counters[UPPER] - 1) * tree.counters[SCALE]
    for _ in range(MOST_ROUNDS):
        before = node.bound[0]
        emptied, work = sweep_both_ways(graph, node, limit)
        tree.counters[WORK] += work
        if emptied != NONE:
            tree.failures[emptied] += 1
            return False
        if node.bound[0] - before <= (limit - node.bound[0]) // PATIENCE:
            break
    return True


@lean_kernel()
def _choose(graph: Graph, node: Node, tree: Tree) -> int:
    """The variable whose split just failed, or else the most tables and failures a value; NONE at a leaf."""
    chosen, most = tree.counters[CONFLICT], -1.0
    if chosen != NONE and node.size[chosen] > 1:
        return chosen
    chosen = NONE
    for x in range(len(node.size)):
        if node.size[x] > 1:
            tables = 0
            for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
                tables += 1 - node.spent[graph.table[graph.incident[k]]]
            score = tables * (1 + tree.failures[x]) / node.size[x]
            if score > most:
                chosen, most = x, score
    return chosen


@lean_kernel()
def _copy(source: Costs, target: Costs, length: int) -> None:
    for i in range(length):
        target[i] = source[i]


@lean_kernel()
def _halve(graph: Graph, node: Node, tree: Tree, depth: int) -> None:
    """Keep the half of the domain that the split at this depth is searching."""
    x, kept = tree.variable[depth], 0
    first = graph.value_start[x]
    for i in range(node.size[x]):
        a = node.values[first + i]
        if (a >= tree.pivot[depth]) == tree.is_upper[depth]:
            node.values[first + kept] = a
            kept += 1
    node.size[x] = kept


@lean_kernel()
def _split(graph: Graph, node: Node, tree: Tree, x: int) -> None:
    """Go down into the half of x's domain that holds its cheapest value."""
    depth, length, first = tree.counters[DEPTH], len(node.whole), graph.value_start[x]
    if (depth + 1) * length <= len(tree.saved):
        _copy(node.whole, tree.saved[depth * length :], length)
    cheapest = node.values[first]
    for a in node.values[first : first + node.size[x]]:
        if node.unary[first + a] < node.unary[first + cheapest]:
            cheapest = a
    tree.variable[depth], tree.bound[depth], tree.is_open[depth] = x, node.bound[0], True
    tree.pivot[depth] = node.values[first + node.size[x] // 2]
    tree.is_upper[depth] = cheapest >= tree.pivot[depth]
    _halve(graph, node, tree, depth)
    tree.counters[DEPTH] = depth + 1


@lean_kernel()
def _backtrack(graph: Graph, node: Node, tree: Tree) -> None:
    """Go to the deepest half that is still worth searching, from the nearest saved node above it."""
    depth, length = tree.counters[DEPTH] - 1, len(node.whole)
    limit = (tree.counters[UPPER] - 1) * tree.counters[SCALE]
    while depth >= 0 and not (tree.is_open[depth] and tree.bound[depth] <= limit):
        depth -= 1
    if depth < 0:
        tree.counters[DEPTH] = NONE
        return
    tree.is_open[depth], tree.is_upper[depth] = False, 1 - tree.is_upper[depth]
    nearest = min(depth, len(tree.saved) // length - 1)
    _copy(tree.saved[nearest * length :], node.whole, length)
    for level in range(nearest, depth + 1):
        _halve(graph, node, tree, level)
    tree.counters[DEPTH] = depth + 1


@lean_kernel()
def _record(graph: Graph, node: Node, tree: Tree) -> None:
    """Cost a leaf from the tables themselves, and keep it if it is the best so far."""
    total = 0
    for table in range(len(node.spent)):
        entry = graph.cost_start[table]
        for slot in range(graph.slot_start[table], graph.slot_start[table + 1]):
            entry += graph.stride[slot] * node.values[graph.value_start[graph.variable[slot]]]
        total = FORBIDDEN if graph.costs[entry] == BARRED else min(total + graph.costs[entry], FORBIDDEN)
    if total < tree.counters[UPPER] * tree.counters[SCALE]:
        tree.counters[UPPER] = total // tree.counters[SCALE]
        for x in range(len(node.size)):
            tree.best[x] = node.values[graph.value_start[x]]


@lean_kernel(Graph, Node, Tree, int, int)
def explore(graph: Graph, node: Node, tree: Tree, nodes: int, work: int) -> None:
    """Search until the end, a better assignment, or this many more nodes or units of work."""
    counters = tree.counters
    nodes, work, upper = counters[NODES] + nodes, counters[WORK] + work, counters[UPPER]
    while counters[DEPTH] != NONE and counters[UPPER] == upper:
        if counters[NODES] >= nodes or counters[WORK] >= work:
            return
        counters[NODES] += 1
        if not _tighten(graph, node, tree):
            if counters[DEPTH]:
                counters[CONFLICT] = tree.variable[counters[DEPTH] - 1]
        else:
            x = _choose(graph, node, tree)
            if x != NONE:
                counters[CONFLICT] = NONE
                _split(graph, node, tree, x)
                continue
            _record(graph, node, tree)
        _backtrack(graph, node, tree)
