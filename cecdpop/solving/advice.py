"""What to try after an algorithm has gone over budget."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from cecdpop.estimation.forecast import forecast_run
from cecdpop.estimation.projection import counting_run, project
from cecdpop.model.budget import Budget
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.costs import cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.running.run import Run
from cecdpop.solving.algorithms import ALGORITHMS, BNB, PAPERS_FIVE
from cecdpop.solving.arguments import Job
from cecdpop.solving.result import Result
from cecdpop.tables.meter import Meter, OverBudgetError

AGENT_BNB = "agent-bnb"
LEAST_SECONDS = 0.5  # to spend on the other algorithms together; more if the failed run took long
_TO_RAISE = {
    "seconds": "To allow more time, raise --time-limit, or Budget(seconds=...).",
    "rounds": "To allow more rounds, pass --max-rounds, or Budget(rounds=...).",
    "nodes": "To allow more search, pass --max-nodes, or Budget(nodes=...).",
    "interrupt": "",
    "memory": "A larger budget would not help on this machine.",
}
_TO_RAISE_COUNTS = (
    "To raise the budget, pass --max-bytes or --max-rows, or Budget(table_bytes=..., rows=...)."
)


def add_advice(job: Job, result: Result) -> Result:
    """Add what to try to the explanation of agents that a limit stopped. Other results stay as they are."""
    if result.status != Status.OVER_BUDGET or not result.stopped_by or job.algorithm == BNB:
        return result
    with no_garbage_collection():
        advice = _advice(job.problem, result, job.root, job.clock.remaining())
    return replace(result, explanation=f"{result.explanation}. {advice}")


def _advice(problem: Problem, result: Result, root: int | None, budget: Budget) -> str:
    """The sentences of advice. Finding them takes no longer than the `budget`'s seconds."""
    sentences, failed, stopped_by = [], result.algorithm, result.stopped_by
    algorithm = ALGORITHMS[failed]
    if algorithm.exact and algorithm.tables and stopped_by not in _TO_RAISE:
        seconds = max(LEAST_SECONDS, min(result.metrics.cpu_seconds, 3))
        if budget.seconds is not None:
            seconds = min(seconds, budget.seconds)
        fits = _others_that_fit(problem, failed, root, replace(budget, seconds=seconds))
        for answer, words in (True, "Would fit: {}."), (None, "Not checked, to save time: {}."):
            if names := [name for name in fits if fits[name] is answer]:
                sentences.append(words.format(", ".join(names)))
    sentences.append(f"{BNB} searches in bounded memory, and is the one to try for an answer.")
    if algorithm.exact and failed != AGENT_BNB:
        sentences.append(f"{AGENT_BNB} is such a search, made by the agents.")
    if algorithm.is_dpop and stopped_by in ("table_bytes", "memory"):
        sentences.append("Among agents, cec-mb-dpop is exact within the memory budget, but may take long.")
    if algorithm.exact:
        sentences.append("cec-max-sum lets agents find a good assignment quickly, without proof.")
    return " ".join([*sentences, _TO_RAISE.get(stopped_by, _TO_RAISE_COUNTS)]).strip()


def _others_that_fit(
    problem: Problem, failed: str, root: int | None, budget: Budget
) -> dict[str, bool | None]:
    """Whether each of the paper's other algorithms would fit, or None if there was no time to check."""
    clock, owners = Meter(budget), list(problem.agents.values())
    network = cache(partial(cost_network, problem))
    fits = dict.fromkeys(name for name in PAPERS_FIVE if name != failed)
    for name in fits:
        if clock.remaining().seconds:
            run = counting_run(network(), owners, ALGORITHMS[name], root, budget)
            with run.meter.continuing(clock), suppress(OverBudgetError):
                fits[name] = _fits(run)
    return fits


def _fits(run: Run) -> bool | None:
    if outcome := run.prepare():
        return None if outcome.stopped_by == "seconds" else not outcome.stopped_by
    most, budget = forecast_run(run), run.meter.budget
    if most.table_bytes <= budget.table_bytes and most.rows <= budget.rows:
        return True
    if run.algorithm.tables == "dense":
        return False
    expected = project(run)
    return None if expected.method == "bound" else not expected.exceeds(budget)
