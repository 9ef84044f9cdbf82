"""Checks recomputed runs against saved ones: everything but the times must be equal."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError, require_integer, unknown
from cecdpop.experiments.averages import RUN
from cecdpop.experiments.measure import NOT_RUN, Task, measure
from cecdpop.experiments.runner import progress
from cecdpop.experiments.store import COLUMNS, TIMES, as_table, load_runs
from cecdpop.model.budget import Budget
from cecdpop.paper.settings import ITEM_SWEEPS, SWEEPS

_KEY = [*RUN, "budget_table_bytes", "budget_rows", "budget_nodes"]
_EXACT = [column for column in COLUMNS if column not in (*_KEY, *TIMES, "format_version", "latency")]


def differences(saved: pd.DataFrame, recomputed: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    """How many runs the two tables share, and a row for each value that differs."""
    ran = [runs[runs.status.fillna("") != NOT_RUN] for runs in (saved, recomputed)]
    both = ran[0].merge(ran[1], on=_KEY, suffixes=("", "_now"))
    rows = [
        (*both.loc[i, RUN], column, old, new)
        for column in _EXACT
        if column not in saved.attrs.get("lacked", ())
        for i, old, new in zip(both.index, both[column], both[f"{column}_now"], strict=True)
        if pd.isna(old) != pd.isna(new) or (pd.notna(old) and old != new)
    ]
    return len(both), pd.DataFrame(rows, columns=[*RUN, "column", "saved", "recomputed"], dtype=object)


def outcome(compared: int, differing: pd.DataFrame) -> str:
    if not compared:
        return "No run has a saved counterpart, so nothing was compared."
    if differing.empty:
        return (
            f"All {compared:,} recomputed runs equal the saved ones in instance, status, optimum and counts."
        )
    runs = len(differing[RUN].drop_duplicates())
    table = differing.to_string(index=False)
    return f"{runs:,} of {compared:,} recomputed runs differ from the saved ones:\n{table}"


def verify(items: Sequence[str], folder: Path, sample: int, seed: int) -> tuple[int, pd.DataFrame]:
    """Recompute `sample` rows, drawn with `seed`, of each item's tables. No items means all in the folder."""
    require_integer("sample", sample, 1)
    require_integer("seed", seed, 0)
    for item in items:
        if item not in ITEM_SWEEPS:
            raise unknown("item", item, ITEM_SWEEPS)
    names = dict.fromkeys(name for item in items for name in ITEM_SWEEPS[item])
    paths = [folder / f"{name}.csv" for name in names or SWEEPS]
    if not (paths := [path for path in paths if names or path.exists()]):
        raise InputError(f"{folder}: holds no table of runs, such as fig13.csv")
    checked = [_verify_table(path, sample, seed) for path in paths]
    return sum(compared for compared, _ in checked), pd.concat([differing for _, differing in checked])


def _verify_table(path: Path, sample: int, seed: int) -> tuple[int, pd.DataFrame]:
    runs, rows = load_runs(path), []
    ran = runs[runs.status.fillna("") != NOT_RUN]
    saved = ran.sample(min(sample, len(ran)), random_state=seed % 2**32)
    for row in progress(path.stem, list(saved.itertuples()), "run"):
        try:
            rows += measure(_task(row, runs.attrs["environment"].get("seed")))
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}, line {row.Index + 2}: {error}") from None
    saved.attrs = runs.attrs
    return differences(saved, as_table(rows).drop_duplicates(_KEY))


def _task(row: Any, sweep_seed: str | None) -> Task:
    """Where the sweep's seed is on record, the instance's is derived again, so that none can be picked."""
    if row.item not in SWEEPS:
        raise unknown("item", row.item, SWEEPS)
    sweep = SWEEPS[row.item]
    panels = {panel.name: panel for panel in sweep.panels}
    if row.panel not in panels:
        raise unknown("panel", row.panel, panels)
    panel, seed = panels[row.panel], row.seed
    if sweep_seed is not None:
        seed = replace(sweep, seed=int(sweep_seed)).instance_seed(panel, row.x, row.instance)
    budget = Budget(table_bytes=row.budget_table_bytes, rows=row.budget_rows, nodes=row.budget_nodes)
    run = row.x, row.instance, seed, (str(row.algorithm),), row.latency, budget
    return Task(row.item, panel, *run, sweep.counts_pairs)
