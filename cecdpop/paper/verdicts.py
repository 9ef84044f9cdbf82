"""The paper's 20 claims on runtime, each with a verdict at the stated sizes, by one rule."""

from collections.abc import Iterator
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import pandas as pd

from cecdpop.experiments.statistics import SpeedUp, mean_speed_up, pivot_by_instance, speed_up
from cecdpop.paper.curves import as_speed_up, claimed_ranges
from cecdpop.paper.settings import STATED, problems
from cecdpop.solving.algorithms import label

#: The rule of the verdicts on runtime, as Markdown.
RULE = """\
On each instance, the *speed-up* is the baseline's projected runtime divided by CeC-DPOP's. A claim's speed-up
is the geometric mean over all instances of all of its figure's published points, with a 95% Student interval.
The paper's range of reductions becomes a range of speed-ups: 75% less time is 4 times faster.

- **Slower**: the interval is below 1.
- **No clear difference**: the interval includes 1.
- **Faster, by less than the paper reports**: the interval is above 1, and below the paper's range.
- **Faster, by about what the paper reports**: it is above 1, and overlaps the paper's range.
- **Faster, by more than the paper reports**: it is above the paper's range.

A run that leaves out some of a figure's points, or is too small for an interval, gives no verdict."""


class Verdict(StrEnum):
    MORE = "faster, by more than the paper reports"
    AS_REPORTED = "faster, by about what the paper reports"
    LESS = "faster, by less than the paper reports"
    UNCLEAR = "no clear difference"
    SLOWER = "slower"
    NONE = "no verdict from so small a run"


FASTER = (Verdict.MORE, Verdict.AS_REPORTED, Verdict.LESS)


class Claim(NamedTuple):
    item: str
    claim: str
    paper_low: float  # a reduction, in percent
    paper_high: float
    baseline: str


def judge(claim: Claim, found: SpeedUp) -> Verdict:
    """By the rule above."""
    if pd.isna(found.low) or not set(problems(claim.item)["values"]) <= set(found.points.index):
        return Verdict.NONE
    if found.high < 1:
        return Verdict.SLOWER
    if found.low <= 1:
        return Verdict.UNCLEAR
    if found.high < as_speed_up(claim.paper_low):
        return Verdict.LESS
    return Verdict.MORE if found.low > as_speed_up(claim.paper_high) else Verdict.AS_REPORTED


@cache
def _claims() -> list[Claim]:
    return [
        Claim(row.item, f"runtime against {label(row.baseline)}", row.low, row.high, row.baseline)
        for row in claimed_ranges().itertuples()
    ]


def runtime_claims(runs: pd.DataFrame) -> Iterator[tuple[Claim, pd.DataFrame]]:
    """Each of Table 2's ranges whose two algorithms are among the runs, with its figure's runs."""
    figures = dict(list(runs.groupby("item")))
    for claim in _claims():
        if claim.item in figures and {"cec-dpop", claim.baseline} <= set(
            figures[claim.item].algorithm.unique()
        ):
            yield claim, figures[claim.item]


def claimed_speed_up(claim: Claim, panel: pd.DataFrame, column: str = "projected_seconds") -> SpeedUp | None:
    return speed_up(
        pivot_by_instance(panel, "cec-dpop", column), pivot_by_instance(panel, claim.baseline, column)
    )


def verdicts_on(item: str, speed_ups: pd.DataFrame) -> pd.DataFrame:
    """Judge the paper's claims on one `item`, such as ``"fig11"``, and return a row for each claim.

    `speed_ups` has a row for each `x` and `instance`, and a column for each baseline.
    The results are rounded to six digits, so that they are equal on every machine.
    """
    rows = []
    for claim in _claims():
        if claim.item != item or claim.baseline not in speed_ups:
            continue
        if found := mean_speed_up(speed_ups[claim.baseline].unstack("x")):
            ours = found.overall, found.low, found.high, found.points.min(), found.points.max()
            papers = as_speed_up(claim.paper_low), as_speed_up(claim.paper_high)
            rounded = (float(f"{value:.6g}") for value in (*ours, *papers))
            verdict, worse = str(judge(claim, found)), int((found.points < 1).sum())
            rows.append((*claim, verdict, "projected", len(found.points), *rounded, worse))
    ends = ["speedup", "speedup_low", "speedup_high", "speedup_lowest_point", "speedup_highest_point"]
    columns = [*Claim._fields, "verdict", "basis", "points", *ends, "paper_speedup_low", "paper_speedup_high"]
    table = pd.DataFrame(rows, columns=[*columns, "points_worse"])
    # The same in the paper's own unit, the percentage of time saved.
    names = "overall", "interval_low", "interval_high", "lowest_point", "highest_point"
    saved = {
        name: (100 - 100 / table[end].astype(float)).round(4) for name, end in zip(names, ends, strict=True)
    }
    return table.assign(**saved, rests_on=STATED, as_stated=table.verdict)


def runtime_verdicts(runs: pd.DataFrame, column: str = "seconds") -> pd.DataFrame:
    """Judge every figure in a table of `runs`, by the projection of `column` if it has one."""
    found, values = [], f"projected_{column}" if f"projected_{column}" in runs else column
    for item, figure in runs[runs.panel == STATED].groupby("item"):
        seconds = figure.pivot(index=["x", "instance"], columns="algorithm", values=values)
        if "cec-dpop" in seconds:
            found.append(verdicts_on(str(item), seconds.div(seconds["cec-dpop"], axis=0)))
    found = [verdicts for verdicts in found if len(verdicts)]
    return pd.concat(found, ignore_index=True) if found else verdicts_on("", pd.DataFrame())
