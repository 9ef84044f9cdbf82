"""Cross-edge consistency, enforced once before the search, on a BFS tree over the undecided variables."""

from typing import NamedTuple

import numpy as np

from cecdpop.bnb.consistency import InconsistentError
from cecdpop.bnb.effort import STEP_WORK, Effort
from cecdpop.bnb.layout import NONE, TABLES, VARIABLES, Graph, Node, vectors
from cecdpop.compiler.search_kernels import entry_kernel, inner_kernel, pointers
from cecdpop.model.costs import FORBIDDEN, CostNetwork, Costs

# Following every long path would take quadratic time, and they seldom rule anything out.
LONGEST_PATH = 16  # variables
LARGEST_DOMAIN = 256  # values; each step of a path takes up to the cube of this


class _Forest(NamedTuple):
    is_hard: Costs  # by table
    starts: Costs  # the variables, in the order in which they are tried as roots
    level: Costs  # by variable: 1 at a root, and 0 until it is reached
    up: Costs  # by variable: its slot in the table that it shares with its parent
    queue: Costs
    is_changed: Costs  # by table
    done: Costs  # one number: the tables dealt with
    path: Costs  # the slot by which each step leaves its variable; the rest is scratch space
    reached: Costs
    further: Costs


def forbid_unlinked_pairs(
    network: CostNetwork, graph: Graph, node: Node, is_hard: Costs, root: int | None, effort: Effort
) -> list[int]:
    """On each cross edge, forbid the pairs that its tree path does. Returns the tables that changed.

    A part without `root` starts from its highest degree, then its lowest number.
    """
    n, tables = len(node.size), len(is_hard)
    is_live = (graph.mate != NONE) & (node.size[graph.variable[graph.mate]] > 1)
    degree = np.bincount(graph.variable[is_live], minlength=n)
    if root is not None:
        degree[root] = len(is_live) + 1
    scratch = vectors(n, n, n, tables, 1, 2 * LONGEST_PATH, LARGEST_DOMAIN, LARGEST_DOMAIN)
    forest = _Forest(is_hard, (-degree).argsort(kind="stable"), *scratch)
    while forest.done[0] < tables:
        effort.check_time()
        table = _follow_paths(graph, node, forest, STEP_WORK)
        if table != NONE:
            factor = network.factors[table]
            x, y = (network.names[z] for z in factor.scope)
            raise InconsistentError(
                f"no values of {x} and {y} satisfy both constraint {factor.name!r} "
                "and the tree path between them"
            )
    return forest.is_changed.nonzero()[0].tolist()


@inner_kernel
def _grow(graph: Graph, node: Node, forest: _Forest) -> None:
    """A variable's parent is its lowest-numbered neighbour one level up."""
    for i in range(graph.counts[VARIABLES]):
        start = forest.starts[i]
        if forest.level[start] or node.size[start] == 1:
            continue
        forest.level[start], forest.up[start], forest.queue[0], head, tail = 1, NONE, start, 0, 1
        while head < tail:
            x = forest.queue[head]
            head += 1
            for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
                mate = graph.mate[graph.incident[k]]
                if mate == NONE or node.size[graph.variable[mate]] == 1:
                    continue
                y = graph.variable[mate]
                if not forest.level[y]:
                    forest.level[y], forest.up[y], forest.queue[tail] = forest.level[x] + 1, mate, y
                    tail += 1
                elif forest.level[y] > forest.level[x] and x < graph.variable[graph.mate[forest.up[y]]]:
                    forest.up[y] = mate


@inner_kernel
def _find_path(graph: Graph, node: Node, forest: _Forest, x: int, y: int) -> int:
    """From x up to the lowest common ancestor and down to y. Returns the steps, or 0 to skip the path."""
    ups = downs = 0
    while x != y:
        is_up = forest.level[x] >= forest.level[y]
        slot = forest.up[x if is_up else y]
        parent = graph.variable[graph.mate[slot]]
        is_large = max(node.size[graph.variable[slot]], node.size[parent]) > LARGEST_DOMAIN
        # A soft edge links all arc-consistent values.
        if is_large or ups + downs + 2 > LONGEST_PATH or not forest.is_hard[graph.table[slot]]:
            return 0
        if is_up:
            forest.path[ups], x = slot, parent
            ups += 1
        else:
            forest.path[LONGEST_PATH + downs], y = graph.mate[slot], parent
            downs += 1
    for i in range(downs):
        forest.path[ups + i] = forest.path[LONGEST_PATH + downs - 1 - i]
    return ups + downs


@inner_kernel
def _reach(graph: Graph, node: Node, forest: _Forest, steps: int, a: int) -> tuple[int, int]:
    """List, in order, the values at the path's end that `a` is linked to. Returns how many, and the work.

    The count is NONE if that is all of them.
    """
    forest.reached[0], count, work = a, 1, 0
    for step in range(steps):
        slot = forest.path[step]
        mate, start, found = graph.mate[slot], graph.cost_start[graph.table[slot]], 0
        y = graph.variable[mate]
        for j in range(node.size[y]):
            forest.further[found] = b = node.values[graph.value_start[y] + j]
            for i in range(count):
                if (
                    graph.costs[start + b * graph.stride[mate] + forest.reached[i] * graph.stride[slot]]
                    < FORBIDDEN
                ):
                    found += 1
                    break
        work += count * node.size[y]
        if found == node.size[y]:  # by arc consistency, they reach all values further on too
            return NONE, work
        count = found
        for i in range(count):
            forest.reached[i] = forest.further[i]
    return count, work


@entry_kernel(Graph, Node, _Forest, int)
def _follow_paths(graph: Graph, node: Node, forest: _Forest, work: int) -> int:
    """Deal with tables until the work is done. Returns one that has no pair left, or NONE."""
    graph, node, forest = pointers(graph), pointers(node), pointers(forest)
    if forest.done[0] == 0:
        _grow(graph, node, forest)
    while forest.done[0] < graph.counts[TABLES] and work > 0:
        table = forest.done[0]
        forest.done[0] += 1
        slot = graph.slot_start[table]
        if graph.slot_start[table + 1] != slot + 2:
            continue
        x, y = graph.variable[slot], graph.variable[slot + 1]
        if node.size[x] == 1 or node.size[y] == 1:
            continue
        steps, has_pair = _find_path(graph, node, forest, x, y), False
        if steps < 2:
            continue
        for i in range(node.size[x]):
            a = node.values[graph.value_start[x] + i]
            count, more = _reach(graph, node, forest, steps, a)
            work -= more
            row, linked = graph.cost_start[table] + a * graph.stride[slot], 0
            for j in range(node.size[y]):
                b = node.values[graph.value_start[y] + j]
                if count == NONE or (linked < count and forest.reached[linked] == b):
                    linked += 1
                    has_pair |= graph.costs[row + b] < FORBIDDEN
                elif graph.costs[row + b] < FORBIDDEN:
                    graph.costs[row + b], forest.is_changed[table] = FORBIDDEN, True
        if not has_pair:
            return table
    return NONE
