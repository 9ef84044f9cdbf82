"""One run of an algorithm on the simulator, from its agents' start to its outcome."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from cecdpop.errors import InputError
from cecdpop.model.budget import Budget
from cecdpop.model.costs import FORBIDDEN, CostNetwork
from cecdpop.model.outcome import Outcome, Status
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import byte_size, count
from cecdpop.phases.agent import Agent, Briefing, InfeasibleError, chosen_values
from cecdpop.running.algorithm import Algorithm, LaterPhase
from cecdpop.running.metrics import collect_metrics
from cecdpop.running.observer import Observer, Sighting
from cecdpop.running.placement import Priorities, choose_roots, make_agents
from cecdpop.running.status import Ending, decide_status, explain_status
from cecdpop.simulator import Simulator
from cecdpop.tables import Table, table_class
from cecdpop.tables.meter import Meter, OverBudgetError

Stop = InfeasibleError | OverBudgetError | MemoryError | KeyboardInterrupt  # what may end a run early


class Run:
    """Hands each agent its own constraints, runs the algorithm, and reads the result off the agents.

    Only with the `problem` is there an observer, and so a history and a best assignment so far.
    Making the agents raises `OverBudgetError` if the time runs out on the `clock`.
    """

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
        seed: int = 0,
        priorities: Priorities = None,
        problem: Problem | None = None,
        clock: Meter | None = None,
    ) -> None:
        self.network, self.algorithm, self.meter = network, algorithm, Meter(budget)
        self.seed, self.problem = seed, problem
        told = Briefing(seed, network.top, phases=algorithm.phases, tables=algorithm.tables)
        self.agents = make_agents(network, self.meter, told, priorities, clock)
        self.roots = choose_roots(self.agents, root)
        self.simulator = (simulator or Simulator)(self.agents, owners, latency, trace)
        self.has_reports = False

    def prepare(self) -> Outcome | None:
        """Run all but the final phases. Returns the outcome if that already ends the run."""
        if self.algorithm.load:
            with self.meter.untimed():
                self.algorithm.load()
        if outcome := self._run_phases(self.algorithm.phases, "consistency matrix"):
            return outcome
        if not self.algorithm.tables:
            return None
        for agent in self.agents:
            require_tree(agent)
        return self._run_phases(self.algorithm.preparation, "consistency matrix", with_tables=True)

    def finish(self) -> Outcome:
        """Run the final phases, which in the paper's algorithms are UTIL and VALUE."""
        stopped = self._run_phases(self.algorithm.final_phases, "UTIL table", bool(self.algorithm.tables))
        return stopped or self.outcome_at_end()

    def table_class(self) -> type[Table]:
        """The class of its UTIL tables. Loading their kernels is not timed."""
        with self.meter.untimed():
            return table_class(self.algorithm.tables or "dense")

    def _run_phases(
        self, phases: Sequence[LaterPhase], structure: str, with_tables: bool = False
    ) -> Outcome | None:
        self.simulator.before_turn = self._before_turn
        try:
            for phase in phases:
                self.simulator.run(phase, *([self.table_class()] if with_tables else []))
        except (InfeasibleError, OverBudgetError, MemoryError, KeyboardInterrupt) as error:
            return self.outcome_at_stop(error, structure)
        finally:
            self.simulator.before_turn = None  # a cycle would keep the tables until the next collection
        return None

    def _before_turn(self) -> None:
        if self.meter.reports:
            self.observe(collect_reports(self.meter, self.simulator))
            self.meter.show()
        self.meter.check_time()

    @cached_property
    def observer(self) -> Observer | None:
        return None if self.problem is None else Observer(self.problem, self.roots)

    @property
    def is_observed(self) -> bool:
        """Whether the answer comes from the observer. DPOP's does not, unless a phase reports a value."""
        return self.has_reports or not self.algorithm.tables

    def observe(self, sightings: Sequence[Sighting]) -> None:
        """Show the observer the values that agents have reported."""
        self.has_reports |= bool(sightings)
        if sightings and self.observer:
            self.observer.see(sightings)

    def outcome_at_end(self) -> Outcome:
        """The outcome once every agent has finished its last phase."""
        algorithm, positions, values = self.algorithm, self.best_positions(), chosen_values(self.agents)
        if not self.has_reports and (idle := [a.number for a in self.agents if a.number not in values]):
            raise InputError(
                f"{algorithm.label} ended without setting agent.value for {self.agent_name(idle[0])}"
            )
        if algorithm.exact and positions is None:
            raise InputError(
                f"{algorithm.label} is registered as exact, but its agents ended without values that keep "
                "the hard constraints; set each agent.value, or raise InfeasibleError if there is no solution"
            )
        is_out_of_rounds = not algorithm.exact and self._rounds() >= self.meter.budget.rounds
        return self.outcome(Ending("rounds" if is_out_of_rounds else ""), positions)

    def outcome_at_stop(self, error: Stop, structure: str) -> Outcome:
        """The outcome of a run that an error ended. An agent may have been building a `structure`."""
        if isinstance(error, InfeasibleError):
            names = (self.network.names[x] for x in error.variables)
            finding = error.finding.format(*names, constraint=repr(error.constraint))
            positions = None if self.algorithm.is_believed else self.best_positions()
            return self.outcome(Ending(found_infeasible=True, reason=finding), positions)
        positions = self.best_positions() if self.is_observed or self.meter.reports else None
        if isinstance(error, KeyboardInterrupt) and self.algorithm.tables and positions is None:
            raise error  # there is no answer to give
        structure = structure if self.algorithm.tables else "working memory"
        return self.outcome(self._ending_at_limit(error, structure, positions is not None), positions)

    def outcome(self, ending: Ending, positions: tuple[int, ...] | None = None) -> Outcome:
        """The outcome of a run that ended in this way, with this assignment if it has one."""
        algorithm, has_assignment = self.algorithm, positions is not None
        metrics = collect_metrics(algorithm, self.agents, self.simulator, self.meter)
        bound = min(sum(int(agent.bound) for agent in self.agents), FORBIDDEN)
        meets_bound = algorithm.proves and positions is not None and self._cost(positions) <= bound
        status = decide_status(algorithm, ending, has_assignment, meets_bound)

        is_proved = status in (Status.OPTIMAL, Status.INFEASIBLE)
        if not is_proved and (algorithm.is_search or (bound and algorithm.is_believed)):
            metrics = replace(metrics, bound=self.network.bound(bound))
        return Outcome(
            status,
            positions,
            metrics,
            explain_status(status, algorithm, ending, has_assignment, self._rounds()),
            trace=tuple(self.simulator.trace or ()),
            stopped_by="" if is_proved else ending.limit,
            history=self.observer.history() if positions and self.is_observed and self.observer else (),
        )

    def best_positions(self) -> tuple[int, ...] | None:
        """The best assignment so far, as a position in each variable's domain, if there is one."""
        self.observe(collect_reports(self.meter, self.simulator))
        values = chosen_values(self.agents)
        if not values and not self.has_reports:
            return None
        if self.is_observed and self.observer:
            self.observer.see_last(values, self._rounds(), max(self.simulator.clocks.values()))
            return self.observer.best_positions()
        return tuple(values.values()) if len(values) == len(self.agents) else None

    def _cost(self, positions: tuple[int, ...]) -> int:
        return sum(f.costs.item(tuple(positions[x] for x in f.scope)) for f in self.network.factors)

    def _rounds(self) -> int:
        return max(agent.rounds for agent in self.agents)

    def _ending_at_limit(self, error: Stop, structure: str, has_assignment: bool) -> Ending:
        """Which limit the error stands for, with a clause that says where it was reached."""
        who, meter = self.agent_name(self.simulator.active), self.meter
        before = "before the agents had " + ("a proof" if has_assignment else "an assignment")
        if isinstance(error, MemoryError):
            return Ending("memory", reason=f"this machine ran out of memory for the {structure} of {who}")
        if not isinstance(error, OverBudgetError):
            return Ending("interrupt", reason=f"it was interrupted {before}")
        at_least = "" if error.exact else "over "
        if error.limit == "rows":
            reason = (
                f"the join of {who} visits {at_least}{count(error.amount)} rows, after "
                f"{count(meter.rows_visited)} in other joins; the budget is {count(meter.budget.rows)} rows"
            )
        elif error.limit == "table_bytes":
            reason = (
                f"the {structure} of {who} takes {at_least}{byte_size(error.amount)}, beside "
                f"{byte_size(meter.bytes_held)} of others; "
                f"the budget is {byte_size(meter.budget.table_bytes)}"
            )
        else:
            limit = "time limit" if error.limit == "seconds" else f"limit on {error.limit}"
            reason = f"the {limit} was reached {before}"
        return Ending(error.limit, reason=reason)

    def agent_name(self, x: int) -> str:
        """How a message names the agent of variable x."""
        name, owner = self.network.names[x], self.simulator.owners[x]
        return f"agent {name}" if owner == name else f"agent {owner} (variable {name})"


def collect_reports(meter: Meter, simulator: Simulator[Agent]) -> list[Sighting]:
    """Take the values that agents have reported since the last turn, with the times on their clocks."""
    clocks, owners = simulator.clocks, simulator.owners
    sightings = [Sighting(x, number, value, clocks[owners[x]]) for x, number, value in meter.reports]
    meter.reports.clear()
    return sightings


def require_tree(agent: Agent) -> None:
    """Refuse to go on to UTIL with an agent that has no place in a pseudo-tree."""
    if agent.number not in agent.levels:
        raise InputError("the phases built no pseudo-tree: use dfs_tree, or bfs_tree and what follows it")
