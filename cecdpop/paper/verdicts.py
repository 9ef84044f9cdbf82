"""The paper's claims, each beside our measurement, with a verdict by one rule."""

from collections.abc import Collection, Iterable, Iterator
from enum import StrEnum
from typing import Any, NamedTuple

import pandas as pd

from cecdpop.experiments.averages import finished
from cecdpop.experiments.statistics import Reduction, by_instance, paired_reduction
from cecdpop.generators import worked_example
from cecdpop.paper.pairs import APPARENT, PRINTED, mean_pairs, pair_counts
from cecdpop.paper.settings import LABELS, SCALED, STATED, SWEEPS
from cecdpop.paths import DATA
from cecdpop.solving.propagation import propagate

RULE = """\
At each point of a figure, the *reduction* is 1 - (CeC-DPOP's mean) / (the baseline's mean), on the same
instances. The *overall* reduction comes from the geometric mean of the points' ratios. Its 95% interval is a
studentised bootstrap: 10,000 resamples of the instances within each point, the same for both algorithms.
A point is *clearly worse* if its own interval is below zero or, with too few instances for one,
its reduction.

- **matches**: the interval is above zero, the overall reduction is within the paper's range, and no point is
  clearly worse.
- **same direction**: the interval is above zero, but one of the other two conditions fails.
- **inconclusive**: the interval includes zero, or some of the figure's points were left out of the run.
- **differs**: the interval is below zero.
- **cannot be run as stated**: at some stated point, one of the two algorithms does not finish every instance
  within the budget. The claim then gets a second verdict, which rests on the scaled setting.

Pruning cannot add pairs, so for a count of pairs the direction shows nothing. Unless it matches, such a claim
*differs* if the interval lies outside the paper's range, and is *inconclusive* otherwise."""


class Verdict(StrEnum):
    MATCHES = "matches"
    SAME_DIRECTION = "same direction"
    INCONCLUSIVE = "inconclusive"
    DIFFERS = "differs"
    CANNOT_BE_RUN = "cannot be run as stated"


class Claim(NamedTuple):
    item: str
    claim: str
    paper_low: float
    paper_high: float
    baseline: str | None = None  # None for a count of pairs


def judge(claim: Claim, found: Reduction | None, points: Collection[float]) -> Verdict:
    """By the rule above. `points` are those that the claim is about."""
    if found is None:
        return Verdict.CANNOT_BE_RUN
    if not set(points) <= set(found.points.index):
        return Verdict.INCONCLUSIVE
    low, high = claim.paper_low, claim.paper_high
    if found.low > 0 and low <= round(found.overall, 9) <= high and not found.worse_at:
        return Verdict.MATCHES
    if claim.baseline is None:
        return Verdict.DIFFERS if found.high < low or found.low > high else Verdict.INCONCLUSIVE
    if found.low > 0:
        return Verdict.SAME_DIRECTION
    return Verdict.DIFFERS if found.high < 0 else Verdict.INCONCLUSIVE


def runtime_claims(runs: pd.DataFrame) -> Iterator[tuple[Claim, pd.DataFrame, pd.DataFrame]]:
    """Each of Table 2's ranges whose two algorithms are among the runs, with its stated and scaled runs."""
    measured = finished(runs)
    for item, baseline, low, high in pd.read_csv(DATA / "paper" / "table2.csv").itertuples(index=False):
        figure = measured[measured["item"] == item]
        if {"cec-dpop", baseline} <= set(figure.algorithm):
            claim = Claim(item, f"runtime against {LABELS[baseline]}", low, high, baseline)
            yield claim, figure[figure.panel == STATED], figure[figure.panel == SCALED]


def reduction(claim: Claim, panel: pd.DataFrame, column: str = "seconds") -> Reduction | None:
    return paired_reduction(*(by_instance(panel, str(name), column) for name in ("cec-dpop", claim.baseline)))


def runtime_verdicts(runs: pd.DataFrame, column: str = "seconds") -> pd.DataFrame:
    def if_all_finish(claim: Claim, panel: pd.DataFrame) -> Reduction | None:
        found = reduction(claim, panel, column)
        return found if found and len(found.points) == panel.x.nunique() else None

    return _table(
        _row(claim, if_all_finish(claim, stated), if_all_finish(claim, scaled))
        for claim, stated, scaled in runtime_claims(runs)
    )


def pair_verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """Each count against the text's range; and count 1 against the range of Table 1's own columns."""
    if "cec-dpop" not in set(runs.algorithm):
        return _table([])
    found = {
        name: paired_reduction(*(by_instance(counts, "cec-dpop", side) for side in ("after", "before")))
        for name, counts in pair_counts(runs).groupby("count")
    }
    text, means = claimed_in_the_text("table1"), mean_pairs(runs)
    printed = means.reduction[means["count"] == PRINTED].round(1)
    claims = [(Claim("table1", f"count {name} (the text)", *text), found[name]) for name in found]
    columns = Claim("table1", f"count {APPARENT} (the table)", printed.min(), printed.max())
    return _table(_row(*judged) for judged in [*claims, (columns, found[APPARENT])])


def example_verdict() -> pd.DataFrame:
    """The worked example is one fixed problem, so its reduction has no spread."""
    share = 100 - 100 * float(propagate(worked_example(), root="x1").matrices["x5", "x6"].mean())
    claim = Claim("fig05_09", "pairs on the cross edge", *claimed_in_the_text("fig05_09"))
    return _table([_row(claim, Reduction(share, share, share, pd.Series([share]), worse_at=0))])


def all_verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """Of the worked example, and of every claim that the runs bear on."""
    tables = [example_verdict(), runtime_verdicts(runs), pair_verdicts(runs[runs["item"] == "table1"])]
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def claimed_in_the_text(item: str) -> tuple[float, float]:
    claim = pd.read_csv(DATA / "paper" / "text.csv", index_col="item").loc[item]
    return claim.low, claim.high


def _row(claim: Claim, stated: Reduction | None, scaled: Reduction | None = None) -> tuple[Any, ...]:
    points = {panel.name: panel.values for panel in SWEEPS[claim.item].panels} if claim.item in SWEEPS else {}
    rests_on, found = (SCALED, scaled) if scaled and not stated else (STATED, stated)
    verdicts = judge(claim, stated, points.get(STATED, ())), judge(claim, found, points.get(rests_on, ()))
    if not found:
        return *claim, rests_on, *map(str, verdicts), *[float("nan")] * len(_MEASURED)
    by_point = found.points.min(), found.points.max(), len(found.points), found.worse_at
    return *claim, rests_on, *map(str, verdicts), found.overall, found.low, found.high, *by_point


_MEASURED = [
    "overall",
    "interval_low",
    "interval_high",
    "lowest_point",
    "highest_point",
    "points",
    "points_worse",
]


def _table(rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=[*Claim._fields, "rests_on", "as_stated", "verdict", *_MEASURED])
