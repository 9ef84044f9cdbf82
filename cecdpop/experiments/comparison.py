"""Compares algorithms on a user's problems, or on a sweep over their own generator."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from hashlib import sha256
from inspect import signature
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError, InputWarning, require_integer, require_number
from cecdpop.experiments import measure, plots
from cecdpop.experiments.agreement import disagreements
from cecdpop.experiments.folders import exclusive
from cecdpop.experiments.journal import JOURNAL
from cecdpop.experiments.problems import Given, Named, from_problem, named_problems
from cecdpop.experiments.runner import open_runner
from cecdpop.experiments.tasks import ERROR, Instance, Row, Task
from cecdpop.experiments.workers import check_workers
from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import NAMES, checked_steps, steps_off

_COUNTS = [
    "nclo",
    "messages",
    "message_bytes",
    "largest_table_rows",
    "table_bytes",
    "rows_visited",
    "search_nodes",
]
_COLUMNS = {
    **dict.fromkeys(["problem", "algorithm", "status"], "string"),
    "objective": "object",
    **dict.fromkeys(["cpu_seconds", "simulated_seconds"], "float64"),
    **dict.fromkeys(_COUNTS, "Int64"),
    **dict.fromkeys(["bound", "magnitude"], "float64"),
    "projection": "string",
    **dict.fromkeys([f"projected_{name}" for name in (*measure.PROJECTED, "seconds")], "float64"),
    **dict.fromkeys(["stopped_by", "explanation"], "string"),
}
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def compare(
    problems: Given | Iterable[Given] | Mapping[str, Given],
    algorithms: Sequence[str] | None = None,
    *,
    budget: Budget | None = None,
    latency: float = 0.0,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run each algorithm on each problem, and check that their optima agree.

    Parameters
    ----------
    problems
        Problems, files or folders: one, a list, or a mapping from names. Folders are searched to any depth.
    algorithms
        Built-in or registered names, each perhaps with a step off: ``"cec-dpop without sparse-tables"``.
        The default is the paper's five and ``cec-bnb``.
    budget, latency
        As for `solve`, for each run.
    out
        A folder for ``runs.csv``, the plots and a journal. With one, the same call again resumes.
    workers, scheduler
        How many processes to use, or the address of a Dask cluster.
    progress
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        A row for each problem and algorithm, with `status`, `objective`, the run's metrics and its
        projection. A broken file gets the status ``error``, and a warning. If the optima of a problem differ,
        `agrees` is False for it, and there is a warning too.

    Examples
    --------
    >>> from cecdpop.generators import random_dcop
    >>> runs = compare([random_dcop(6, 3, seed=seed) for seed in range(2)], ["dpop", "cec-dpop"])
    >>> runs.status.tolist(), bool(runs.agrees.all())
    (['optimal', 'optimal', 'optimal', 'optimal'], True)
    """
    options = _Options(algorithms, budget, latency, out, workers, scheduler, progress)
    return options.run(named_problems(problems))


def sweep(
    generator: Callable[..., Problem],
    varies: str,
    values: Iterable[Any],
    fixed: Mapping[str, Any] | None = None,
    algorithms: Sequence[str] | None = None,
    *,
    instances: int = 10,
    seed: int = 0,
    budget: Budget | None = None,
    latency: float = 0.0,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """`compare` on the problems of a generator, as one of its arguments varies.

    Parameters
    ----------
    generator
        A function that returns a `Problem`. It is called with keywords: `fixed`, `varies` and ``seed``.
    varies, values
        The argument to vary, and its values.
    fixed
        The generator's other arguments.
    instances, seed
        How many problems to draw for each value, and which.
    algorithms, budget, latency, out, workers, scheduler, progress
        As for `compare`. The folder also gets a plot of runtime against the values.

    Returns
    -------
    pandas.DataFrame
        That of `compare`, with the value as `x`, the `instance`'s number and the generator's `seed`.

    Examples
    --------
    >>> from cecdpop.generators import random_dcop
    >>> runs = sweep(random_dcop, "n", [4, 6], {"d": 3}, ["dpop"], instances=2)
    >>> runs.x.tolist()
    [4, 4, 6, 6]
    """
    options = _Options(algorithms, budget, latency, out, workers, scheduler, progress)
    require_integer("instances", instances, 1)
    require_integer("seed", seed, 0)
    points = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not points or len(set(map(str, points))) < len(points):
        raise InputError(f"values must list distinct values of {varies}, not {values!r}")
    if not isinstance(fixed, Mapping | None) or varies == "seed" or "seed" in (fixed or {}):
        raise InputError(
            f"fixed must map the generator's other arguments, less seed, to values, not {fixed!r}"
        )
    try:
        signature(generator).bind(**{**(fixed or {}), varies: points[0]}, seed=0)
    except TypeError as error:
        raise InputError(f"the generator must take {varies}, seed and the fixed arguments: {error}") from None
    named, places = [], []
    for x in points:
        for index in range(instances):
            # Of 32 bits, which every random generator takes.
            own = int.from_bytes(sha256(json.dumps([str(x), int(seed), index]).encode()).digest()[:4])
            problem = generator(**{**(fixed or {}), varies: x}, seed=own)
            if not isinstance(problem, Problem):
                raise InputError(f"the generator must return a Problem, not {problem!r:.80}")
            named.append(from_problem(f"{varies}={x}, instance {index}", problem))
            places.append({"problem": named[-1].name, "x": x, "instance": index, "seed": own})
    return options.run(named, pd.DataFrame(places), varies)


def summary(runs: pd.DataFrame) -> str:
    """The result of a comparison, in a sentence and a table."""
    problems, broken = runs.problem.nunique(), runs.problem[runs.status == ERROR].nunique()
    answered = runs[runs.status.isin([Status.OPTIMAL, Status.INFEASIBLE])]
    answers = answered.groupby("problem").size()
    if differing := runs.problem[~runs.agrees].unique().tolist():
        sentences = [f"The optima DIFFER on: {', '.join(differing)}."]
    elif (answers > 1).any():
        sentences = [
            f"The optima agree on all {(answers > 1).sum():,} problems that two or more algorithms solved."
        ]
    else:
        sentences = ["No problem was solved by two algorithms, so no optima were compared."]
    if broken:
        sentences.append(f"{broken:,} of the {problems:,} problems could not be read or run.")
    table = pd.crosstab(runs.algorithm, runs.status).loc[runs.algorithm.unique()]
    table = table.rename(columns=lambda status: status.replace("_", " ")).rename_axis(
        index=None, columns=None
    )
    seconds = answered.groupby("algorithm").cpu_seconds.sum().reindex(table.index, fill_value=0)
    table["CPU seconds on those solved"] = seconds.map("{:.3f}".format)
    return f"{' '.join(sentences)}\n\n{table.to_string()}"


def _project_and_run(instance: Instance, name: str) -> Row:
    return measure.project(instance, name) | measure.run(instance, name, sample=True)


class _Options:
    """What `compare` and `sweep` share, checked before any work."""

    def __init__(
        self,
        algorithms: Sequence[str] | None,
        budget: Budget | None,
        latency: float,
        out: str | os.PathLike[str] | None,
        workers: int,
        scheduler: str | None,
        progress: bool,
    ) -> None:
        names = [algorithms] if isinstance(algorithms, str) else NAMES if algorithms is None else algorithms
        if not isinstance(names, Iterable) or not (names := tuple(dict.fromkeys(map(str, names)))):
            raise InputError(f"algorithms must list at least one name, not {algorithms!r}")
        for name in names:
            checked_steps(*steps_off(name))
        if budget is not None and not isinstance(budget, Budget):
            raise InputError(f"budget must be a cecdpop.Budget, not {budget!r}")
        if out is not None and not isinstance(out, str | os.PathLike):
            raise InputError(f"out must be the name of a folder, not {out!r}")
        require_number("latency", latency, 0)
        check_workers(workers, scheduler)
        self.algorithms, self.budget, self.latency = names, budget or Budget(), latency
        self.out, self.running = None if out is None else Path(out), (workers, scheduler, progress)

    def run(
        self, problems: list[Named], places: pd.DataFrame | None = None, varies: str = ""
    ) -> pd.DataFrame:
        with exclusive(self.out) if self.out else nullcontext():
            runs = self._table(problems)
            if places is not None:
                runs = places.merge(runs)
            if self.out:
                runs.astype(object).map(_as_text, na_action="ignore").to_csv(
                    self.out / "runs.csv", index=False, errors="backslashreplace"
                )
                plots.save_all(runs, self.out, varies)
        for name in runs.problem[~runs.agrees].unique():
            warnings.warn(f"the algorithms' optima differ on {name}", RuntimeWarning, stacklevel=3)
        return runs

    def _table(self, problems: list[Named]) -> pd.DataFrame:
        settings: dict[str, Any] = {"budget": self.budget, "latency": self.latency, "forgiving": True}
        tasks = [
            Task("compare", [name, digest], source, _project_and_run, self.algorithms, turn=turn, **settings)
            for turn, (name, digest, source) in enumerate(problems)
        ]
        with open_runner(self.out / JOURNAL if self.out else None, *self.running) as runner:
            done, attrs = runner.run("compare", tasks), runner.describe("compare")
        rows = []
        for problem, found in zip(problems, done, strict=True):
            rows += [
                measure.priced(found[name], name) | {"problem": problem.name} for name in self.algorithms
            ]
            notes = [note for row in found.values() for note in row.get("warnings", ())]
            notes += [f"skipped: {row['explanation']}" for row in found.values() if row["status"] == ERROR]
            for note in dict.fromkeys(notes):
                warnings.warn(note, InputWarning, stacklevel=4)
        runs = pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
        if not (runs.objective.dropna().abs() > 2**53).any():  # larger integers would be rounded
            runs["objective"] = pd.to_numeric(runs.objective)
        runs.insert(4, "agrees", ~runs.problem.isin(disagreements(runs, ["problem"]).problem))
        runs = runs.drop(columns="magnitude")
        runs.attrs = attrs
        return runs


def _as_text(cell: object) -> object:
    """A spreadsheet shows a cell that starts with an apostrophe as text."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_STARTS_A_FORMULA):
        return f"'{cell}"
    return cell
