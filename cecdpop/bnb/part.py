"""One connected part, solved a step at a time: by search, or by elimination if that proves cheaper."""

from collections import deque
from functools import cached_property

import numpy as np

from cecdpop.bnb.branching import CONFLICT, DEPTH, NODES, SCALE, UPPER, WORK, Tree, explore
from cecdpop.bnb.layout import lay_out, root_node
from cecdpop.bnb.ordering import Plan, elimination_plan
from cecdpop.bnb.reduction import Reduction
from cecdpop.bnb.shifting import NONE, sweep_both_ways
from cecdpop.model.costs import FORBIDDEN
from cecdpop.tables.meter import Meter, OverBudgetError

STEP_WORK = 10_000_000  # table entries: some hundredths of a second
LONG_SEARCH = 4  # steps; a shorter search is not worth helping
# The root is refined again soon if that closed 1/STEADY of its gap, and restarted from at 1/DECISIVE.
STEADY, DECISIVE = 100, 4
FINEST_SCALE = 2**12  # costs are multiplied by up to this, so that they can be shared in fractions


class Part:
    """No assignment costs less than `bound`, and `values` costs `upper`. It is solved when the two meet."""

    def __init__(self, reduction: Reduction, top: int, meter: Meter, saved_bytes: int) -> None:
        self.reduction, self.meter = reduction, meter
        self.bound, self.upper = 0, top
        self.values: dict[int, int] | None = None
        self.to_eliminate: deque[int] = deque()

        self.scale = min(FINEST_SCALE, FORBIDDEN // top)
        self.graph = lay_out(reduction.tables, reduction.sizes, top, self.scale)
        self.node, self.root = root_node(self.graph), root_node(self.graph)
        self.refine_at = LONG_SEARCH * STEP_WORK
        depth = sum((size - 1).bit_length() for size in reduction.sizes.values())
        copies = max(1, min(depth, saved_bytes // self.node.whole.nbytes))
        counters = np.zeros(CONFLICT + 1, np.int64)
        counters[[UPPER, SCALE, CONFLICT]] = top, self.scale, NONE
        # A rebuilt node gets pruned values back, so all that is certain is that a split removes one.
        variable, pivot, is_upper, is_open, bound = np.zeros((5, len(self.node.values)), np.int64)
        failures, best = np.zeros((2, len(reduction.sizes)), np.int64)
        saved = np.empty(copies * len(self.node.whole), np.int64)
        self.tree = Tree(counters, variable, pivot, is_upper, is_open, bound, saved, failures, best)

    @property
    def nodes(self) -> int:
        return int(self.tree.counters[NODES])

    @property
    def work(self) -> int:
        return int(self.tree.counters[WORK])

    @property
    def is_solved(self) -> bool:
        return self.bound >= self.upper

    def step(self, nodes: int) -> None:
        """Work for a moment, on at most this many search nodes."""
        if self.to_eliminate:
            self._eliminate()
        elif self.work >= self.refine_at:
            self._refine_root()
            self._consider_elimination()
        else:
            self._search(nodes)

    def _search(self, nodes: int) -> None:
        tree = self.tree
        explore(self.graph, self.node, tree, nodes, STEP_WORK)
        depth, upper = tree.counters[[DEPTH, UPPER]].tolist()
        if upper < self.upper:
            self.values, self.upper = dict(zip(self.reduction.sizes, tree.best.tolist(), strict=True)), upper
        if depth == NONE:
            self.bound = upper
        else:
            self._raise_bound(self._unsearched_bound())

    def _unsearched_bound(self) -> int:
        """What is left to search lies in the open halves and in the deepest split's current one."""
        tree, depth = self.tree, self.tree.counters[DEPTH]
        return int(tree.bound[:depth].min(where=tree.is_open[:depth] > 0, initial=tree.bound[depth - 1]))

    def _refine_root(self) -> None:
        """Sweep the root for longer than a node gets, and start again from it if it overtakes the search."""
        root, limit = self.root, (self.upper - 1) * self.scale
        before, work = int(root.bound[0]), 0
        while work < STEP_WORK:
            emptied, more = sweep_both_ways(self.graph, root, limit)
            work += more
            if emptied != NONE:
                self.bound = self.upper
                return
        after, reached = int(root.bound[0]), self._unsearched_bound()
        self.refine_at = self.work + (STEP_WORK if STEADY * (after - before) > limit - before else self.work)
        if DECISIVE * (after - reached) > limit - reached:
            self.node.whole[:] = root.whole
            self.tree.counters[DEPTH] = 0
        self._raise_bound(after)

    def _raise_bound(self, scaled: int) -> None:
        self.bound = max(self.bound, min(self.upper, -(-scaled // self.scale)))

    @cached_property
    def _plan(self) -> Plan | None:
        return elimination_plan(self.reduction)

    def _consider_elimination(self) -> None:
        """Switch once the search has cost what elimination would, so that neither wastes much."""
        if self.is_solved or not (plan := self._plan) or self.work < plan.rows:
            return
        try:
            self.meter.spend(plan.nbytes, plan.rows)
        except OverBudgetError:
            return
        self.to_eliminate += plan.order

    def _eliminate(self) -> None:
        reduction = self.reduction
        reduction.eliminate(self.to_eliminate.popleft(), Meter())  # the whole plan is already paid for
        if not self.to_eliminate:
            if reduction.constant < self.upper:
                self.values, self.upper = reduction.complete({}), reduction.constant
            self.bound = self.upper
