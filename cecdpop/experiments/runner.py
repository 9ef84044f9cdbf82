"""Turns a sweep's settings into the entries and the procedure that `stages.py` works on."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError
from cecdpop.experiments import measure
from cecdpop.experiments.dispatch import open_dispatcher
from cecdpop.experiments.measure import Conditions, Row
from cecdpop.experiments.problems import problem_digest
from cecdpop.experiments.records import describe_record, fill_in_saved_rows
from cecdpop.experiments.stages import Entry, Procedure, blank_rows, fill_in
from cecdpop.experiments.store import as_table
from cecdpop.experiments.sweep import Panel, Sweep, is_users_generator
from cecdpop.experiments.tasks import Case
from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import BNB


class Arguments(dict[str, Any]):
    """What the generator was called with. It has a hash, so that rows can still be grouped and compared."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.get("seed"))


def run_sweep(
    sweep: Sweep,
    budget: Budget | None = None,
    *,
    journal: Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run all the panels of a `sweep`, and return its table of runs.

    A `budget` replaces the sweep's own, and `journal` is the file that keeps finished runs. `workers`,
    `scheduler` and `progress` mean what they do in `cecdpop.compare`.

    Its ``attrs`` hold each panel's `settings`, the `environment` of the workers, and how many projections
    and runs were `computed`, were `reused` from the journal, and are there but `unused`.
    """
    sweep, rows = replace(sweep, budget=budget or sweep.budget), list[Row]()
    with open_dispatcher(journal, workers, scheduler, progress) as dispatcher:
        for panel in sweep.panels:
            rows += fill_in(make_entries(sweep, panel), make_procedure(sweep, panel), dispatcher)
        runs = as_table(rows)
        runs.attrs = describe_record(sweep, dispatcher.describe(sweep.item))
    return runs


def make_procedure(sweep: Sweep, panel: Panel) -> Procedure:
    """What to do with a panel's problems.

    A table of runs has no place for a refusal's reason or an error, and its answers must be confirmed. So a
    named sweep skips hopeless runs, stops at an error, and has cec-bnb check what the others find.
    """
    algorithms = sweep.algorithms_of(panel)
    if not sweep.is_named:
        return Procedure(sweep.item, algorithms, varies=panel.varies)
    return Procedure(
        sweep.item,
        algorithms,
        heading=f"{sweep.item}, {panel.name}: ",
        varies=panel.varies,
        work=measure.count_pairs if sweep.counts_pairs else measure.decide if sweep.decides else measure.run,
        projects_first=True,
        least_bytes=panel.least_bytes,
        most_rows=panel.most_rows,
        most_seconds=panel.most_seconds,
        checks_answers=not sweep.counts_pairs and BNB not in algorithms and panel.measured != 0,
        forgiving=False,
    )


def make_entries(sweep: Sweep, panel: Panel, saved: Path | None = None) -> list[Entry]:
    """An entry for each instance of each point, with any rows that the folder `saved` already has."""
    procedure, entries = make_procedure(sweep, panel), []
    shared = {f"budget_{name}": getattr(sweep.budget, name) for name in ("table_bytes", "rows", "nodes")}
    shared |= {"item": sweep.item, "panel": panel.name}
    for value, x in panel.points():
        for index in range(sweep.instances_of(panel)):
            seed = sweep.instance_seed(panel, value, index)
            columns = shared | {
                "problem": f"{panel.varies}={x}, instance {index}",
                "x": x,
                "instance": index,
                "seed": seed,
                "run_seed": sweep.run_seed(seed),
                "latency": sweep.latency_at(panel, value),
                "arguments": Arguments(panel.settings(value), seed=seed),
            }
            case = make_case(sweep, panel, value, index, seed)
            is_measured = panel.measured is None or index < panel.measured
            entries.append(Entry(case, blank_rows(procedure, columns), is_measured))
    if saved:
        fill_in_saved_rows(entries, saved, sweep, panel)
    # A point that cannot be drawn is to stop the sweep now, and not in an hour.
    for entry in entries[:: sweep.instances_of(panel)]:
        if not any(row.get("is_saved") for row in entry.rows.values()):
            entry.case.source()
    return entries


def make_case(sweep: Sweep, panel: Panel, x: Any, index: int, seed: int) -> Case:
    """One instance of a point, with the conditions of its runs."""
    latency = sweep.latency_at(panel, x)
    conditions = Conditions(sweep.budget, panel.root, panel.order, latency, sweep.run_seed(seed))
    if sweep.is_named and not panel.seeds and not is_users_generator(panel.generator):
        # This seed follows from all the settings, so it stands for the problem, and a worker can draw that.
        return Case(seed, partial(_draw, panel, x, seed), conditions, turn=index)
    problem = _draw(panel, x, seed)
    return Case(problem_digest(problem), lambda: problem, conditions, turn=index)


def _draw(panel: Panel, x: Any, seed: int) -> Problem:
    try:
        problem = panel.problem(x, seed)
    except InputError as error:
        raise InputError(f"at {panel.varies} = {x}: {error}") from None
    if not isinstance(problem, Problem):
        raise InputError(f"the generator must return a Problem, not {problem!r:.80}")
    return problem
