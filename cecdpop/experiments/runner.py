"""Runs a sweep: every algorithm on every instance, one row each."""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from cecdpop.errors import InputError
from cecdpop.experiments.journal import Journal, open_journal
from cecdpop.experiments.measure import NOT_RUN, Row, Task
from cecdpop.experiments.provenance import environment
from cecdpop.experiments.store import as_table
from cecdpop.experiments.workers import Measured, open_workers
from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Status
from cecdpop.paper.settings import PROFILES, Panel, Sweep


def run_sweep(
    sweep: Sweep,
    budget: Budget | None = None,
    *,
    journal: Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """The table of runs, the same whatever the workers and however often the sweep was resumed.

    Its ``attrs`` hold the `environment` of the workers, and how many runs were `computed`, were
    `reused` from the journal, and are there but `unused`.
    """
    with open_journal(journal) as kept, open_workers(workers, scheduler) as measure:
        before = kept.count(sweep.item)
        rows = [
            row
            for panel in sweep.panels
            for row in _run_panel(sweep, panel, budget or Budget(), kept, measure)
        ]
    done = [row for row in rows if row["status"] != NOT_RUN]
    computed = sum("is_new" in row for row in done)
    runs = as_table(rows)
    # A cluster's workers may differ from each other, and from this machine.
    about = {key: "; ".join(sorted({row["environment"][key] for row in done})) for key in environment()}
    about["seed"], reused = str(sweep.seed), len(done) - computed
    runs.attrs = {"environment": about, "computed": computed, "reused": reused, "unused": before - reused}
    return runs


def progress(name: str, work: Sequence[Any], unit: str = "instance") -> tqdm:
    """A bar with the time remaining. On standard output, since Jupyter paints standard error as a warning."""
    return tqdm(work, name, unit=unit, file=sys.stdout, mininterval=2, smoothing=0.02, delay=1, leave=False)


def _run_panel(
    sweep: Sweep,
    panel: Panel,
    budget: Budget,
    journal: Journal,
    measure: Callable[[Sequence[Task]], Measured],
) -> list[Row]:
    """The first instances of every point, then the rest for the algorithms that have not given it up."""
    patience, ours = PROFILES[sweep.profile].patience, environment()["solver"]
    # One instance of each point in turn, so that the time remaining is a fair estimate from early on.
    tasks = [_task(sweep, panel, x, index, budget) for index in range(sweep.instances) for x in panel.values]
    rows: dict[tuple[float, int, str], Row] = {}

    def finish(wanted: Iterable[Task], bar: Any) -> None:
        todo = []
        for task in wanted:
            found = {name: row for name in task.algorithms if (row := journal.get(task, name))}
            rows.update({(task.x, task.index, name): row for name, row in found.items()})
            if missing := tuple(name for name in task.algorithms if name not in found):
                todo.append(replace(task, algorithms=missing))
            else:
                bar.total -= 1
        for task, measured in measure(todo):
            if (theirs := measured[0]["environment"]["solver"]) != ours:
                raise InputError(
                    f"a worker runs solver {theirs}, not {ours}: install the same cecdpop on all"
                )
            journal.add(task, measured)
            rows.update({(task.x, task.index, row["algorithm"]): row | {"is_new": True} for row in measured})
            bar.update()

    def hopeful(task: Task) -> Task:
        names = [
            a
            for a in task.algorithms
            if not all(_is_slow_to_fail(rows[task.x, i, a]) for i in range(patience))
        ]
        return replace(task, algorithms=tuple(names))

    with progress(f"{sweep.item}, {panel.name}", tasks) as bar:
        finish((task for task in tasks if task.index < patience), bar)
        finish((hopeful(task) for task in tasks if task.index >= patience), bar)
    return [
        rows.get((task.x, task.index, name)) or task.place(name) | {"status": NOT_RUN}
        for task in sorted(tasks, key=lambda task: task.x)
        for name in task.algorithms
    ]


def _task(sweep: Sweep, panel: Panel, x: float, index: int, budget: Budget) -> Task:
    seed, latency = sweep.instance_seed(panel, x, index), sweep.latency_at(panel, x)
    return Task(sweep.item, panel, x, index, seed, sweep.solvers, latency, budget, sweep.counts_pairs)


def _is_slow_to_fail(row: Row) -> bool:
    """A dense run is refused at once and tells the size it needs, so it is never skipped."""
    return row["status"] == Status.OVER_BUDGET and row.get("needed_bytes") is None
