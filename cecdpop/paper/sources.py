"""The committed results, and whose numbers a notebook shows."""

from collections.abc import Iterable

import pandas as pd

from cecdpop.experiments.records import are_alike
from cecdpop.experiments.store import (
    PROJECTION,
    RUN,
    SHARES,
    as_table,
    load_runs,
    load_settings,
    proved_seconds,
)
from cecdpop.paper.profiles import STATED_SIZES
from cecdpop.paper.settings import COMMITTED, COMMITTED_FIGURES


def committed(items: Iterable[str]) -> pd.DataFrame:
    """Read the committed runs of these `items`, such as ``["fig10", "fig11"]``, as one DataFrame.

    It has the columns of a table of runs, and `seconds` as in the table of `sweep`.
    """
    tables = [load_runs(path) for item in items if (path := COMMITTED / f"{item}.csv").exists()]
    runs = pd.concat(tables or [as_table([])], ignore_index=True)
    return runs.assign(seconds=proved_seconds(runs))


def real_runs_to_show(runs: pd.DataFrame) -> pd.DataFrame:
    """Give a named sweep's `runs`, with the committed real runs in place of a short profile's few.

    They stand in only if the profile chose what to run, and all of these runs have committed counterparts.
    The projections stay those of `runs`. The new column `measured_source` says whose the real runs are.
    """
    ((panel, settings),), item = runs.attrs["settings"].items(), runs["item"].iloc[0]
    limits = [
        (STATED_SIZES[name]["measured"], STATED_SIZES[name]["most_rows"]) for name in ("smoke", "quick")
    ]
    is_short = (settings["measured"], settings["most_rows"]) in limits
    if is_short and are_alike(settings, load_settings(COMMITTED / f"{item}.json").get(panel, {})):
        projected = [*PROJECTION, *SHARES]
        both = runs[[*RUN, *projected]].merge(committed([item]).drop(columns=projected), on=RUN)
        if len(both) == len(runs):
            return both.assign(measured_source="committed results")
    return runs.assign(measured_source="committed results" if runs.is_saved.any() else "this run")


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
