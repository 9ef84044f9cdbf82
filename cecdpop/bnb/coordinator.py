"""A run of cec-bnb: prune, reduce, then let the independent parts take turns."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from time import monotonic, process_time

from cecdpop.bnb.consistency import arc_consistent_domains, forbid_unlinked_pairs
from cecdpop.bnb.part import Part
from cecdpop.bnb.reduction import Reduction
from cecdpop.model.budget import Budget
from cecdpop.model.costs import CostNetwork
from cecdpop.model.outcome import Metrics, Outcome, Status
from cecdpop.phases.agent import InfeasibleError
from cecdpop.tables.meter import Meter

Progress = Callable[[int, float | None, float], None]

REPORT_SECONDS = 0.2
SAVED_BYTES = 2**27  # for copies of search nodes; deeper nodes are rebuilt instead


def search(
    network: CostNetwork,
    budget: Budget,
    *,
    cross_edge: bool = True,
    root: int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Prove an optimum or infeasibility; or, on Ctrl-C or out of nodes, return the best so far.

    `root` is the root of the tree for cross-edge consistency. `progress` is given the nodes
    searched, the best objective (if any) and the bound, a few times a second.
    """
    run = _Run(network, budget)
    try:
        run.prepare(cross_edge, root)
        run.take_turns(progress)
    except InfeasibleError as error:
        names = (network.names[x] for x in error.variables)
        return run.infeasible(error.finding.format(*names, constraint=repr(error.constraint)))
    except KeyboardInterrupt:
        return run.outcome("Interrupted")
    return run.outcome("The budget ran out")


class _Run:
    def __init__(self, network: CostNetwork, budget: Budget) -> None:
        self.network, self.budget, self.started = network, budget, process_time()
        self.meter = Meter(budget)
        self.reduction = Reduction({})
        self.parts: list[Part] = []
        self.is_prepared = False

    @property
    def nodes(self) -> int:
        return sum(part.nodes for part in self.parts)

    @property
    def bound(self) -> int:
        return self.reduction.constant + sum(part.bound for part in self.parts)

    @property
    def cost(self) -> int | None:
        """Of the best assignment so far. A part without one counts as `top`."""
        total = self.reduction.constant + sum(part.upper for part in self.parts)
        return total if self.is_prepared and total < self.network.top else None

    def prepare(self, cross_edge: bool, root: int | None) -> None:
        self.domains = arc_consistent_domains(self.network)
        self.reduction = reduction = Reduction.of(self.network, self.domains)
        if cross_edge:
            forbid_unlinked_pairs(self.network, reduction.tables, root)
        reduction.merge_paired()
        reduction.eliminate_small(self.meter)
        if (top := self.network.top - reduction.constant) > 0 and (parts := list(reduction.parts())):
            saved_bytes = min(SAVED_BYTES, (self.budget.table_bytes - self.meter.bytes_held) // 2)
            self.parts = [Part(part, top, self.meter, saved_bytes // len(parts)) for part in parts]
            self.meter.bytes_held += sum(part.tree.saved.nbytes for part in self.parts)
        self.is_prepared = True

    def take_turns(self, progress: Progress | None) -> None:
        """In turns, since there is no assignment to return until every part has one."""
        waiting, reported = deque(self.parts), monotonic()
        nodes, bound, objective = 0, self.bound, self.network.objective
        while waiting and nodes < self.budget.nodes and bound < self.network.top:
            part = waiting.popleft()
            other_nodes, other_bounds = nodes - part.nodes, bound - part.bound
            part.step(self.budget.nodes - nodes)
            nodes, bound = other_nodes + part.nodes, other_bounds + part.bound
            if not part.is_solved:
                waiting.append(part)
            if progress and monotonic() - reported >= REPORT_SECONDS:
                progress(nodes, None if (cost := self.cost) is None else objective(cost), objective(bound))
                reported = monotonic()

    def outcome(self, why_stopped: str) -> Outcome:
        cost, bound = self.cost, self.bound
        if bound >= self.network.top:
            return self.infeasible("every assignment breaks a hard constraint or the bound on the total")
        positions = None if cost is None else self._positions()
        if cost == bound:
            return Outcome(Status.OPTIMAL, positions, self._metrics())
        found = (
            "no solution was found, and infeasibility is not proved"
            if cost is None
            else "the best assignment found is not proved optimal"
        )
        metrics = replace(self._metrics(), bound=self.network.objective(bound))
        explanation = f"{why_stopped} after {self.nodes:,} search nodes: {found}"
        return Outcome(Status.OVER_BUDGET, positions, metrics, explanation)

    def infeasible(self, explanation: str) -> Outcome:
        return Outcome(Status.INFEASIBLE, None, self._metrics(), explanation)

    def _positions(self) -> tuple[int, ...]:
        values = self.reduction.complete({x: a for p in self.parts for x, a in (p.values or {}).items()})
        return tuple(int(domain[values.get(x, 0)]) for x, domain in enumerate(self.domains))

    def _metrics(self) -> Metrics:
        seconds = process_time() - self.started
        return Metrics(cpu_seconds=seconds, rows_visited=self.meter.rows_visited, search_nodes=self.nodes)
