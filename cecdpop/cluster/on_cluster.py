"""One run of an algorithm on a Dask cluster. The client places the agents, watches, and reads the result."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from time import perf_counter
from typing import Any

from cecdpop.cluster.host import State
from cecdpop.cluster.session import Session
from cecdpop.cluster.worker_agents import Report, Variable, WorkerAgents
from cecdpop.errors import WorkerError
from cecdpop.model.outcome import Outcome
from cecdpop.model.quantities import byte_size, count
from cecdpop.phases.agent import InfeasibleError
from cecdpop.running.progress import count_progress
from cecdpop.running.run import Run, Stop
from cecdpop.running.status import Ending
from cecdpop.tables.meter import OverBudgetError

MOST_NAMED = 50  # agents, in an error


def run_on_cluster(run: Run, client: Any, name: str = "", progress: bool = False) -> Outcome:
    """Run the agents on the workers. Those of `run` stay idle, and at the end take on what these found."""
    with closing(Session(client)) as session:
        with run.meter.untimed():
            address_of = place(run.simulator.owners, session.workers())
            session.lost = lambda workers: _lost([a for a in address_of if address_of[a] in workers])
            session.hear = run.observe
            jobs = _jobs(run, address_of)
            session.open(jobs)
        states: list[State] = []
        stop: BaseException | None = None
        started = perf_counter()
        try:
            with count_progress(name, "rows", None, progress) as report:
                for states in session.watch():
                    rows = sum(state.progress for state in states)
                    report(rows)
                    if any(state.error for state in states) or rows > run.meter.budget.rows:
                        break
                    if not all(state.has_ended for state in states):
                        run.meter.check_time()
        except (OverBudgetError, KeyboardInterrupt) as error:
            stop = error
        wall_seconds = perf_counter() - started
        reports = [report for report in session.reports() if report]
    _adopt(run, reports)

    # A proof that there is no solution holds whatever else went wrong.
    failures = [(state.error, job) for state, job in zip(states, jobs.values(), strict=False) if state.error]
    culprit = None
    if failures:
        stop, job = min(failures, key=lambda failure: not isinstance(failure[0], InfeasibleError))
        culprit = next((report for report in reports if job.variables[0].number in report.agents), None)
    outcome = _outcome(run, reports, stop, culprit, sum(state.progress for state in states))
    peak = max((report.peak_bytes for report in reports), default=0)
    rows = sum(report.rows_visited for report in reports)
    metrics = replace(outcome.metrics, wall_seconds=wall_seconds, table_bytes=peak, rows_visited=rows)
    return replace(outcome, metrics=metrics)


def place(owners: Sequence[Any], workers: Sequence[str]) -> dict[Any, str]:
    """Each owner's worker: those with the most variables go first, each to the worker that has fewest."""
    load, address_of = dict.fromkeys(workers, 0), {}
    for owner, variables in Counter(owners).most_common():
        address_of[owner] = min(load, key=load.__getitem__)
        load[address_of[owner]] += variables
    return address_of


def _jobs(run: Run, address_of: dict[Any, str]) -> dict[str, WorkerAgents]:
    number = {owner: i for i, owner in enumerate(address_of)}
    variables: dict[str, list[Variable]] = {address: [] for address in address_of.values()}
    for agent, owner, size in zip(run.agents, run.simulator.owners, run.network.sizes, strict=True):
        variable = Variable(agent.number, size, list(agent.factors), agent.is_root, agent.priority)
        variables[address_of[owner]].append(variable)
    return {
        address: WorkerAgents(
            variables=own,
            owners=[number[owner] for owner in run.simulator.owners],
            addresses=list(address_of.values()),
            algorithm=run.algorithm,
            told=run.agents[0].told,
            budget=run.meter.remaining(),
            latency=run.simulator.latency,
        )
        for address, own in variables.items()
    }


def _lost(agents: list[str]) -> str:
    if not agents:
        return "the run had not started"
    names = ", ".join(agents[:MOST_NAMED])
    if len(agents) > MOST_NAMED:
        names += f" and {count(len(agents) - MOST_NAMED)} more"
    return f"there is no answer without the agents lost: {names}"


def _adopt(run: Run, reports: list[Report]) -> None:
    simulator = run.simulator
    for report in reports:
        for x, fields in report.agents.items():
            vars(run.agents[x]).update(fields)
            simulator.clocks[simulator.owners[x]] = report.simulated_seconds  # only the latest is read
            simulator.operations[simulator.owners[x]] = report.nclo
        simulator.cpu_seconds += report.cpu_seconds
        simulator.add_kinds(report.messages)
        simulator.message_bytes += report.message_bytes


def _outcome(
    run: Run, reports: list[Report], stop: BaseException | None, culprit: Report | None, rows: int
) -> Outcome:
    algorithm, budget = run.algorithm, run.meter.budget
    if not isinstance(stop, Stop | None):
        raise stop
    if stop is None and max(rows, sum(report.rows_visited for report in reports)) > budget.rows:
        reason = f"the joins of all workers together visit more than the budget of {count(budget.rows)} rows"
        return run.outcome(Ending("rows", reason=reason), None if algorithm.exact else run.best_positions())
    if stop is None:
        if waiting := sorted(x for report in reports for x in report.unfinished):
            raise RuntimeError(f"processes {waiting} wait for ever")
        if sum(len(report.agents) for report in reports) < len(run.agents):
            raise WorkerError("a worker gave up the run before its answer was read; solve again")
        return run.outcome_at_end()

    table = "UTIL table"
    if culprit:
        run.simulator.active = culprit.active
        run.meter.bytes_held, run.meter.rows_visited = culprit.bytes_held, culprit.rows_visited
        if culprit.step_of.get(culprit.active, len(algorithm.phases)) < len(algorithm.phases):
            table = "consistency matrix"
    outcome = run.outcome_at_stop(stop, table)
    if outcome.stopped_by == "table_bytes":
        allowed = f"the budget is {byte_size(budget.table_bytes)}"
        return replace(
            outcome, explanation=outcome.explanation.replace(allowed, f"{allowed} for each worker")
        )
    return outcome
