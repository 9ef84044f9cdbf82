"""A notebook's runs: recomputed under its output folder, or read from the committed results."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import pandas as pd

from cecdpop.errors import InputError
from cecdpop.experiments.averages import RUN
from cecdpop.experiments.runner import run_sweep
from cecdpop.experiments.store import as_table, load_runs, save_runs
from cecdpop.experiments.workers import check_workers
from cecdpop.paper.settings import Sweep
from cecdpop.paths import DATA

COMMITTED = DATA / "results"
JOURNAL = "journal.sqlite"


def check_options(
    out: object, redraw: object = False, workers: int = 1, scheduler: str | None = None
) -> None:
    if not isinstance(out, str | PathLike):
        raise InputError(f"out must be the name of a folder, not {out!r}")
    if Path(out).resolve() in (DATA, DATA.parent):
        raise InputError(
            f"out={str(out)!r} would overwrite the committed files; choose a folder such as 'out'"
        )
    if not isinstance(redraw, bool):
        raise InputError(f"redraw must be True or False, not {redraw!r}")
    check_workers(workers, scheduler)


def obtain(
    sweep: Sweep, out: str | Path, redraw: bool = False, workers: int = 1, scheduler: str | None = None
) -> pd.DataFrame:
    """The sweep's table of runs, as read from its file. Prints where the runs come from."""
    check_options(out, redraw, workers, scheduler)
    if redraw:
        runs = committed_runs(sweep)
        print(f"{sweep.item}: redrawn from the committed results ({len(runs):,} rows); nothing was solved.")
        return runs
    runs = run_sweep(sweep, journal=Path(out, JOURNAL), workers=workers, scheduler=scheduler)
    save_runs(runs, path := Path(out, "results", f"{sweep.item}.csv"))
    computed, reused, unused = (runs.attrs[name] for name in ("computed", "reused", "unused"))
    words = f"{sweep.item}: recomputed in the {sweep.profile} profile; {computed:,} runs were done now"
    if reused:
        words += f", and {reused:,} kept in {JOURNAL} with the same settings and solver"
    print(words + "." + f" Its {unused:,} runs of other settings or versions were not used." * bool(unused))
    return load_runs(path)


def committed(items: Iterable[str]) -> pd.DataFrame:
    """The committed tables of runs, as one. A new experiment has none yet."""
    tables = [load_runs(path) for item in items if (path := COMMITTED / f"{item}.csv").exists()]
    return pd.concat(tables or [as_table([])], ignore_index=True)


def committed_runs(sweep: Sweep) -> pd.DataFrame:
    """The committed rows that the sweep asks for. It is an error if any is not there."""
    wanted = pd.DataFrame(
        [
            (
                sweep.item,
                panel.name,
                float(x),
                i,
                name,
                sweep.instance_seed(panel, x, i),
                sweep.latency_at(panel, x),
            )
            for panel in sweep.panels
            for x in panel.values
            for i in range(sweep.instances)
            for name in sweep.solvers
        ],
        columns=[*RUN, "seed", "latency"],
    )
    held = committed([sweep.item])
    runs = wanted.merge(held, how="left")[held.columns]
    if len(missing := runs[runs.status.isna()]):
        row = missing.iloc[0]
        raise InputError(
            f"the committed results have no {row.algorithm} run for {sweep.item}, {row.panel}, x={row.x:g}, "
            f"instance {row.instance}, seed={sweep.seed}, latency={row.latency:g}; recompute, without redraw"
        )
    runs = runs.astype(held.dtypes)
    runs.attrs = held.attrs
    return runs
