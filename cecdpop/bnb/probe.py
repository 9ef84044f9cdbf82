"""A depth-first search of some of a part's values, run a moment at a time."""

from typing import NamedTuple

import numpy as np

from cecdpop.bnb.branching import (
    CONFLICT,
    COPIES,
    DEAD_ENDS,
    DEPTH,
    DOWN,
    LENGTH,
    NODES,
    SCALE,
    UP,
    UPPER,
    WORK,
    Tree,
    explore,
)
from cecdpop.bnb.effort import Effort
from cecdpop.bnb.layout import NONE, Graph, Node, vectors
from cecdpop.model.costs import FORBIDDEN, Costs


class Solution(NamedTuple):
    cost: int
    values: Costs  # by variable


class Probe:
    def __init__(self, graph: Graph, node: Node, scale: int, effort: Effort, saved_bytes: int) -> None:
        """It starts at `node`, which it overwrites."""
        self.graph, self.node, self.scale, self.effort = graph, node, scale, effort
        n, values, length = len(node.size), len(node.values), len(node.whole)
        halvings = sum((width - 1).bit_length() for width in graph.width.tolist())
        copies = max(1, min(halvings, saved_bytes // node.whole.nbytes))
        # All that is certain of the depth is that each split removes a value.
        arrays = vectors(UP + 1, *[values] * 5, n, n, values)
        self.tree = Tree(*arrays, saved=np.empty(copies * length, np.int64))  # type: ignore[misc]
        self.counters = counters = self.tree.counters
        counters[SCALE], counters[CONFLICT], counters[LENGTH], counters[COPIES] = scale, NONE, length, copies
        self.tree.allowed[:] = True

    @property
    def work(self) -> int:
        return self.counters.item(WORK)

    @property
    def depth(self) -> int:
        return self.counters.item(DEPTH)

    @property
    def dead_ends(self) -> int:
        """Since it was last started."""
        return self.counters.item(DEAD_ENDS)

    @property
    def is_complete(self) -> bool:
        return self.depth == NONE

    def forgo_dominance(self) -> None:
        """It would drop values in favour of ones that `tree.allowed` leaves out."""
        self.counters[[DOWN, UP]] = -FORBIDDEN

    def start(self, node: Node) -> None:
        """Begin again from a copy of `node`, cut down to the values that `tree.allowed` marks."""
        self.node.whole[:] = node.whole
        self.counters[DEPTH] = self.counters[DEAD_ENDS] = 0
        self.counters[CONFLICT] = NONE
        self.counters[WORK] += len(node.whole) // 4

    def run(self, upper: int, work: int, dead_ends: int) -> Solution | None:
        """Look for a cost below `upper`, for this much more work, or until it has met so many dead ends."""
        counters, nodes = self.counters, self.effort.nodes_left()
        counters[UPPER], counters[NODES] = upper, 0
        explore(self.graph, self.node, self.tree, nodes, self.work + work, dead_ends, 0)
        self.effort.nodes += counters.item(NODES)
        if counters.item(UPPER) == upper:
            return None
        return Solution(counters.item(UPPER), self.tree.best.copy())

    def sweep(self, node: Node, upper: int, rounds: int) -> bool:
        """Raise another node's bound. Might it still hold a cost below `upper`?"""
        self.counters[UPPER] = upper
        return explore(self.graph, node, self.tree, 0, 0, 0, rounds)
