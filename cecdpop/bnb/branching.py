"""Depth-first branch and bound. All its state is in arrays, so it can pause after any node."""

from typing import NamedTuple

from cecdpop.bnb.dominance import drop_dominated
from cecdpop.bnb.layout import NONE, VARIABLES, Graph, Node, cost_of
from cecdpop.bnb.shifting import sweep_both_ways
from cecdpop.compiler.search_kernels import entry_kernel, inner_kernel, pointers
from cecdpop.model.costs import Costs

# A node is swept again while its last two sweeps closed over 1/PATIENCE of the gap, up to MOST_ROUNDS times.
PATIENCE = 3
MOST_ROUNDS = 20
# A test for dominance runs while it has credit. It earns 1 at each node, and more for each value it drops.
TEST_COST, DROP_CREDIT, MOST_CREDIT = 32, 8, 256
LONGEST_NODE = 100_000_000  # work; nothing can interrupt a node

# The entries of `Tree.counters`. The depth is NONE once the search is complete. DOWN and UP are the
# credit of the two tests for dominance.
DEPTH, NODES, WORK, DEAD_ENDS, UPPER, SCALE, CONFLICT, LENGTH, COPIES, DOWN, UP = range(11)


class Tree(NamedTuple):
    """The splits on the way to the current node, by depth, and what the search has learnt."""

    counters: Costs
    variable: Costs
    pivot: Costs  # the least value of the upper half
    is_upper: Costs  # which half is being searched
    is_open: Costs  # whether the other half is still to come
    bound: Costs  # of the node that was split
    failures: Costs  # by variable
    best: Costs  # by variable: the assignment that costs UPPER
    allowed: Costs  # by variable and value: what the first node keeps
    saved: Costs  # the nodes that were split, as deep as there is room: COPIES of LENGTH numbers


@inner_kernel
def _restrict(graph: Graph, node: Node, tree: Tree) -> None:
    for x in range(graph.counts[VARIABLES]):
        first, kept = graph.value_start[x], 0
        for i in range(node.size[x]):
            node.values[first + kept] = a = node.values[first + i]
            kept += tree.allowed[first + a]
        node.size[x] = kept


@inner_kernel
def _drop_dominated(graph: Graph, node: Node, tree: Tree) -> None:
    """Each direction is tried at every node while it drops values, and seldom otherwise."""
    for test in range(DOWN, UP + 1):
        tree.counters[test] += 1
        if tree.counters[test] > 0:
            dropped = 0
            for x in range(graph.counts[VARIABLES]):
                if not node.settled[x]:
                    dropped += node.size[x]
                    tree.counters[WORK] += drop_dominated(graph, node, x, -1 if test == DOWN else 1)
                    dropped -= node.size[x]
            tree.counters[test] = min(tree.counters[test] + DROP_CREDIT * dropped, MOST_CREDIT) - TEST_COST


@inner_kernel
def _tighten(graph: Graph, node: Node, tree: Tree, rounds: int) -> bool:
    """Raise the node's bound, for `rounds` rounds if given. Might it still hold a better assignment?"""
    limit, stop = (tree.counters[UPPER] - 1) * tree.counters[SCALE], tree.counters[WORK] + LONGEST_NODE
    _drop_dominated(graph, node, tree)
    for _ in range(rounds or MOST_ROUNDS):
        before = node.bound[0]
        emptied, work = sweep_both_ways(graph, node, limit)
        tree.counters[WORK] += work
        if emptied != NONE:
            tree.failures[emptied] += 1
            return False
        is_slow = node.bound[0] - before <= (limit - node.bound[0]) // PATIENCE
        if (is_slow and not rounds) or tree.counters[WORK] > stop:
            break
    return node.bound[0] <= limit


@inner_kernel
def _promise(graph: Graph, node: Node, tree: Tree, x: int, i: int) -> float:
    """1 for x's cheapest value, falling steeply towards 0 as its i-th value uses up the node's gap."""
    first, gap = graph.value_start[x], tree.counters[UPPER] * tree.counters[SCALE] - node.bound[0]
    promise = max(0.0, 1 - node.belief[first + node.values[first + i]] * (1 / gap))
    for _ in range(4):
        promise *= promise
    return promise


@inner_kernel
def _breadth(graph: Graph, node: Node, tree: Tree, x: int) -> float:
    """The size of x's domain, counting each value by its promise."""
    total = 0.0
    for i in range(node.size[x]):
        total += _promise(graph, node, tree, x, i)
    return total


@inner_kernel
def _choose(graph: Graph, node: Node, tree: Tree) -> int:
    """The variable whose split just failed, or the most tables and failures by breadth. NONE at a leaf."""
    chosen, most = tree.counters[CONFLICT], -1.0
    if chosen != NONE and node.size[chosen] > 1:
        return chosen
    chosen = NONE
    for x in range(graph.counts[VARIABLES]):
        if node.size[x] > 1:
            tables = 0
            for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
                tables += 1 - node.spent[graph.table[graph.incident[k]]]
            score = tables * (1 + tree.failures[x]) / _breadth(graph, node, tree, x)
            if score > most:
                chosen, most = x, score
    return chosen


@inner_kernel
def _halve(graph: Graph, node: Node, tree: Tree, depth: int) -> None:
    """Keep the half of the domain that the split at this depth is searching."""
    x, kept = tree.variable[depth], 0
    first = graph.value_start[x]
    for i in range(node.size[x]):
        node.values[first + kept] = a = node.values[first + i]
        kept += (a >= tree.pivot[depth]) == tree.is_upper[depth]
    node.size[x] = kept


@inner_kernel
def _split(graph: Graph, node: Node, tree: Tree, x: int) -> None:
    """Split x's values into halves of about equal breadth, and go down into the one with the cheapest."""
    depth, length = tree.counters[DEPTH], tree.counters[LENGTH]
    if depth < tree.counters[COPIES]:
        for i in range(length):
            tree.saved[depth * length + i] = node.whole[i]
        tree.counters[WORK] += length // 4
    tree.variable[depth], tree.bound[depth], tree.is_open[depth] = x, node.bound[0], True
    rest, lower = _breadth(graph, node, tree, x) / 2, 0
    while lower < node.size[x] - 1:
        promise = _promise(graph, node, tree, x, lower)
        if lower and promise / 2 > rest:
            break
        rest, lower = rest - promise, lower + 1
    tree.pivot[depth] = node.values[graph.value_start[x] + lower]
    tree.is_upper[depth] = node.cheapest[x] >= tree.pivot[depth]
    _halve(graph, node, tree, depth)
    tree.counters[DEPTH] = depth + 1


@inner_kernel
def _backtrack(graph: Graph, node: Node, tree: Tree) -> None:
    """Go to the deepest half that is still worth searching, from the nearest saved node above it."""
    depth, length = tree.counters[DEPTH] - 1, tree.counters[LENGTH]
    limit = (tree.counters[UPPER] - 1) * tree.counters[SCALE]
    while depth >= 0 and not (tree.is_open[depth] and tree.bound[depth] <= limit):
        depth -= 1
    if depth < 0:
        tree.counters[DEPTH] = NONE
        return
    tree.is_open[depth], tree.is_upper[depth] = False, 1 - tree.is_upper[depth]
    nearest = min(depth, tree.counters[COPIES] - 1)
    for i in range(length):
        node.whole[i] = tree.saved[nearest * length + i]
    tree.counters[WORK] += length // 4
    for level in range(nearest, depth + 1):
        _halve(graph, node, tree, level)
    tree.counters[DEPTH] = depth + 1


@inner_kernel
def _record(graph: Graph, node: Node, tree: Tree) -> None:
    """Keep a leaf if it is the best so far."""
    for x in range(graph.counts[VARIABLES]):
        node.cheapest[x] = node.values[graph.value_start[x]]
    total = cost_of(graph, node.cheapest)
    if total < tree.counters[UPPER] * tree.counters[SCALE]:
        tree.counters[UPPER] = total // tree.counters[SCALE]
        for x in range(graph.counts[VARIABLES]):
            tree.best[x] = node.cheapest[x]


@entry_kernel(Graph, Node, Tree, int, int, int, int)
def explore(graph: Graph, node: Node, tree: Tree, nodes: int, work: int, dead_ends: int, rounds: int) -> bool:
    """Search until the end, a better assignment, or a counter reaches its limit. Is anything left?

    Given `rounds`, only sweep the node that many times. One kernel does both, to be compiled once.
    """
    graph, node, tree = pointers(graph), pointers(node), pointers(tree)
    counters = tree.counters
    upper = counters[UPPER]
    if counters[DEPTH] == 0 and not rounds:
        _restrict(graph, node, tree)
    while True:
        is_alive = _tighten(graph, node, tree, rounds)
        if rounds:
            return is_alive
        counters[NODES] += 1
        x = _choose(graph, node, tree) if is_alive else NONE
        if x != NONE:
            counters[CONFLICT] = NONE
            _split(graph, node, tree, x)
        else:
            if is_alive:
                _record(graph, node, tree)
            elif counters[DEPTH]:
                counters[CONFLICT] = tree.variable[counters[DEPTH] - 1]
                tree.failures[counters[CONFLICT]] += 1
            counters[DEAD_ENDS] += 1
            _backtrack(graph, node, tree)
        if counters[DEPTH] == NONE:
            return False
        is_spent = counters[NODES] >= nodes or counters[WORK] >= work or counters[DEAD_ENDS] >= dead_ends
        if is_spent or counters[UPPER] < upper:
            return True
