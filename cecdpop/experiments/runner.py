"""Runs tasks on the workers, with progress, and takes from the journal what is already there."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from cecdpop.errors import InputError
from cecdpop.experiments import measure
from cecdpop.experiments.journal import Journal, open_journal
from cecdpop.experiments.provenance import environment
from cecdpop.experiments.store import as_table
from cecdpop.experiments.sweep import Panel, Sweep
from cecdpop.experiments.tasks import Instance, Row, Task
from cecdpop.experiments.workers import Performed, open_workers
from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Status
from cecdpop.solving.algorithms import BNB

MARGIN = 1.25  # a sparse run that is projected to need this many times the budget is skipped


@dataclass
class Runner:
    journal: Journal
    perform: Callable[[Sequence[Task]], Performed]
    shows_progress: bool = True
    computed: int = 0
    reused: int = 0
    environments: list[dict[str, str]] = field(default_factory=list)  # a cluster's workers may differ

    def run(self, name: str, tasks: Sequence[Task]) -> list[dict[str, Row]]:
        """For each task, its rows by algorithm. They are the same however often the work was resumed."""
        rows = [{a: row for a in task.algorithms if (row := self.journal.get(task, a))} for task in tasks]
        self.reused += sum(map(len, rows))
        todo = {
            replace(task, algorithms=missing): found
            for task, found in zip(tasks, rows, strict=True)
            if (missing := tuple(a for a in task.algorithms if a not in found))
        }
        ours = environment()["solver"]
        with progress(name, list(todo), shown=self.shows_progress) as bar:
            for task, done in self.perform(list(todo)):
                if (theirs := done[0]["environment"]["solver"]) != ours:
                    raise InputError(
                        f"a worker runs solver {theirs}, not {ours}: install the same cecdpop on all"
                    )
                self.journal.add(task, done)
                todo[task].update({row["algorithm"]: row for row in done})
                self.computed += len(done)
                bar.update()
        for row in (row for found in rows for row in found.values()):
            if row["environment"] not in self.environments:
                self.environments.append(row["environment"])
        return rows

    def describe(self, item: str) -> dict[str, Any]:
        """For a table's ``attrs``: where the rows come from."""
        about = {key: "; ".join(sorted({each[key] for each in self.environments})) for key in environment()}
        unused = max(0, self.journal.count(item) - self.computed - self.reused)
        return {"environment": about, "computed": self.computed, "reused": self.reused, "unused": unused}


@contextmanager
def open_runner(
    journal: Path | None, workers: int, scheduler: str | None, shows_progress: bool = True
) -> Iterator[Runner]:
    with open_journal(journal) as kept, open_workers(workers, scheduler) as perform:
        yield Runner(kept, perform, shows_progress)


def progress(name: str, work: Sequence[Any], unit: str = "instance", shown: bool = True) -> tqdm:
    """A bar with the time remaining. On standard output, since Jupyter paints standard error as a warning."""
    pace = {"mininterval": 2, "smoothing": 0.02, "delay": 1}
    return tqdm(work, name, unit=unit, file=sys.stdout, leave=False, disable=not shown, **pace)


def run_sweep(
    sweep: Sweep,
    budget: Budget | None = None,
    *,
    journal: Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """The table of runs: a row for each instance and algorithm, with its projection and any real run.

    Its ``attrs`` hold the `environment` of the workers, and how many projections and runs were `computed`,
    were `reused` from the journal, and are there but `unused`.
    """
    sweep = replace(sweep, budget=budget or sweep.budget)
    with open_runner(journal, workers, scheduler) as runner:
        runs = as_table([row for panel in sweep.panels for row in _run_panel(sweep, panel, runner)])
        runs.attrs = runner.describe(sweep.item)
    runs.attrs["environment"]["seed"] = str(sweep.seed)
    return runs


def sweep_task(
    sweep: Sweep, panel: Panel, x: float, index: int, seed: int, work: Callable[[Instance, str], Row]
) -> Task:
    """The seed stands for the generator's settings, of which it is a digest."""
    return Task(
        sweep.item,
        identity=seed,
        source=partial(panel.problem, x, seed),
        work=work,
        algorithms=sweep.algorithms_of(panel),
        budget=Budget() if work is measure.project else sweep.budget,
        root=panel.root,
        latency=sweep.latency_at(panel, x),
        turn=0 if work is measure.project else index,
    )


def real_work(sweep: Sweep) -> Callable[[Instance, str], Row]:
    if sweep.counts_pairs:
        return measure.count_pairs
    return measure.decide if sweep.decides else measure.run


def _run_panel(sweep: Sweep, panel: Panel, runner: Runner) -> list[Row]:
    """Project every instance, run those that can fit, and have cec-bnb check the ones that finish."""
    rows, compared = blank_rows(sweep, panel), sweep.algorithms_of(panel)
    # One instance of each point in turn, so that the time remaining is a fair estimate from early on.
    places = sorted(rows, key=lambda place: place[1])

    def stage(name: str, work: Callable[[Instance, str], Row], wanted: Callable[[Row], bool]) -> None:
        chosen = {place: tuple(a for a, row in rows[place].items() if wanted(row)) for place in places}
        todo = [place for place in places if chosen[place]]
        tasks = [replace(sweep_task(sweep, panel, *place, work), algorithms=chosen[place]) for place in todo]
        for place, done in zip(todo, runner.run(f"{sweep.item}, {panel.name}: {name}", tasks), strict=True):
            for algorithm, row in done.items():
                rows[place][algorithm].update(measure.priced(row, algorithm))

    def is_worth_running(row: Row) -> bool:
        if row["algorithm"] not in compared or (
            panel.measured is not None and row["instance"] >= panel.measured
        ):
            return False
        if "projection" not in row:
            return True
        in_range = row["projected_table_bytes"] >= panel.least_bytes
        in_range = in_range and row["projected_rows_visited"] <= panel.most_rows
        return in_range and not measure.is_hopeless(row, sweep.budget, MARGIN)

    def checks_an_answer(row: Row) -> bool:
        others = rows[row["x"], row["instance"], row["seed"]].values()
        answered = any(other["status"] in (Status.OPTIMAL, Status.INFEASIBLE) for other in others)
        return row["algorithm"] not in compared and answered

    if real_work(sweep) is measure.run:
        stage("projecting", measure.project, lambda row: row["algorithm"] != BNB)
    stage("running", real_work(sweep), is_worth_running)
    stage("checking", measure.run, checks_an_answer)
    return [row for found in rows.values() for row in found.values()]


def blank_rows(sweep: Sweep, panel: Panel) -> dict[tuple[float, int, int], dict[str, Row]]:
    """By an instance's x, index and seed, and then by algorithm: the columns known before any work."""
    shared = {f"budget_{name}": getattr(sweep.budget, name) for name in ("table_bytes", "rows", "nodes")}
    shared |= {"item": sweep.item, "panel": panel.name, "status": measure.NOT_RUN}
    rows = {}
    for x in panel.values:
        for index in range(sweep.instances_of(panel)):
            seed = sweep.instance_seed(panel, x, index)
            own = shared | {
                "x": float(x),
                "instance": index,
                "seed": seed,
                "latency": sweep.latency_at(panel, x),
            }
            rows[x, index, seed] = {name: own | {"algorithm": name} for name in sweep.solvers_of(panel)}
    return rows
