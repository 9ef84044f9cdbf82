"""Compares algorithms on a user's problems, or on a sweep over a generator."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError, require_flag
from cecdpop.experiments import arguments, frames
from cecdpop.experiments.dispatch import open_dispatcher
from cecdpop.experiments.journal import JOURNAL
from cecdpop.experiments.locks import lock_folder, lock_table
from cecdpop.experiments.measure import ERROR, Row
from cecdpop.experiments.problems import Given, named_problems
from cecdpop.experiments.records import describe_record, save_panel, saved_environment
from cecdpop.experiments.runner import make_entries, make_procedure
from cecdpop.experiments.stages import Entry, Procedure, blank_rows, fill_in
from cecdpop.experiments.store import as_table
from cecdpop.experiments.sweep import Sweep
from cecdpop.experiments.tasks import Case
from cecdpop.experiments.workers import check_workers
from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem

Folder = str | os.PathLike[str]


def compare(
    problems: Given | Iterable[Given] | Mapping[str, Given],
    algorithms: Sequence[str] | None = None,
    *,
    budget: Budget | None = None,
    time_limit: float | None = None,
    latency: float = 0.0,
    seed: int = 0,
    out: Folder | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run each algorithm on each problem, and check their answers against each other.

    Parameters
    ----------
    problems
        One problem, file or folder, or a list of them, or a mapping from names to them. Folders are
        searched to any depth.
    algorithms
        The names of built-in or registered algorithms. A name may switch a step off, as in
        ``"cec-dpop without sparse-tables"``. The default is the paper's five and ``cec-bnb``.
    budget, time_limit, latency, seed
        These mean what they do in `solve`, and hold for each run.
    out
        A folder for ``runs.csv``, the plots and a journal. With one, the same call again resumes.
    workers, scheduler
        How many processes to use (None: as many as fit), or the address of a Dask cluster.
    progress
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        A row for each problem and algorithm, with `status`, `objective`, the run's metrics, its `history`
        and its projection. Plot `seconds`: it is empty unless the run proved its answer. A broken file gets
        the status ``error``. If an assignment refutes a row's claim, `agrees` is False for that row.

    Examples
    --------
    >>> from cecdpop.generators import random_dcop
    >>> runs = compare([random_dcop(6, 3, seed=seed) for seed in range(2)], ["dpop", "cec-dpop"])
    >>> runs.status.tolist(), bool(runs.agrees.all())
    (['optimal', 'optimal', 'optimal', 'optimal'], True)
    """
    procedure = Procedure("compare", arguments.checked_algorithms(algorithms))
    conditions = arguments.checked_conditions(budget, time_limit, latency, seed)
    folder = arguments.checked_folder("out", out)
    check_workers(workers, scheduler)
    entries = [
        Entry(Case([name, digest], source, conditions, turn), blank_rows(procedure, {"problem": name}))
        for turn, (name, digest, source) in enumerate(named_problems(problems))
    ]
    with lock_folder(folder) if folder else nullcontext():
        with open_dispatcher(folder and folder / JOURNAL, workers, scheduler, progress) as dispatcher:
            rows, about = fill_in(entries, procedure, dispatcher), dispatcher.describe(procedure.item)
        runs = frames.comparison_frame(rows)
        if folder:
            frames.save_comparison(runs, folder)
    frames.warn_of_disagreement(runs)
    runs.attrs = about
    return runs


def sweep(
    generator: Callable[..., Problem],
    varies: str,
    values: Iterable[Any],
    fixed: Mapping[str, Any] | None = None,
    algorithms: Sequence[str] | None = None,
    *,
    instances: int = 10,
    measured: int | None = None,
    seed: int = 0,
    root: str | None = None,
    order: str | Sequence[str] | None = None,
    budget: Budget | None = None,
    time_limit: float | None = None,
    latency: float = 0.0,
    out: Folder | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: bool = True,
    name: str | None = None,
    saved: Folder | None = None,
    most_rows: float | None = None,
    measure: str = "runs",
    least_bytes: float | None = None,
    seeds: Iterable[int] | None = None,
    same_run_seed: bool = False,
    most_seconds: float | None = None,
) -> pd.DataFrame:
    """Run `compare` on the problems of a generator, as one of its arguments varies.

    Parameters
    ----------
    generator
        A function that returns a `Problem`. It is called with keywords: those of `fixed`, the one that
        `varies`, and ``seed``.
    varies, values
        The name of the argument to vary, or ``"latency"``, and its values.
    fixed
        The generator's other arguments.
    instances
        How many problems to draw for each value.
    seed
        Chooses those problems. Each instance's runs get a seed of their own from it.
    measured
        How many of each value's problems are really run. The rest are only projected. 0 runs none, and None
        runs all.
    root, order
        These mean what they do in `solve`. The order is for the algorithms that have a depth-first tree.
    algorithms, budget, time_limit, latency, out, workers, scheduler, progress
        These mean what they do in `compare`. Without a name, the folder also gets a plot of runtime against
        the values.
    name
        Keeps the runs in a table of runs, ``<out>/results/<name>.csv``, with their settings beside it. Sweeps
        named ``"rings/small"`` and ``"rings/large"`` share one file. A named sweep skips a run that is
        projected to be over budget, has ``cec-bnb`` give each proved run's ``optimum``, and stops at an
        error. Its values must be numbers. Its problems differ from an unnamed sweep's, since their seeds
        follow from all the settings. It writes no ``runs.csv`` and no plot. The next five parameters need a
        name.
    saved
        A folder of tables of runs, such as ``<out>/results``. The rows that it has are read instead of run,
        and are marked ``is_saved``. The others are computed, and no table is written. Saved rows have no
        ``history``, ``rounds`` or explanation of a failure, since a table of runs keeps none.
    most_rows
        Also skips a run that is projected to visit more rows than this. With 0, all are skipped.
    most_seconds
        Also skips a run that is projected to take longer than this.
    least_bytes
        Skips a run unless its tables are projected to take at least this many bytes.
    measure
        With ``"pairs"``, the sweep counts the pairs of values that pruning leaves. With ``"feasibility"``, it
        asks only whether there is a solution.
    seeds
        The generator's seeds, if you want to choose them. Each point gets these in place of `instances`.
    same_run_seed
        Whether all runs share the sweep's `seed`. Two instances of one problem then repeat one run.

    Returns
    -------
    pandas.DataFrame
        The table of `compare`, with the value as ``x``, the ``instance``'s number and the generator's
        ``seed``. ``generator(**row.arguments)`` is a row's problem, and ``run_seed`` is the seed that `solve`
        was given. A name adds the columns of a table of runs.

    Examples
    --------
    >>> from cecdpop.generators import random_dcop
    >>> runs = sweep(random_dcop, "n", [4, 30], {"d": 3}, ["dpop"], instances=2, measured=0)
    >>> runs.x.tolist(), random_dcop(**runs.arguments[0]).variables
    ([4, 4, 30, 30], ('x1', 'x2', 'x3', 'x4'))
    """
    names = arguments.checked_algorithms(algorithms)
    given = arguments.checked_conditions(budget, time_limit, latency, seed)
    folder, saved_in = arguments.checked_folder("out", out), arguments.checked_folder("saved", saved)
    check_workers(workers, scheduler)
    panel = arguments.checked_panel(generator, varies, values, fixed)
    panel = arguments.limit_panel(panel, instances, measured, most_rows, most_seconds, least_bytes)
    panel = arguments.choose_seeds(panel, seeds)
    panel = replace(panel, root=root, order=arguments.checked_order(order, names))
    settings = Sweep(
        "compare",
        varies,
        (panel,),
        names,
        seed=given.seed,
        latency=given.latency,
        budget=given.budget,
        is_named=False,
        same_run_seed=require_flag("same_run_seed", same_run_seed),
    )
    arguments.check_size(settings)
    if name is not None:
        settings = arguments.name_sweep(settings, name, measure)
    elif (saved, most_rows, most_seconds, least_bytes, measure) != (None, None, None, None, "runs"):
        raise InputError(
            "saved, most_rows, most_seconds, least_bytes and measure are for a sweep that has a name"
        )

    (panel,) = settings.panels
    entries, procedure = make_entries(settings, panel, saved_in), make_procedure(settings, panel)
    with _lock_files(settings, None if saved_in else folder):
        with open_dispatcher(folder and folder / JOURNAL, workers, scheduler, progress) as dispatcher:
            rows, about = fill_in(entries, procedure, dispatcher), dispatcher.describe(procedure.item)
        runs = frames.sweep_frame(rows)
        if settings.is_named:
            runs, about = _add_record(runs, rows, about, settings, folder, saved_in)
        elif folder:
            frames.save_comparison(runs, folder, varies)
    frames.warn_of_disagreement(runs)
    runs.attrs = about
    return runs


def _lock_files(settings: Sweep, folder: Path | None) -> AbstractContextManager[None]:
    """Hold what a sweep will write: its table of runs if it has a name, and otherwise the whole folder."""
    if folder is None:
        return nullcontext()
    return lock_table(folder, settings.item) if settings.is_named else lock_folder(folder)


def _add_record(
    runs: pd.DataFrame,
    rows: Sequence[Row],
    about: dict[str, Any],
    settings: Sweep,
    folder: Path | None,
    saved_in: Path | None,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Save a named sweep's table of runs, and return its frame and ``attrs`` with what the table adds."""
    recorded, about = as_table(rows), describe_record(settings, about)
    runs = frames.add_record_columns(runs, recorded, rows)
    if saved_in:
        about["environment"] = saved_environment(saved_in, settings.item)
    elif folder:
        recorded.attrs = about
        save_panel(recorded, folder / "results" / f"{settings.item}.csv")
    # The rows in which cec-bnb checked the others have become the column `optimum`.
    return runs[runs.algorithm.isin(settings.algorithms)].reset_index(drop=True), about


def describe_comparison(runs: pd.DataFrame) -> str:
    """Describe the result of a comparison, in a sentence and a table."""
    problems, broken = runs.problem.nunique(), runs.problem[runs.status == ERROR].nunique()
    answered = runs[runs.status.isin([Status.OPTIMAL, Status.INFEASIBLE])]
    answers = answered.groupby("problem").size()
    if len(wrong := runs[~runs.agrees]):
        cases = ", ".join(f"{r.problem} ({r.algorithm} is refuted)" for r in wrong.itertuples())
        sentences = [f"The optima DIFFER on: {cases}."]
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
