"""Fits the unit costs to real runs, and sets projections against runs that they were not fitted to."""

from itertools import product
from typing import get_args

import numpy as np
import pandas as pd

from cecdpop.estimation.unit_costs import COSTS, fresh_share
from cecdpop.solving.algorithms import ALGORITHMS, PAPERS_FIVE
from cecdpop.tables import TableKind

ROUNDS = 3000
CLOSE_ROWS, CLOSE_SECONDS, LONG_SECONDS = 0.15, 2, 0.02
SMALL, LARGE = "within 1 GB", "over 1 GB"


def fit_unit_costs(runs: pd.DataFrame) -> dict[str, dict[str, float]]:
    """For each kind of table and count, the positive cost with the least squared error in log(seconds)."""
    done = projected_and_run(runs)
    kinds, seconds = (
        done.algorithm.map(lambda name: ALGORITHMS[name].tables),
        done.simulated_seconds.to_numpy(),
    )
    done = with_fresh_writes(done)
    counted: dict[str, pd.Series] = {}
    for kind, count in product(get_args(TableKind), COSTS):
        name = _cost_name(kind, count)
        counted[name] = counted.get(name, 0) + done[f"work_{count}"].where(kinds == kind, 0)
    work = pd.DataFrame(counted).to_numpy()
    fitted = seconds.mean() / work.mean(axis=0) / len(counted)
    for _ in range(ROUNDS):
        # Each cost moves by the mean error of the runs, weighted by its share of their time.
        shares = work * fitted / (work @ fitted)[:, None]
        fitted *= np.exp(np.log(seconds / (work @ fitted)) @ shares / shares.sum(axis=0))
        fitted = np.maximum(fitted, 1e-15)
    costs = {name: float(f"{cost:.3g}") for name, cost in zip(counted, fitted, strict=True)}
    return {kind: {count: costs[_cost_name(kind, count)] for count in COSTS} for kind in get_args(TableKind)}


def with_fresh_writes(runs: pd.DataFrame) -> pd.DataFrame:
    """Add the column `work_fresh`, so that the runs have a count for each of the unit costs."""
    return runs.assign(work_fresh=runs.work_writes * runs.projected_table_bytes.map(fresh_share))


def _cost_name(kind: str, count: str) -> str:
    """Kinds of table share a cost where they run the same code. Tries and diagrams differ in writes."""
    if count in ("checks", "spreads", "fresh"):
        return count
    if count in ("lookups", "tables") and kind != "dense":
        return f"sparse {count}"
    return f"{kind} {count}"


def projected_and_run(runs: pd.DataFrame) -> pd.DataFrame:
    """Divide each projection by what was then measured, for the finished `runs` of the paper's five."""
    done = runs[(runs.status == "optimal") & runs.algorithm.isin(PAPERS_FIVE) & runs.projection.notna()]
    done = done.drop_duplicates(["instance_hash", "algorithm"])  # a scaled panel may repeat a stated point
    return done.assign(
        rows_ratio=done.projected_largest_table_rows / done.largest_table_rows.astype(float),
        bytes_ratio=done.projected_table_bytes / done.table_bytes.astype(float),
        nclo_ratio=done.projected_nclo / done.nclo.astype(float),
        seconds_ratio=done.projected_seconds / done.simulated_seconds,
        size=np.where(done.table_bytes > 10**9, LARGE, SMALL),
    )


def accuracy(done: pd.DataFrame) -> pd.Series:
    """Give the percentages of projections that are close, among the runs `done`.

    Those are the rows that `projected_and_run` gives.

    `rows_close` is within 15%, and `nclo_close` within a factor of 2. Dense sizes are exact, so these count
    only the `sampled` runs. `seconds_close` is within a factor of 2, among the `long` runs of over 20 ms.
    """
    sampled, long = done[done.projection != "exact"], done[done.simulated_seconds > LONG_SECONDS]

    def share(holds: pd.Series) -> float:
        return np.floor(1000 * holds.mean()) / 10  # rounded down, so that 100% means all

    def within(ratios: pd.Series, factor: float) -> float:
        return share(ratios.between(1 / factor, factor))

    return pd.Series(
        {
            "runs": len(done),
            "sampled": len(sampled),
            "rows_close": share((sampled.rows_ratio - 1).abs() <= CLOSE_ROWS),
            "nclo_close": within(sampled.nclo_ratio, CLOSE_SECONDS),
            "long": len(long),
            "seconds_close": within(long.seconds_ratio, CLOSE_SECONDS),
            "seconds_bias": np.exp(np.log(long.seconds_ratio).mean()),
        }
    )
