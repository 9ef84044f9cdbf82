"""One run of one of the five algorithms on the simulator."""

from collections.abc import Sequence

from cecdpop.model.budget import Budget
from cecdpop.model.costs import CostNetwork, Factor
from cecdpop.model.outcome import Metrics, Outcome, Status
from cecdpop.model.quantities import byte_size, count
from cecdpop.phases.agent import Agent, InfeasibleError
from cecdpop.phases.util import util
from cecdpop.phases.value import value
from cecdpop.simulator import Simulator
from cecdpop.solving.algorithms import Algorithm
from cecdpop.solving.forecast import Forecast, forecast
from cecdpop.tables import table_class
from cecdpop.tables.meter import Meter, OverBudgetError

MOST_BYTES = 10**300  # a larger need is reported as this, which still fits a float


class Run:
    """Hands each agent its own constraints, runs the phases, and reads the result off the agents."""

    def __init__(
        self,
        network: CostNetwork,
        owners: Sequence[str],
        algorithm: Algorithm,
        root: int | None,
        budget: Budget,
        latency: float = 0.0,
        trace: bool = False,
        simulator: type[Simulator[Agent]] | None = None,
    ) -> None:
        self.network, self.algorithm, self.meter = network, algorithm, Meter(budget)
        factors: list[list[Factor]] = [[] for _ in network.sizes]
        for factor in network.factors:
            for x in factor.scope:
                factors[x].append(factor)
        self.agents = [Agent(x, size, factors[x], self.meter) for x, size in enumerate(network.sizes)]
        _choose_roots(self.agents, root)
        self.simulator = (simulator or Simulator)(self.agents, owners, latency, trace)

    def prepare(self) -> Outcome | None:
        """Run the phases before UTIL. The outcome, if they already end the run."""
        try:
            for phase in self.algorithm.phases:
                self.simulator.run(phase)
        except (InfeasibleError, OverBudgetError) as error:
            return self._stopped(error, "consistency matrix")
        return None

    def forecast(self) -> Forecast:
        total = forecast(self.agents, table_class(self.algorithm.tables))
        total.table_bytes += self.meter.bytes_held
        return total

    def solve(self) -> Outcome:
        if outcome := self.prepare() or self._refusal():
            return outcome
        try:
            for phase in util, value:
                self.simulator.run(phase, table_class(self.algorithm.tables))
        except (InfeasibleError, OverBudgetError) as error:
            return self._stopped(error, "UTIL table")
        return self._outcome(Status.OPTIMAL, positions=tuple(agent.value for agent in self.agents))

    def _refusal(self) -> Outcome | None:
        """Dense sizes are known beforehand, so a run that cannot fit is not started."""
        if self.algorithm.tables != "dense":
            return None
        need, budget = self.forecast(), self.meter.budget
        if need.table_bytes > budget.table_bytes:
            rows, nbytes, x = need.largest_table
            explanation = (
                f"the UTIL table of {self._agent(x)} would take {byte_size(nbytes)} ({count(rows)} rows), "
                f"and all tables {byte_size(need.table_bytes)}; the budget is {byte_size(budget.table_bytes)}"
            )
        elif need.rows > budget.rows:
            rows, x = need.largest_join
            explanation = (
                f"the join of {self._agent(x)} would visit {count(rows)} rows, and all joins "
                f"{count(need.rows)}; the budget is {count(budget.rows)} rows"
            )
        else:
            return None
        return self._outcome(Status.OVER_BUDGET, explanation, needed_bytes=min(need.table_bytes, MOST_BYTES))

    def _stopped(self, error: InfeasibleError | OverBudgetError, table: str) -> Outcome:
        if isinstance(error, InfeasibleError):
            names = (self.network.names[x] for x in error.variables)
            finding = error.finding.format(*names, constraint=repr(error.constraint))
            return self._outcome(Status.INFEASIBLE, finding)
        who, meter, at_least = self._agent(self.simulator.active), self.meter, "" if error.exact else "over "
        if error.limit == "rows":
            explanation = (
                f"the join of {who} visits {at_least}{count(error.amount)} rows, after "
                f"{count(meter.rows_visited)} in other joins; the budget is {count(meter.budget.rows)} rows"
            )
        else:
            explanation = (
                f"the {table} of {who} takes {at_least}{byte_size(error.amount)}, beside "
                f"{byte_size(meter.bytes_held)} of others; "
                f"the budget is {byte_size(meter.budget.table_bytes)}"
            )
        return self._outcome(Status.OVER_BUDGET, explanation)

    def _agent(self, x: int) -> str:
        name, owner = self.network.names[x], self.simulator.owners[x]
        return f"agent {name}" if owner == name else f"agent {owner} (variable {name})"

    def _outcome(
        self,
        status: Status,
        explanation: str = "",
        positions: tuple[int, ...] | None = None,
        needed_bytes: int | None = None,
    ) -> Outcome:
        simulator = self.simulator
        sent = [a.bucket.sent for a in self.agents if hasattr(a, "bucket") and a.bucket.sent is not None]
        metrics = Metrics(
            cpu_seconds=simulator.cpu_seconds,
            simulated_seconds=max(simulator.clocks.values()),
            nclo=max(simulator.operations.values()),
            messages=simulator.messages.total(),
            messages_by_kind=dict(simulator.messages),
            message_bytes=simulator.message_bytes,
            largest_table_rows=max((len(table.costs) for table in sent), default=0),
            largest_table_bytes=max((table.nbytes for table in sent), default=0),
            rows_visited=self.meter.rows_visited,
            tree_height=max(agent.depth for agent in self.agents),
            needed_bytes=needed_bytes,
        )
        return Outcome(status, positions, metrics, explanation, tuple(simulator.trace or ()))


def _choose_roots(agents: Sequence[Agent], root: int | None) -> None:
    """A root for each connected part: the one named, or else the highest degree, then the lowest number."""
    reached: set[int] = set()
    for agent in sorted(agents, key=lambda agent: (agent.number != root, -len(agent.neighbours))):
        if agent.number not in reached:
            agent.is_root = True
            reached.add(agent.number)
            frontier = [agent.number]
            while frontier:
                new = [x for x in agents[frontier.pop()].neighbours if x not in reached]
                reached.update(new)
                frontier += new
