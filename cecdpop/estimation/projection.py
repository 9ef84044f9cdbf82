"""From a run that has done its phases before UTIL to the estimate of the rest."""

from collections import Counter
from collections.abc import Hashable, Sequence
from math import prod
from operator import add
from typing import Any

from cecdpop.compiler.jit import load_kernels
from cecdpop.estimation.cut_forecast import cut_forecast, has_clusters
from cecdpop.estimation.forecast import Join, plan_joins
from cecdpop.estimation.join_counts import count_joins
from cecdpop.estimation.join_work import dense_size, sparse_size
from cecdpop.estimation.unit_costs import COUNTS, IN_JOINS, seconds_for, unit_costs
from cecdpop.extensions.max_sum.rounds import ROUNDS_A_CHOICE
from cecdpop.model.budget import Budget
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.costs import CostNetwork
from cecdpop.model.estimate import Estimate, Method
from cecdpop.model.outcome import Status
from cecdpop.model.quantities import MOST
from cecdpop.phases.agent import Agent
from cecdpop.running.algorithm import Algorithm
from cecdpop.running.placement import Priorities
from cecdpop.running.run import Run
from cecdpop.simulator import Simulator

STEPS_A_TURN, STEPS_A_PRODUCT = 4, 3  # what these take, in units of sending or reading one message


class _CountingSimulator(Simulator[Agent]):
    """Its clocks advance by steps counted, and not by time, so that they are the same on every machine."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._now = float  # always 0.0, which is far cheaper than reading the time

    def account(self, process: Agent, messages_read: int, cpu_seconds: float) -> float:
        return STEPS_A_TURN + messages_read + len(process.outbox) + STEPS_A_PRODUCT * len(process.counted)


def prepare_and_project(run: Run, seed: int) -> Estimate:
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
    priorities: Priorities = None,
) -> Run:
    """A run whose clocks count steps."""
    steps = latency / unit_costs()[algorithm.tables or "dense"]["steps"]
    return Run(
        network, owners, algorithm, root, budget, steps, simulator=_CountingSimulator, priorities=priorities
    )


def ended_early(run: Run, status: Status, explanation: str) -> Estimate:
    checks = max(run.simulator.operations.values())
    work = dict.fromkeys(COUNTS, 0.0) | {"steps": max(run.simulator.clocks.values()), "checks": checks}
    return Estimate(
        largest_table_rows=0,
        table_bytes=run.meter.bytes_held,
        rows_visited=0,
        nclo=checks,
        seconds=seconds_for(work, run.algorithm.tables or "dense", run.meter.bytes_held),
        method="exact",
        status=status,
        explanation=explanation,
        work=work,
    )


def project(run: Run, seed: int = 0, effort: int = 1) -> Estimate:
    """The estimate for a run that has done its phases before UTIL. The run is left as it is."""
    if run.algorithm.inference == "max-sum":
        return _max_sum_bound(run)
    if has_clusters(run):
        return _cut_bound(run)
    joins, kind = plan_joins(run.agents), run.algorithm.tables or "dense"
    method: Method = "exact"
    error, explanation = 0.0, ""
    if kind == "dense":
        sizes = [dense_size(join, joins) for join in joins]
    else:
        with run.meter.untimed():
            load_kernels("cecdpop.estimation")
        counts = count_joins(joins, seed, run.meter.check_time, effort)
        sizes = []
        for join, rows_of_join in zip(joins, counts, strict=True):
            run.meter.check_time()
            sizes.append(sparse_size(join, joins, rows_of_join, kind == "diagram"))
        method, error = (
            "sampled",
            max(zip(sizes, counts, strict=True), key=lambda pair: pair[0].rows)[1].error,
        )
        if unsampled := sum(c.is_bound for c in counts):
            method = "bound"
            explanation = (
                f"the sampling reached its cap on work, so {unsampled:,} joins have only an upper bound"
            )

    rows = [round(size.util.rows) + round(size.value.rows) for size in sizes]
    owners = [run.simulator.owners[join.agent.number] for join in joins]
    largest = max(range(len(joins)), key=lambda i: sizes[i].rows)
    chain = _longest_chain(run, joins, [size.util for size in sizes], [size.value for size in sizes])
    nclo, checks, *in_joins = chain
    work = {"steps": _last_step(run, joins), "checks": float(checks)}
    work |= {name: float(min(amount, MOST)) for name, amount in zip(IN_JOINS, in_joins, strict=True)}
    table_bytes = run.meter.bytes_held + sum(size.nbytes for size in sizes)
    return Estimate(
        largest_table_rows=sizes[largest].rows,
        largest_table_agent=run.network.names[joins[largest].agent.number] if sizes[largest].rows else "",
        table_bytes=table_bytes,
        rows_visited=sum(rows),
        nclo=int(nclo),
        seconds=seconds_for(work, kind, table_bytes),
        method=method,
        error=error,
        explanation=explanation,
        work=work,
        busiest_variables=_largest_share(owners, [len(join.projected) for join in joins]),
        busiest_constraints=_largest_share(owners, [len(join.factors) for join in joins]),
        busiest_rows=_largest_share(owners, rows),
    )


def _largest_share(owners: Sequence[Hashable], amounts: Sequence[int]) -> float:
    """The most that one owner has, as a share of the total. Of nothing, nobody has a share."""
    held: Counter[Hashable] = Counter()
    for owner, amount in zip(owners, amounts, strict=True):
        held[owner] += amount
    return max(held.values()) / max(held.total(), 1)


def _cut_bound(run: Run) -> Estimate:
    most = cut_forecast(plan_joins(run.agents), run.table_class(), run.algorithm.tables != "dense")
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
        seconds=seconds_for(work, run.algorithm.tables or "dense", nbytes),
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
        clocks[owner] = tuple(map(add, start, steps))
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
