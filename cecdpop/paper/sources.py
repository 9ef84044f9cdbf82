"""The committed results, and whose numbers a notebook shows."""

from collections.abc import Iterable

import pandas as pd

from cecdpop.experiments.store import as_table, load_runs
from cecdpop.paper.settings import COMMITTED, COMMITTED_FIGURES


def committed(items: Iterable[str]) -> pd.DataFrame:
    """Read the committed runs of these `items`, such as ``["fig10", "fig11"]``, as one DataFrame."""
    tables = [load_runs(path) for item in items if (path := COMMITTED / f"{item}.csv").exists()]
    return pd.concat(tables or [as_table([])], ignore_index=True)


def plotted(name: str) -> pd.DataFrame:
    """Read the numbers that a notebook committed beside the figure of this `name`."""
    return pd.read_csv(COMMITTED_FIGURES / f"{name}.csv")


def source_of(runs: pd.DataFrame, profile: str, redraw: bool = False) -> str:
    """Say in words whether a named sweep's `runs` are committed ones, this run's, or some of each.

    `profile` and `redraw` are the notebook's parameters.
    """
    if runs.is_saved.all():
        return "committed results"
    how = "projected now, as it is not committed" if redraw else f"{profile} profile"
    if runs.is_saved.any():
        return f"committed results, but {(~runs.is_saved).sum():,} rows are of this run, {how}"
    return f"this run, {how}"
