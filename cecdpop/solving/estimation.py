"""What a run would cost, without building a table."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Literal

from cecdpop.errors import InputError, require_integer, require_number
from cecdpop.model.budget import Budget
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.costs import CostNetwork, cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import MOST, byte_size, count, duration
from cecdpop.phases.agent import Agent
from cecdpop.phases.max_sum import ROUNDS_A_CHOICE
from cecdpop.simulator import Simulator
from cecdpop.solving.algorithms import BNB, Algorithm, variant
from cecdpop.solving.arguments import checked
from cecdpop.solving.cut_forecast import cut_forecast
from cecdpop.solving.forecast import Join, plan_joins
from cecdpop.solving.simulation import Run
from cecdpop.solving.unit_costs import COUNTS, IN_JOINS, seconds_for, unit_costs

Method = Literal["exact", "sampled", "bound"]
STEPS_A_TURN, STEPS_A_PRODUCT = 4, 3  # what these take, in units of sending or reading one message


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A projection of a run. Nothing in it is measured, and all of it is the same on every machine.

    Attributes
    ----------
    largest_table_rows, rows_visited, nclo
        What the run's `Metrics` of these names would be.
    largest_table_agent
        The variable whose agent sends that table, or an empty string.
    table_bytes
        All tables and matrices together, which is what `Budget` limits.
    seconds
        Simulated runtime on the machine that the unit costs were fitted on.
    method
        ``exact`` for dense tables, ``sampled`` for sparse ones, and ``bound`` if the sampling reached its cap
        on work or MB-DPOP may have to cut: the run then needs at most these amounts. For Max-Sum it is
        ``bound`` too, and covers the rounds but not the propagation of choices.
    error
        The relative standard error of `largest_table_rows`.
    status
        None, unless the phases before UTIL already end the run. The amounts then cover only those phases.
    explanation
        Why the run ends early, or why the amounts are a bound.
    work
        The counts along the longest chain of agents, from which `seconds` comes.
    """

    largest_table_rows: int
    table_bytes: int
    rows_visited: int
    nclo: int
    seconds: float
    method: Method
    largest_table_agent: str = ""
    error: float = 0.0
    status: Status | None = None
    explanation: str = ""
    work: Mapping[str, float] = field(default_factory=dict, repr=False, hash=False)

    def exceeds(self, budget: Budget, margin: float = 1) -> bool:
        """Whether the bytes or the rows are over the budget: if sampled, over `margin` times the budget."""
        if self.status is not None:
            return self.status == Status.OVER_BUDGET
        if self.method == "bound":
            return False
        factor = 1 if self.method == "exact" else margin
        return self.table_bytes > factor * budget.table_bytes or self.rows_visited > factor * budget.rows

    def __str__(self) -> str:
        if self.status is not None:
            return f"stops before UTIL: {self.explanation}"
        about = {"exact": "", "sampled": "about ", "bound": "at most "}[self.method]
        return (
            f"projected: {about}{byte_size(self.table_bytes)} of tables, the largest of "
            f"{count(self.largest_table_rows)} rows; {count(self.nclo)} non-concurrent operations; "
            f"{about or 'about '}{duration(self.seconds)}"
        )


class _CountingSimulator(Simulator[Agent]):
    """Its clocks advance by steps counted, and not by time, so that they are the same on every machine."""

    def account(self, process: Agent, messages_read: int, cpu_seconds: float) -> float:
        return STEPS_A_TURN + messages_read + len(process.outbox) + STEPS_A_PRODUCT * len(process.counted)


def estimate(
    problem: Problem,
    algorithm: str = "cec-dpop",
    *,
    root: str | None = None,
    without: Collection[str] = (),
    latency: float = 0.0,
    seed: int = 0,
    budget: Budget | None = None,
) -> Estimate:
    """Project the tables, operations and seconds of a run, however large, without making it.

    The phases before UTIL really run, and fix every join. A dense join's size is then a product, and a sparse
    one's rows are counted by sampling.

    Parameters
    ----------
    problem, algorithm, root, without, latency
        As for `solve`. The search of ``cec-bnb`` cannot be projected.
    seed
        Of the sample.
    budget
        MB-DPOP's cuts follow its ``table_bytes``, and Max-Sum's work its ``rounds``.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from cecdpop.generators import random_dcop
    >>> projected = estimate(random_dcop(20, 10), "dpop")
    >>> projected.method, f"{projected.largest_table_rows:.0e}"
    ('exact', '1e+12')
    """
    root_number, budget = checked(problem, root, budget)
    budget = replace(budget, seconds=None)
    require_number("latency", latency, 0)
    require_integer("seed", seed, 0)
    if algorithm == BNB:
        raise InputError(f"{BNB} is a search, and its work cannot be projected; give it a time limit instead")
    chosen, owners = variant(algorithm, without), list(problem.agents.values())
    return _estimate(counting_run(cost_network(problem), owners, chosen, root_number, budget, latency), seed)


class Estimator:
    """Estimates several algorithms on one problem. Where one's phases continue another's, they run once."""

    def __init__(
        self, network: CostNetwork, owners: Sequence[str], root: int | None, budget: Budget, latency: float
    ) -> None:
        self.network, self.owners, self.settings = network, owners, (root, budget, latency)
        # With latency, the clocks depend on the kind of table; with a time limit, each has its own.
        self.shares_phases = not latency and budget.seconds is None
        self.prepared: list[Run] = []

    def __call__(self, algorithm: Algorithm) -> Estimate:
        """Tables of runs keep one projection for all budgets, so one that adapts to its budget is refused."""
        if algorithm.inference != "util":
            raise InputError(f"the work of {algorithm.label} depends on its budget; use estimate(budget=...)")
        for run in self.prepared:
            done = run.algorithm.phases
            if algorithm.phases[: len(done)] == done:
                self.prepared.remove(run)
                run.algorithm = replace(algorithm, phases=algorithm.phases[len(done) :])
                break
        else:
            run = counting_run(self.network, self.owners, algorithm, *self.settings)
        expected = _estimate(run, seed=0)
        if self.shares_phases and expected.status is None:
            run.algorithm = algorithm
            self.prepared.append(run)
        return expected


def _estimate(run: Run, seed: int) -> Estimate:
    with no_garbage_collection():
        outcome = run.prepare()
        return (
            project(run, seed) if outcome is None else ended_early(run, outcome.status, outcome.explanation)
        )


def counting_run(
    network: CostNetwork,
    owners: Sequence[str],
    algorithm: Algorithm,
    root: int | None,
    budget: Budget,
    latency: float = 0.0,
) -> Run:
    """A run whose clocks count steps."""
    steps = latency / unit_costs()[algorithm.tables]["steps"]
    return Run(network, owners, algorithm, root, budget, steps, simulator=_CountingSimulator)


def ended_early(run: Run, status: Status, explanation: str) -> Estimate:
    checks = max(run.simulator.operations.values())
    work = dict.fromkeys(COUNTS, 0.0) | {"steps": max(run.simulator.clocks.values()), "checks": checks}
    return Estimate(
        largest_table_rows=0,
        table_bytes=run.meter.bytes_held,
        rows_visited=0,
        nclo=checks,
        seconds=seconds_for(work, run.algorithm.tables),
        method="exact",
        status=status,
        explanation=explanation,
        work=work,
    )


def project(run: Run, seed: int = 0) -> Estimate:
    """The estimate for a run that has done its phases before UTIL. The run is left as it is."""
    if not run.algorithm.is_exact:
        return _max_sum_bound(run)
    if run.has_clusters:
        return _cut_bound(run)
    # Imported here, since importing a kernel compiles it or loads it from the cache.
    with run.meter.untimed():
        from cecdpop.solving.join_work import dense_size, sparse_size

    joins, kind = plan_joins(run.agents), run.algorithm.tables
    method: Method = "exact"
    error, explanation = 0.0, ""
    if kind == "dense":
        sizes = [dense_size(join, joins) for join in joins]
    else:
        with run.meter.untimed():
            from cecdpop.solving.join_counts import count_joins

        counts = count_joins(joins, seed, run.meter.check_time)
        sizes = [sparse_size(j, joins, c, kind == "diagram") for j, c in zip(joins, counts, strict=True)]
        method, error = (
            "sampled",
            max(zip(sizes, counts, strict=True), key=lambda pair: pair[0].rows)[1].error,
        )
        if unsampled := sum(c.is_bound for c in counts):
            method = "bound"
            explanation = (
                f"the sampling reached its cap on work, so {unsampled:,} joins have only an upper bound"
            )

    largest = max(range(len(joins)), key=lambda i: sizes[i].rows)
    chain = _longest_chain(run, joins, [size.util for size in sizes], [size.value for size in sizes])
    nclo, checks, *in_joins = chain
    work = {"steps": _last_step(run, joins), "checks": float(checks)}
    work |= {name: float(min(amount, MOST)) for name, amount in zip(IN_JOINS, in_joins, strict=True)}
    return Estimate(
        largest_table_rows=sizes[largest].rows,
        largest_table_agent=run.network.names[joins[largest].agent.number] if sizes[largest].rows else "",
        table_bytes=run.meter.bytes_held + sum(size.nbytes for size in sizes),
        rows_visited=sum(round(size.util.rows) + round(size.value.rows) for size in sizes),
        nclo=int(nclo),
        seconds=seconds_for(work, kind),
        method=method,
        error=error,
        explanation=explanation,
        work=work,
    )


def _cut_bound(run: Run) -> Estimate:
    most = cut_forecast(plan_joins(run.agents), run.tables(), run.algorithm.tables != "dense")
    work = {"rows": most.rows, "tables": most.tables, "lookups": most.lookups, "steps": most.tables}
    explanation = "its tables may need cuts to fit the budget, and their work has only an upper bound"
    return _bound(run, work, most.largest_table_rows, run.meter.budget.table_bytes, explanation)


def _max_sum_bound(run: Run) -> Estimate:
    sizes = [int(agent.domains[agent.number].sum()) for agent in run.agents]
    scopes, rounds = [factor.scope for factor in run.network.factors], run.meter.budget.rounds
    sweeps = rounds + rounds // ROUNDS_A_CHOICE + 1
    rows = sweeps * sum(len(scope) * prod(sizes[x] for x in scope) for scope in scopes)
    work = {"rows": rows, "lookups": rows, "tables": sweeps * sum(map(len, scopes))}
    nbytes = run.meter.bytes_held + sum(16 * sizes[x] for scope in scopes for x in scope)
    explanation = "this bounds the work of Max-Sum's rounds, and leaves out the propagation of its choices"
    return _bound(run, work, 0, nbytes, explanation)


def _bound(run: Run, more: dict[str, int], largest_rows: int, nbytes: int, explanation: str) -> Estimate:
    """The phases so far, and then `more` work with no two agents busy at once."""
    so_far = ended_early(run, Status.OVER_BUDGET, explanation)
    work = {name: amount + min(more.get(name, 0), MOST) for name, amount in so_far.work.items()}
    return Estimate(
        largest_table_rows=largest_rows,
        table_bytes=nbytes,
        rows_visited=more["rows"],
        nclo=so_far.nclo + more["rows"],
        seconds=seconds_for(work, run.algorithm.tables),
        method="bound",
        explanation=explanation,
        work=work,
    )


def _last_step(run: Run, joins: Sequence[Join]) -> float:
    """The latest clock, once the latency of UTIL's way up the tree and VALUE's way down is added."""
    simulator = run.simulator
    owners = [simulator.owners[join.agent.number] for join in joins]
    clocks = [simulator.clocks[owner] for owner in owners]
    upward = [(child, parent) for parent, join in enumerate(joins) for child in join.children]
    for sender, receiver in [*upward, *((parent, child) for child, parent in reversed(upward))]:
        delay = 0 if owners[sender] == owners[receiver] else simulator.latency
        clocks[receiver] = max(clocks[receiver], clocks[sender] + delay)
    return max(clocks)


def _longest_chain(
    run: Run, joins: Sequence[Join], util: Sequence[Sequence[float]], value: Sequence[Sequence[float]]
) -> tuple[float, ...]:
    """The latest counted clock, and what it is made of. Agents take their turns in the simulator's order."""
    owners = run.simulator.owners
    clocks: dict[Hashable, tuple[float, ...]] = {
        owner: (checks, checks, *[0] * len(IN_JOINS)) for owner, checks in run.simulator.operations.items()
    }

    def turn(i: int, arrivals: list[tuple[float, ...]], work: Sequence[float]) -> tuple[float, ...]:
        owner = owners[joins[i].agent.number]
        start, steps = max([clocks[owner], *arrivals]), (round(work[0]), 0, *work[1:])
        clocks[owner] = tuple(before + more for before, more in zip(start, steps, strict=True))
        return clocks[owner]

    heights: list[int] = []
    for join in joins:
        heights.append(1 + max((heights[child] for child in join.children), default=0))
    sent: dict[int, tuple[float, ...]] = {}
    for i in sorted(range(len(joins)), key=lambda i: (heights[i], joins[i].agent.number)):
        sent[i] = turn(i, [sent[child] for child in joins[i].children], util[i])
    told: dict[int, tuple[float, ...]] = {}
    for i in sorted(range(len(joins)), key=lambda i: (joins[i].agent.depth, joins[i].agent.number)):
        told |= dict.fromkeys(joins[i].children, turn(i, [told[i]] if i in told else [], value[i]))
    return max(clocks.values())
