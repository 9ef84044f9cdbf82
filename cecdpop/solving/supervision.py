"""Runs the agents on the simulator: a hopeless run is refused, and a long one shows its progress."""

from dataclasses import replace

from cecdpop.model.outcome import Outcome
from cecdpop.running.progress import count_progress, join_progress
from cecdpop.running.run import Run
from cecdpop.solving.outlook import look_ahead
from cecdpop.tables.meter import OverBudgetError


def supervise(run: Run, name: str, progress: bool, sample: bool) -> Outcome:
    """Run the phases before UTIL, look at what UTIL will need, and then refuse the run or finish it."""
    if not run.algorithm.tables:
        return _supervise_without_tables(run, name, progress)
    if outcome := run.prepare():
        return outcome
    try:
        outlook = look_ahead(run, sample)
    except OverBudgetError as error:  # the time ran out while looking ahead
        return run.outcome_at_stop(error, "estimate")
    if outlook.refusal:
        outcome = run.outcome(outlook.refusal)
        return replace(outcome, metrics=replace(outcome.metrics, needed_bytes=outlook.needed_bytes))
    if outlook.rows is None:
        with count_progress(name, "rows", None, progress) as run.meter.report:
            return run.finish()
    with join_progress(name, outlook.rows if progress else None) as run.meter.report:
        return run.finish()


def _supervise_without_tables(run: Run, name: str, progress: bool) -> Outcome:
    """Run a search or a local search. Neither can be estimated, so neither is refused."""
    is_search = run.algorithm.is_search
    unit, total = ("nodes", None) if is_search else ("rounds", run.meter.budget.rounds)
    with count_progress(name, unit, total, progress) as report:
        if progress:
            run.meter.report = lambda _: report(
                run.meter.nodes if is_search else run.agents[run.simulator.active].rounds
            )
        return run.prepare() or run.finish()
