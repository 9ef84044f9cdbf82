"""Checks recomputed projections and runs against saved ones: everything but measured times must be equal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError, require_integer, unknown
from cecdpop.experiments import measure
from cecdpop.experiments.measure import Row, Work
from cecdpop.experiments.preview import progress_bar
from cecdpop.experiments.provenance import environment
from cecdpop.experiments.records import sweep_from_record
from cecdpop.experiments.runner import make_case, make_procedure
from cecdpop.experiments.store import (
    ANSWERED,
    BUDGET,
    COLUMNS,
    FORMAT_VERSION,
    PROJECTION,
    RUN,
    SHARES,
    TIMES,
    as_table,
    columns_of,
    load_environment,
    load_runs,
)
from cecdpop.experiments.sweep import Sweep
from cecdpop.experiments.tasks import Task, perform, plug_ins_among
from cecdpop.extensions import one_agent
from cecdpop.model.budget import Budget
from cecdpop.paper import root_assigns, sources
from cecdpop.paper.settings import GENERATORS, ITEM_SWEEPS, SETTINGS_BEFORE_FORMAT_3, SIDE_SWEEPS, SWEEPS
from cecdpop.solving.algorithms import checked_steps, split_name
from cecdpop.solving.memory import free_bytes
from cecdpop.solving.registration import register_algorithm

_INSTANCE, _ANSWER = ["seed", "instance_hash"], ["status", "objective"]
_SETTINGS = [*RUN, *BUDGET, "format_version", "latency"]
_OF_A_RUN = [
    column for column in COLUMNS if column not in (*_SETTINGS, *_INSTANCE, *PROJECTION, *SHARES, *TIMES)
]
_BY_THE_MACHINE = ["memory", "seconds"]  # a run that these stop ends elsewhere on another
PEAK = 3  # bounds a run's memory over its tables' bytes, since a table is copied as it grows
_DIFFERENCE = [*RUN, "column", "saved", "recomputed"]


@dataclass(frozen=True)
class Check:
    """How many rows were compared, and a row for each value that differs."""

    compared: int
    differing: pd.DataFrame
    projections: int = 0
    real_runs: int = 0
    earlier: int = 0  # rows of an earlier solver, which were held to less
    both: int = 0  # rows that are among the projections and among the real runs
    too_large: int = 0  # real runs that were not repeated, for lack of memory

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
                f"({self._kinds()})."
            )
        if self.too_large:
            sentences.append(
                f"Lack of memory kept us from repeating {self.too_large:,} of the real runs. For those, only "
                "the instance was checked, and any projection by this solver."
            )
        return "\n".join(sentences)

    def _kinds(self) -> str:
        kinds = {
            "projected and really run": self.both,
            "only projected": self.projections - self.both,
            "really run, with no projection": self.real_runs - self.both,
            "held to their instance or optimum alone": self.compared
            - self.projections
            - self.real_runs
            + self.both,
        }
        return "; ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)


NOTHING = Check(0, pd.DataFrame(columns=_DIFFERENCE, dtype=object))


def differences(saved: pd.DataFrame, recomputed: pd.DataFrame, earlier: bool = False) -> Check:
    """A projection or a real run counts if both tables have it, under settings that make them comparable."""
    recorded = columns_of(saved.attrs.get("saved_as", FORMAT_VERSION))
    both = saved.merge(recomputed, on=RUN, suffixes=("", "_now"))
    now = both[[f"{column}_now" for column in COLUMNS if column not in RUN]].rename(
        columns=lambda name: name[:-4]
    )
    # An older table has only the first part of a digest.
    is_first_part = (now.instance_hash.str[:16] == both.instance_hash).fillna(False)
    now["instance_hash"] = now.instance_hash.mask(is_first_part, both.instance_hash)
    ran, finished, generated = (
        test(both) & test(now)
        for test in (
            lambda runs: (runs.status.fillna("") != measure.NOT_RUN) & ~runs.stopped_by.isin(_BY_THE_MACHINE),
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
        (projected, [*PROJECTION, *SHARES]),
        (counted, _OF_A_RUN),
        (finished & earlier, _ANSWER),
    ]
    rows = []
    for applies, columns in held:
        for column in (column for column in columns if column in recorded):
            old, new = both[column][applies], now[column][applies]
            is_equal = (old == new).fillna(False) | (old.isna() & new.isna())
            rows += [(*both.loc[i, RUN], column, old[i], new[i]) for i in old.index[~is_equal]]
    compared, differing = int(generated.sum()), pd.DataFrame(rows, columns=_DIFFERENCE, dtype=object)
    counts = projected.sum(), counted.sum(), compared if earlier else 0, (projected & counted).sum()
    return Check(compared, differing, *map(int, counts))


def verify(items: Sequence[str], folder: Path, sample: int, seed: int, most_seconds: float = inf) -> Check:
    """Recompute `sample` rows, drawn with `seed`, of each item's tables. No items means all in the folder.

    Rows that took over `most_seconds` are not drawn.
    """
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
    return sum((_verify_table(folder / f"{name}.csv", sample, seed, most_seconds) for name in names), NOTHING)


@cache
def _current_solvers() -> set[str | None]:
    """This source's digest, and that of the committed results, which the tests hold to every count."""
    digests = {load_environment(path).get("solver") for path in sources.COMMITTED.glob("*.json")}
    return {None, environment()["solver"], *digests}


def _verify_table(path: Path, sample: int, seed: int, most_seconds: float) -> Check:
    runs, rows = load_runs(path), []
    about, runs.attrs = runs.attrs, {"saved_as": runs.attrs["saved_as"]}
    earlier = about["saved_as"] < 3 or about["environment"].get("solver") not in _current_solvers()
    # Real runs and bare projections in turn, since there are far more of the second.
    was_run = runs.status.fillna("") != measure.NOT_RUN
    is_too_long = (runs.cpu_seconds > most_seconds) | (runs.stopped_by.fillna("") == "seconds")
    shuffled = runs[(was_run | runs.projection.notna()) & ~is_too_long].sample(
        frac=1, random_state=seed % 2**32
    )
    saved = shuffled.loc[shuffled.groupby(was_run).cumcount().sort_values(kind="stable").index[:sample]]
    derives_seed, too_large = "seed" in about["environment"], 0
    for row in progress_bar(path.stem, list(saved.itertuples()), "run"):
        is_run = _is_worth_running(row, earlier)
        if is_run and not _fits(row):
            is_run, too_large = False, too_large + 1
        try:
            rows.append(_recomputed(row, _sweep_of(row, about), derives_seed, earlier, is_run))
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}, line {row.Index + 2}: {error}") from None
    return replace(differences(saved, as_table(rows).drop_duplicates(RUN), earlier), too_large=too_large)


def _is_worth_running(row: Any, earlier: bool) -> bool:
    if pd.isna(row.status):
        return not earlier
    return row.status in ANSWERED if earlier else row.status != measure.NOT_RUN


def _fits(row: Any) -> bool:
    """Whether this machine has the memory to repeat a real run."""
    nbytes = 0 if pd.isna(row.table_bytes) else row.table_bytes
    if nbytes > 2 * Budget.table_bytes:
        return False
    if pd.notna(row.stopped_by) and row.stopped_by == "table_bytes":  # it may have filled its budget first
        nbytes = row.budget_table_bytes
    return PEAK * nbytes <= free_bytes()


def _sweep_of(row: Any, about: Mapping[Any, Any]) -> Sweep:
    """The row's panel alone: as saved beside its table or, where that has no settings, as committed."""
    if row.item not in SWEEPS:
        raise unknown("item", row.item, SWEEPS)
    if row.algorithm == one_agent.NAME:
        register_algorithm(one_agent.NAME, one_agent.PHASES, "sparse")
    if row.algorithm in root_assigns.NAMES.values():
        root_assigns.register()
    checked_steps(*split_name(str(row.algorithm)))
    if row.panel in about["settings"]:
        sweep = sweep_from_record(row.item, row.panel, about["settings"][row.panel], GENERATORS)
    else:
        panels = {panel.name: panel for panel in SWEEPS[row.item].panels}
        if row.panel not in panels:
            raise unknown("panel", row.panel, [*about["settings"], *panels])
        seed = int(about["environment"].get("seed", 0))
        sweep = replace(SWEEPS[row.item], panels=(panels[row.panel],), seed=seed)
    panel = replace(sweep.panels[0], algorithms=(str(row.algorithm),))
    if about["saved_as"] < 3:
        panel = replace(panel, fixed=SETTINGS_BEFORE_FORMAT_3.get((row.item, row.panel), panel.fixed))
        sweep = replace(sweep, decides=False)
    limits = {"table_bytes": row.budget_table_bytes, "rows": row.budget_rows, "nodes": row.budget_nodes}
    budget = replace(sweep.budget, seconds=None, **limits)
    return replace(sweep, panels=(panel,), budget=budget, latency=row.latency)


def _recomputed(row: Any, sweep: Sweep, derives_seed: bool, earlier: bool, is_run: bool) -> Row:
    """Where the sweep's seed is on record, the instance's is derived again, so that none can be picked."""
    (panel,) = sweep.panels
    seed = sweep.instance_seed(panel, row.x, row.instance) if derives_seed else row.seed
    real_work = make_procedure(sweep, panel).work
    kinds: list[Work] = [measure.project if real_work is measure.run and not earlier else measure.identify]
    if is_run:
        kinds.append(real_work)
    case, names = make_case(sweep, panel, row.x, row.instance, seed), (str(row.algorithm),)
    done = {column: getattr(row, column) for column in _SETTINGS} | {"seed": seed, "status": measure.NOT_RUN}
    for work in kinds:
        done |= perform(Task(sweep.item, case, work, names, plug_ins_among(names)))[0]
    return measure.add_projected_seconds(done, str(row.algorithm))


def recheck(item: str, rows: int, seed: int = 0) -> str:
    """Compute again so many `rows` of each of an `item`'s committed tables, and fail if any differs.

    The `seed` chooses them. It returns a sentence that says what held.

    Only rows that took under a second are drawn.
    """
    check = verify([item], sources.COMMITTED, rows, seed, most_seconds=1)
    if not check.compared or not check.differing.empty:
        raise AssertionError(str(check))
    return str(check)
