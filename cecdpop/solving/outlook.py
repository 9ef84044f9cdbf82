"""Looks at what UTIL will need, and says whether a run should be refused before it builds a table."""

from typing import NamedTuple

from cecdpop.estimation.cut_forecast import cut_forecast, has_clusters
from cecdpop.estimation.forecast import Forecast, forecast_run, plan_joins
from cecdpop.estimation.projection import project
from cecdpop.extensions.mb_dpop.clusters import cluster_of
from cecdpop.model.budget import Budget
from cecdpop.model.estimate import Estimate
from cecdpop.model.quantities import MOST, byte_size, count
from cecdpop.running.run import Run
from cecdpop.running.status import Ending
from cecdpop.solving.memory import free_bytes

LONG_RUN = 10**8  # rows; a sparse run that cannot visit more is not worth a sample
FAR_OVER = 3  # times the budget; a sampled estimate beyond this refuses the run
BEYOND_DOUBT = 1000  # times the budget; a sampled estimate short of this is confirmed by a second sample
SECOND_SAMPLE = 16  # times the particles of the first
LARGE_RUN = 10**8  # bytes; for less, the free memory is not looked up


class Outlook(NamedTuple):
    """What a run is expected to do in UTIL."""

    rows: int | None  # that its joins will visit, if that is known
    refusal: Ending | None = None
    needed_bytes: int | None = None  # of all the tables of a dense run that is over its budget


def look_ahead(run: Run, sample: bool) -> Outlook:
    """The outlook of a run that is prepared. Only with `sample` can a run with sparse tables be refused."""
    if has_clusters(run):
        return _outlook_with_cuts(run)
    most = forecast_run(run)  # exact for dense tables, and an upper bound for the others
    if run.algorithm.tables == "dense":
        if refusal := _dense_refusal(run, most):
            return Outlook(most.rows, refusal, min(most.table_bytes, MOST))
        return Outlook(most.rows, _memory_refusal(most.table_bytes))
    if not sample or most.rows <= LONG_RUN:
        return Outlook(most.rows)
    expected, budget = _sampled_estimate(run), run.meter.budget
    refusal = _sparse_refusal(expected, budget)
    if not refusal and expected.method == "sampled":
        refusal = _memory_refusal(min(expected.table_bytes, budget.table_bytes))
    return Outlook(expected.rows_visited, refusal)


def _sampled_estimate(run: Run) -> Estimate:
    expected, budget = project(run), run.meter.budget
    if expected.exceeds(budget, FAR_OVER) and not expected.exceeds(budget, BEYOND_DOUBT):
        return project(run, seed=1, effort=SECOND_SAMPLE)
    return expected


def _outlook_with_cuts(run: Run) -> Outlook:
    """The outlook of MB-DPOP, whose work is known only for dense tables and cuts that prune nothing."""
    if run.algorithm.tables != "dense" or any(c and c.label.links for c in map(cluster_of, run.agents)):
        return Outlook(None)
    need, budget = cut_forecast(plan_joins(run.agents), run.table_class(), is_sparse=False), run.meter.budget
    if need.rows - need.last_rows <= budget.rows:
        return Outlook(need.rows)
    reason = (
        f"with cuts that fit {byte_size(budget.table_bytes)}, its joins would visit over "
        f"{count(need.rows - need.last_rows)} rows; the budget is {count(budget.rows)} rows"
    )
    return Outlook(need.rows, Ending("rows", reason=reason))


def _dense_refusal(run: Run, need: Forecast) -> Ending | None:
    budget = run.meter.budget
    if need.table_bytes > budget.table_bytes:
        rows, nbytes, x = need.largest_table
        reason = (
            f"the UTIL table of {run.agent_name(x)} would take {byte_size(nbytes)} ({count(rows)} rows), "
            f"and all tables {byte_size(need.table_bytes)}; the budget is {byte_size(budget.table_bytes)}"
        )
        return Ending("table_bytes", reason=reason)
    if need.rows > budget.rows:
        rows, x = need.largest_join
        reason = (
            f"the join of {run.agent_name(x)} would visit {count(rows)} rows, and all joins "
            f"{count(need.rows)}; the budget is {count(budget.rows)} rows"
        )
        return Ending("rows", reason=reason)
    return None


def _sparse_refusal(expected: Estimate, budget: Budget) -> Ending | None:
    if not expected.exceeds(budget, FAR_OVER):
        return None
    reason = (
        f"it was not started: by a sampled estimate, the UTIL table of agent {expected.largest_table_agent} "
        f"would have about {count(expected.largest_table_rows)} rows, all tables take "
        f"{byte_size(expected.table_bytes)} and all joins visit {count(expected.rows_visited)} rows; "
        f"the budget is {byte_size(budget.table_bytes)} and {count(budget.rows)} rows"
    )
    return Ending("table_bytes" if expected.table_bytes > budget.table_bytes else "rows", reason=reason)


def _memory_refusal(nbytes: int) -> Ending | None:
    if nbytes <= LARGE_RUN or nbytes <= (free := free_bytes()):
        return None
    reason = f"its tables need {byte_size(nbytes)}, and this machine has {byte_size(free)} of memory free"
    return Ending("memory", reason=reason)
