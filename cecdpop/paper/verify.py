"""Checks recomputed projections and runs against saved ones: everything but measured times must be equal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError, require_integer, unknown
from cecdpop.experiments import measure
from cecdpop.experiments.provenance import environment
from cecdpop.experiments.runner import progress, real_work, sweep_task
from cecdpop.experiments.store import (
    ANSWERED,
    BUDGET,
    COLUMNS,
    FORMAT_VERSION,
    PROJECTION,
    RUN,
    TIMES,
    as_table,
    load_environment,
    load_runs,
)
from cecdpop.experiments.tasks import Row, perform
from cecdpop.model.budget import Budget
from cecdpop.paper import sources
from cecdpop.paper.settings import ITEM_SWEEPS, SETTINGS_BEFORE_FORMAT_3, SIDE_SWEEPS, SWEEPS

_INSTANCE, _ANSWER = ["seed", "instance_hash"], ["status", "objective"]
_SETTINGS = [*RUN, *BUDGET, "format_version", "latency"]
_OF_A_RUN = [column for column in COLUMNS if column not in (*_SETTINGS, *_INSTANCE, *PROJECTION, *TIMES)]
_DIFFERENCE = [*RUN, "column", "saved", "recomputed"]


@dataclass(frozen=True)
class Check:
    """How many rows were compared, and a row for each value that differs."""

    compared: int
    differing: pd.DataFrame
    projections: int = 0
    real_runs: int = 0
    earlier: int = 0  # rows of an earlier solver, which were held to less

    def __add__(self, other: "Check") -> "Check":
        counts = {
            name: getattr(self, name) + getattr(other, name) for name in vars(self) if name != "differing"
        }
        return Check(differing=pd.concat([self.differing, other.differing]), **counts)

    def __str__(self) -> str:
        if not self.compared:
            return "No run has a saved counterpart, so nothing was compared."
        sentences = []
        if self.earlier:
            sentences.append(
                f"{self.earlier:,} rows were saved by an earlier solver, so only their instance, and "
                "their optimum "
                "where both runs finish, had to be equal."
            )
        if not self.differing.empty:
            rows, table = (
                len(self.differing[RUN].drop_duplicates()),
                self.differing.to_string(index=False, max_rows=40),
            )
            sentences.append(
                f"{rows:,} of {self.compared:,} recomputed runs differ from the saved ones:\n{table}"
            )
        elif self.earlier == self.compared:
            sentences.append(f"All {self.compared:,} recomputed runs equal the saved ones in those.")
        else:
            sentences.append(
                f"All {self.compared:,} recomputed runs equal the saved ones in all but measured times "
                f"({self.projections:,} projections and {self.real_runs:,} real runs)."
            )
        return "\n".join(sentences)


NOTHING = Check(0, pd.DataFrame(columns=_DIFFERENCE, dtype=object))


def differences(saved: pd.DataFrame, recomputed: pd.DataFrame, earlier: bool = False) -> Check:
    """A projection or a real run counts if both tables have it, under settings that make them comparable."""
    both = saved.merge(recomputed, on=RUN, suffixes=("", "_now"))
    now = both[[f"{column}_now" for column in COLUMNS if column not in RUN]].rename(
        columns=lambda name: name[:-4]
    )
    ran, finished, generated = (
        test(both) & test(now)
        for test in (
            lambda runs: (
                (runs.status.fillna("") != measure.NOT_RUN) & (runs.stopped_by.fillna("") != "memory")
            ),
            lambda runs: runs.status.isin(ANSWERED),
            lambda runs: runs.instance_hash.notna() | (runs.status.fillna("") != measure.NOT_RUN),
        )
    )
    projected = (both.projection.notna() & now.projection.notna() & (both.latency == now.latency)) & (
        not earlier
    )
    counted = ran & (finished | (both[BUDGET] == now[BUDGET]).all(axis=1)) & (not earlier)
    held = [
        (generated, _INSTANCE),
        (projected, PROJECTION),
        (counted, _OF_A_RUN),
        (finished & earlier, _ANSWER),
    ]
    rows = []
    for applies, columns in held:
        for column in columns:
            old, new = both[column][applies], now[column][applies]
            is_equal = (old == new).fillna(False) | (old.isna() & new.isna())
            rows += [(*both.loc[i, RUN], column, old[i], new[i]) for i in old.index[~is_equal]]
    compared, differing = int(generated.sum()), pd.DataFrame(rows, columns=_DIFFERENCE, dtype=object)
    return Check(compared, differing, int(projected.sum()), int(counted.sum()), compared if earlier else 0)


def verify(items: Sequence[str], folder: Path, sample: int, seed: int) -> Check:
    """Recompute `sample` rows, drawn with `seed`, of each item's tables. No items means all in the folder."""
    require_integer("sample", sample, 1)
    require_integer("seed", seed, 0)
    for item in items:
        if item not in ITEM_SWEEPS:
            raise unknown("item", item, ITEM_SWEEPS)
    needed = [name for item in items for name in ITEM_SWEEPS[item]]
    optional = [name for item in items for name in SIDE_SWEEPS.get(item, ())] if items else SWEEPS
    names = dict.fromkeys([*needed, *(name for name in optional if (folder / f"{name}.csv").exists())])
    if not names:
        raise InputError(f"{folder}: holds no table of runs, such as fig13.csv")
    return sum((_verify_table(folder / f"{name}.csv", sample, seed) for name in names), NOTHING)


@cache
def _current_solvers() -> set[str | None]:
    """This source's digest, and that of the committed results, which the tests hold to every count."""
    digests = {load_environment(path).get("solver") for path in sources.COMMITTED.glob("*.json")}
    return {None, environment()["solver"], *digests}


def _verify_table(path: Path, sample: int, seed: int) -> Check:
    runs, rows = load_runs(path), []
    about, is_old_format = runs.attrs["environment"], runs.attrs["saved_as"] < FORMAT_VERSION
    earlier = is_old_format or about.get("solver") not in _current_solvers()
    # Real runs and bare projections in turn, since there are far more of the second.
    was_run = runs.status.fillna("") != measure.NOT_RUN
    shuffled = runs[was_run | runs.projection.notna()].sample(frac=1, random_state=seed % 2**32)
    saved = shuffled.loc[shuffled.groupby(was_run).cumcount().sort_values(kind="stable").index[:sample]]
    for row in progress(path.stem, list(saved.itertuples()), "run"):
        try:
            rows.append(_recomputed(row, about.get("seed"), earlier, is_old_format))
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}, line {row.Index + 2}: {error}") from None
    return differences(saved, as_table(rows).drop_duplicates(RUN), earlier)


def _recomputed(row: Any, sweep_seed: str | None, earlier: bool, is_old_format: bool) -> Row:
    """Where the sweep's seed is on record, the instance's is derived again, so that none can be picked."""
    if row.item not in SWEEPS:
        raise unknown("item", row.item, SWEEPS)
    budget = Budget(table_bytes=row.budget_table_bytes, rows=row.budget_rows, nodes=row.budget_nodes)
    sweep = replace(SWEEPS[row.item], budget=budget, latency=row.latency, seed=int(sweep_seed or 0))
    panels = {panel.name: panel for panel in sweep.panels}
    if row.panel not in panels:
        raise unknown("panel", row.panel, panels)
    panel = replace(panels[row.panel], algorithms=(str(row.algorithm),))
    if is_old_format:
        panel = replace(panel, fixed=SETTINGS_BEFORE_FORMAT_3.get((row.item, row.panel), panel.fixed))
        sweep = replace(sweep, decides=False)
    seed = row.seed if sweep_seed is None else sweep.instance_seed(panel, row.x, row.instance)

    is_worth_running = pd.isna(row.status) or row.status != measure.NOT_RUN
    if earlier:
        is_worth_running = pd.notna(row.status) and row.status in ANSWERED
    if pd.notna(row.table_bytes) and row.table_bytes > 2 * Budget.table_bytes:
        is_worth_running = False  # it may not fit this machine; its projection is still checked
    kinds: list[Any] = [
        measure.project if real_work(sweep) is measure.run and not earlier else measure.generate
    ]
    if is_worth_running:
        kinds.append(real_work(sweep))
    done = {column: getattr(row, column) for column in _SETTINGS} | {"seed": seed, "status": measure.NOT_RUN}
    for work in kinds:
        done |= perform(sweep_task(sweep, panel, row.x, row.instance, seed, work))[0]
    return measure.priced(done, str(row.algorithm))
