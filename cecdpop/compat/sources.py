"""A released notebook's runs: recomputed under its output folder, or read from the committed results."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from cecdpop.experiments.dispatch import open_dispatcher
from cecdpop.experiments.journal import JOURNAL
from cecdpop.experiments.locks import lock_table
from cecdpop.experiments.records import describe_record, saved_environment
from cecdpop.experiments.runner import make_entries, make_procedure, run_sweep
from cecdpop.experiments.stages import fill_in
from cecdpop.experiments.store import as_table, load_runs, save_runs
from cecdpop.experiments.sweep import Sweep
from cecdpop.paper.profiles import check_options
from cecdpop.paper.settings import COMMITTED
from cecdpop.paths import out_folder


def obtain(
    sweep: Sweep, out: str | Path, redraw: bool = False, workers: int | None = 1, scheduler: str | None = None
) -> pd.DataFrame:
    """Give the table of runs of a `sweep`, and print where the runs come from.

    With `redraw` they are the committed ones. Otherwise they are computed on the `workers` or the
    `scheduler`, and written under `out`.
    """
    check_options(out, redraw, workers, scheduler)
    if redraw:
        runs = committed_runs(sweep)
        words = f"{sweep.item}: redrawn from the committed results ({len(runs) - runs.attrs['new']:,} rows)"
        if runs.attrs["new"]:
            words += f"; {runs.attrs['new']:,} rows are not committed, and were projected now"
        print(f"{words}; nothing was solved.")
        return runs
    out = out_folder(out)
    with lock_table(out, sweep.item):
        runs = run_sweep(sweep, journal=Path(out, JOURNAL), workers=workers, scheduler=scheduler)
        save_runs(runs, path := Path(out, "results", f"{sweep.item}.csv"))
        saved = load_runs(path)
    computed, reused, unused = (runs.attrs[name] for name in ("computed", "reused", "unused"))
    words = (
        f"{sweep.item}: recomputed in the {sweep.profile} profile; {computed:,} projections and runs "
        "were done now"
    )
    if reused:
        words += f", and {reused:,} kept in {JOURNAL} with the same settings and solver"
    if unused:
        words += f". The journal's {unused:,} others were not used"
    print(f"{words}.")
    return saved


def committed_runs(sweep: Sweep) -> pd.DataFrame:
    """The committed rows that the sweep asks for. ``attrs`` says how many are `new`, and only projected."""
    rows = []
    with open_dispatcher(None, 1, None) as dispatcher:
        for panel in (replace(panel, most_rows=0) for panel in sweep.panels):
            rows += fill_in(make_entries(sweep, panel, COMMITTED), make_procedure(sweep, panel), dispatcher)
    runs = as_table(rows)
    runs.attrs = describe_record(sweep, {"environment": saved_environment(COMMITTED, sweep.item)})
    runs.attrs["new"] = sum(not row.get("is_saved") for row in rows)
    return runs
