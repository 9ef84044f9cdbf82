"""`cecdpop reproduce`: check the parameters, run the notebooks, compare with the committed runs, report."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import unknown
from cecdpop.experiments.locks import lock_folder
from cecdpop.experiments.records import are_alike
from cecdpop.experiments.store import load_runs
from cecdpop.paper import sources
from cecdpop.paper.report.article import ThisRun, write_report
from cecdpop.paper.report.batch import run_notebooks
from cecdpop.paper.report.checks import check_given
from cecdpop.paper.report.notebook_pages import render_linked_notebooks
from cecdpop.paper.report.notebooks import items
from cecdpop.paper.settings import ITEM_SWEEPS, SAMPLED, SIDE_SWEEPS
from cecdpop.paper.verify import NOTHING, Check, differences
from cecdpop.paths import out_folder


def reproduce(names: Sequence[str], profile: str, out: str | Path, /, **parameters: Any) -> bool:
    """Write figures, runs, executed notebooks and a report under `out`. No names means all.

    Returns whether every recomputed run that has a committed counterpart equals it.
    """
    known, given = items(), {"profile": profile, "out": out} | parameters
    for name in names:
        if name not in known:
            raise unknown("item", name, known)
    chosen = {name: known[name] for name in names or known}
    check_given(chosen, given)
    redraw = bool(given.get("redraw"))
    with lock_folder(out := out_folder(given["out"]).resolve()):
        run_notebooks(chosen, out, given)
        render_linked_notebooks(out / "notebooks")
        tables = {} if redraw else _written_tables(chosen, given["profile"], out)
        check = sum((_against_committed(name, runs) for name, runs in tables.items()), NOTHING)
        report = write_report(out, ThisRun(list(chosen), None if redraw else given["profile"], tables, check))
    print("Nothing was solved, so nothing was compared." if redraw else check, file=sys.stderr)
    print(f"Open {report}; the figures are in {out / 'figures'}", file=sys.stderr)
    return check.differing.empty


def _written_tables(chosen: Iterable[str], profile: str, out: Path) -> dict[str, pd.DataFrame]:
    """The tables of runs that the notebooks have just written, of those that have committed counterparts."""
    computed = (item for item in chosen if item not in SAMPLED or profile == "paper")
    names = (name for item in computed for name in (*ITEM_SWEEPS.get(item, ()), *SIDE_SWEEPS.get(item, ())))
    paths = {name: out / "results" / f"{name}.csv" for name in names}
    # Other settings can leave a table out, as another list of memory budgets does.
    return {name: load_runs(path) for name, path in paths.items() if path.exists()}


def _against_committed(name: str, runs: pd.DataFrame) -> Check:
    """Only the panels that have the committed settings have committed counterparts."""
    if not (path := sources.COMMITTED / f"{name}.csv").exists():
        return NOTHING
    saved = load_runs(path)
    theirs = saved.attrs.pop("settings")
    alike = [
        panel
        for panel, ours in runs.attrs["settings"].items()
        if are_alike(
            ours | {"latency": 0.0}, theirs.get(panel, {}) | {"latency": 0.0}
        )  # no count depends on it
    ]
    return differences(saved, runs[runs.panel.isin(alike)])
