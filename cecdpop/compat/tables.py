"""Tables that only copies of the released notebooks show."""

import pandas as pd

from cecdpop.experiments.averages import blank_unfinished
from cecdpop.experiments.measure import NOT_RUN
from cecdpop.experiments.statistics import SpeedUp
from cecdpop.experiments.sweep import Sweep
from cecdpop.model.outcome import Status
from cecdpop.paper.settings import SCALED, STATED, title
from cecdpop.paper.tables import item_name
from cecdpop.paper.verdicts import claimed_speed_up, runtime_claims
from cecdpop.paper.words import factor, setting_name, span, times_within
from cecdpop.solving.algorithms import BNB, label


def _speed_up(found: SpeedUp | None) -> str:
    return times_within(found.overall, found.low, found.high) if found else ""


def point_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The speed-ups of real runs: on the scaled problems, and on the upper half of those."""
    rows = []
    for claim, figure in runtime_claims(blank_unfinished(runs)):
        scaled = figure[figure.panel == SCALED]
        parts = scaled, scaled[scaled.x > scaled.x.median()]
        found = [_speed_up(claimed_speed_up(claim, part, "seconds")) for part in parts]
        rows.append((item_name(claim.item), label(claim.baseline), *found))
    return pd.DataFrame(
        rows, columns=["Item", "Against", "Measured, scaled down", "The upper half of its points"]
    )


reductions = point_table  # its name in released notebooks


def completion_table(runs: pd.DataFrame) -> pd.DataFrame:
    """For each figure as stated and each algorithm: runs finished / over budget / not run."""
    statuses = Status.OPTIMAL, Status.OVER_BUDGET, NOT_RUN
    groups = runs[runs.panel == STATED].groupby(["item", "algorithm"], sort=False).status
    counts = groups.agg(lambda own: " / ".join(str((own == status).sum()) for status in statuses))
    return counts.unstack().rename(title).rename_axis("Item").rename(columns=label).reset_index()


def planting_table(runs: pd.DataFrame) -> pd.DataFrame:
    left = (runs.values_after_ac / runs.x).groupby(runs.x).mean()
    columns = {f"{n:g} variables": [f"{values:.1f}"] for n, values in left.items()}
    return pd.DataFrame({"": ["Values left by AC, of 10"], **columns})


def frequency_table(summary: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """The mean number of frequencies in cec-bnb's optimal plans, at the points where it solved all."""
    rows = summary[(summary.algorithm == BNB) & summary.values_used.notna()]
    words = [
        f"{row.values_used:.1f} ± {row.values_used_se:.1f}".removesuffix(" ± nan")
        for row in rows.itertuples()
    ]
    table = rows.assign(used=words).pivot(index="panel", columns="x", values="used")
    return table.rename(columns="{:g}".format).rename_axis(sweep.axis_label).reset_index()


def pair_table(means: pd.DataFrame) -> pd.DataFrame:
    def pairs(mean: float, error: float) -> str:
        return f"{mean:,.0f}" if pd.isna(error) else f"{mean:,.0f} ± {error:,.0f}"

    rows = [
        (
            label(m.algorithm),
            m.count,
            f"{m.x:g}",
            pairs(m.before, m.before_se),
            pairs(m.after, m.after_se),
            f"{m.reduction:.1f}%",
        )
        for m in means.itertuples()
    ]
    table = pd.DataFrame(rows, columns=["Algorithm", "Count", "Domain size", "Before", "After", "Reduction"])
    return table if table.Algorithm.nunique() > 1 else table.drop(columns="Algorithm")


def step_table(ratios: pd.DataFrame) -> pd.DataFrame:
    """Each step's speed-up, with its interval."""
    rows: dict[str, dict[str, str]] = {}
    for r in ratios.itertuples():
        words = "over budget" if pd.isna(r.seconds) else factor(r.seconds)
        if pd.notna(r.seconds_low):
            words += f" ({span([r.seconds_low, r.seconds_high])})"
        rows.setdefault(r.step, {"Step": r.step})[f"{setting_name(r.panel, r.x)}, {r.basis}"] = words
    return pd.DataFrame(rows.values())
