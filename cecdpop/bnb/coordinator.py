"""A run of cec-bnb: prune, search briefly, reduce, then let the independent parts take turns."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import numpy as np

from cecdpop.bnb.consistency import InconsistentError, drop_unsupported_values
from cecdpop.bnb.cross_edges import forbid_unlinked_pairs
from cecdpop.bnb.effort import STEP_WORK, Effort, StoppedError
from cecdpop.bnb.layout import Graph, Node, lay_out, ready_for_search, root_node
from cecdpop.bnb.part import Part, scale_for
from cecdpop.bnb.probe import Probe, Solution
from cecdpop.bnb.reduction import Reduction
from cecdpop.compiler import jit
from cecdpop.model.budget import Budget
from cecdpop.model.costs import FORBIDDEN, CostNetwork, Costs
from cecdpop.model.outcome import Metrics, Outcome, Status
from cecdpop.simulator.clock import work_clock
from cecdpop.tables.meter import Meter

Progress = Callable[[int, float | None, float], None]

REPORT_SECONDS = 0.2
ROOM_BYTES = 2**28  # for saved and open nodes
# A problem with few entries is first searched as it is, for about as long as reducing it would take.
FEW_ENTRIES = 2**18
WORK_A_TABLE = 40_000


def load_kernels() -> None:
    """Compile the kernels that a search may use, or load them from the cache."""
    jit.load_kernels("cecdpop.bnb", "cecdpop.tables.dense_kernel")


def search(
    network: CostNetwork,
    budget: Budget,
    *,
    cross_edge: bool = True,
    root: int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Prove an optimum or infeasibility; or, on Ctrl-C or out of nodes or time, return the best so far.

    `root` is the root of the tree for cross-edge consistency. `progress` is given the nodes
    searched, the best objective (if any) and the bound: whenever either improves, and a few times
    a second otherwise.
    """
    load_kernels()
    run = _Run(network, budget, progress)
    try:
        run.solve(cross_edge, root)
    except InconsistentError as error:
        return run.infeasible(str(error))
    except StoppedError as error:
        return run.outcome(str(error))
    except KeyboardInterrupt:
        return replace(run.outcome("Interrupted"), interrupted=True)
    return run.outcome("")


class _Run:
    """No assignment costs less than `bound`. The best costs `upper`, which is `top` until there is one."""

    def __init__(self, network: CostNetwork, budget: Budget, progress: Progress | None) -> None:
        self.network, self.progress, self.started = network, progress, work_clock()()
        self.effort, self.meter = Effort(budget), Meter(budget)
        self.bound, self.upper = 0, network.top
        self.reported, self.reported_at = (self.upper, self.bound), monotonic()
        self.domains: list[Costs] = []  # as consistency left them
        self.first: Solution | None = None  # the best of the brief search
        self.reduction: Reduction | None = None  # set once every part exists
        self.parts: list[Part] = []

    @property
    def room(self) -> int:
        return min(ROOM_BYTES, (self.meter.budget.table_bytes - self.meter.bytes_held) // 2)

    def solve(self, cross_edge: bool, root: int | None) -> None:
        if self.upper == 0:
            return
        self.effort.check_time()
        tables = self._prune(cross_edge, root)
        if self.bound < self.upper:
            self._reduce(tables)
            self._take_turns()

    def _prune(self, cross_edge: bool, root: int | None) -> list[Costs]:
        """Enforce consistency, and settle an easy problem. Returns the factors' tables, as pruned."""
        network, factors = self.network, self.network.factors
        tables = [factor.costs for factor in factors]
        graph = lay_out([factor.scope for factor in factors], tables, network.sizes)
        node = root_node(graph)
        is_hard = np.array([factor.is_hard for factor in factors], np.int64)
        drop_unsupported_values(network, graph, node, is_hard, self.effort)
        changed = (
            forbid_unlinked_pairs(network, graph, node, is_hard, root, self.effort) if cross_edge else []
        )
        costs, sizes, values = graph.costs, node.size.tolist(), node.values.copy()
        if len(costs) <= FEW_ENTRIES:
            self._search_briefly(graph._replace(costs=costs.copy()), node)
        if self.bound < self.upper:
            self.domains = [
                values[at : at + size] for at, size in zip(graph.value_start, sizes, strict=False)
            ]
            for i in changed:
                tables[i] = (
                    costs[graph.cost_start[i] : graph.cost_start[i + 1]].reshape(tables[i].shape).copy()
                )
        return tables

    def _search_briefly(self, graph: Graph, node: Node) -> None:
        scale, work = scale_for(self.upper), min(STEP_WORK, WORK_A_TABLE * len(self.network.factors))
        ready_for_search(graph, self.upper, scale)
        probe = Probe(graph, node, scale, self.effort, self.room)
        while self.bound < self.upper and probe.work < work:
            self.effort.check_time()
            if found := probe.run(self.upper, work - probe.work, FORBIDDEN):
                self.first, self.upper = found, found.cost
            if probe.is_complete:
                self.bound = self.upper
            elif not self.bound:
                self.bound = min(self.upper, -(-probe.tree.bound.item(0) // scale))
            self._report()

    def _reduce(self, tables: list[Costs]) -> None:
        effort = self.effort
        reduction = Reduction.of(self.network, tables, self.domains, effort)
        reduction.merge_paired(effort)
        reduction.eliminate_small(self.meter, effort)
        top = self.network.top - reduction.constant
        if top > 0 and (parts := list(reduction.parts(effort))):
            room = self.room
            self.meter.bytes_held += room
            for part in parts:
                effort.check_time()
                self.parts.append(Part(part, top, effort, self.meter, room // len(parts)))
                if self.first:
                    at = {x: int(self.domains[x].searchsorted(self.first.values[x])) for x in part.sizes}
                    self.parts[-1].offer(Solution(part.cost(at), np.array(list(at.values()), np.int64)))
        self.reduction = reduction

    def _take_turns(self) -> None:
        """In turns, since there is no assignment to return until every part has one."""
        waiting = deque(part for part in self.parts if not part.is_solved)
        upper, bound = self._totals()
        while True:
            self.upper, self.bound = min(self.upper, upper), max(self.bound, bound)
            self._report()
            if self.bound >= self.upper:
                return
            self.effort.check_time()
            part = waiting.popleft()
            other_uppers, other_bounds = upper - part.upper, bound - part.bound
            part.step()
            upper, bound = other_uppers + part.upper, other_bounds + part.bound
            if not part.is_solved:
                waiting.append(part)

    def _totals(self) -> tuple[int, int]:
        """The parts' costs and bounds, added up. A part with no assignment takes the cost to `top`."""
        assert self.reduction
        constant = self.reduction.constant
        return constant + sum(p.upper for p in self.parts), constant + sum(p.bound for p in self.parts)

    def _report(self) -> None:
        if not self.progress or self.bound >= self.network.top:
            return
        if self.reported != (self.upper, self.bound) or monotonic() - self.reported_at >= REPORT_SECONDS:
            self.reported, self.reported_at = (self.upper, self.bound), monotonic()
            best = self.network.objective(self.upper) if self.upper < self.network.top else None
            self.progress(self.effort.nodes, best, self.network.bound(self.bound))

    def outcome(self, why_stopped: str) -> Outcome:
        if self.bound >= self.network.top:
            return self.infeasible("the search ruled out every assignment")
        positions = self._positions()
        if self.bound >= self.upper:
            return Outcome(Status.OPTIMAL, positions, self._metrics())
        found = (
            "no solution was found, and infeasibility is not proved"
            if positions is None
            else "the best assignment found is not proved optimal"
        )
        metrics = replace(self._metrics(), bound=self.network.bound(self.bound))
        explanation = f"{why_stopped} after {self.effort.nodes:,} search nodes: {found}"
        return Outcome(Status.OVER_BUDGET, positions, metrics, explanation)

    def infeasible(self, explanation: str) -> Outcome:
        return Outcome(Status.INFEASIBLE, None, self._metrics(), explanation)

    def _positions(self) -> tuple[int, ...] | None:
        if self.reduction and self._totals()[0] < self.network.top:
            values = self.reduction.complete({x: a for part in self.parts for x, a in part.values.items()})
            return tuple(int(domain[values.get(x, 0)]) for x, domain in enumerate(self.domains))
        return tuple(self.first.values.tolist()) if self.first else None

    def _metrics(self) -> Metrics:
        seconds, rows = work_clock()() - self.started, self.meter.rows_visited
        return Metrics(cpu_seconds=seconds, rows_visited=rows, search_nodes=self.effort.nodes)
