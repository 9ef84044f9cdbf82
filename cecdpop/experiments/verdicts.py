"""The paper's claims, each beside our measurement, with a verdict by one rule."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Any

import pandas as pd

from cecdpop.experiments.definitions import LABELS, SCALED, STATED
from cecdpop.experiments.pairs import APPARENT, mean_pairs, pair_counts
from cecdpop.experiments.statistics import Reduction, by_instance, paired_reduction
from cecdpop.experiments.summary import finished
from cecdpop.generators import worked_example
from cecdpop.paths import DATA
from cecdpop.propagation import propagate

RULE = """\
At each point of a figure, the *reduction* is 1 - (CeC-DPOP's mean) / (the baseline's mean), on the same
instances. The *overall* reduction comes from the geometric mean of the points' ratios. Its 95% interval is a
percentile bootstrap: 10,000 resamples of the instances within each point, the same for both algorithms.
A point is *clearly worse* if its own interval is below zero.

- **matches**: the interval is above zero, the overall reduction is within the paper's range, and no point is
  clearly worse.
- **same direction**: the interval is above zero, but one of the other two conditions fails.
- **inconclusive**: the interval includes zero.
- **differs**: the interval is below zero.
- **cannot be run as stated**: at some stated point, one of the two algorithms does not finish every instance
  within the budget. The claim then gets a second verdict, which rests on the scaled setting."""


class Verdict(StrEnum):
    MATCHES = "matches"
    SAME_DIRECTION = "same direction"
    INCONCLUSIVE = "inconclusive"
    DIFFERS = "differs"
    CANNOT_BE_RUN = "cannot be run as stated"


def judge(found: Reduction | None, low: float, high: float) -> Verdict:
    if found is None:
        return Verdict.CANNOT_BE_RUN
    if found.low > 0:
        within = low <= round(found.overall, 9) <= high and not found.worse_at
        return Verdict.MATCHES if within else Verdict.SAME_DIRECTION
    return Verdict.DIFFERS if found.high < 0 else Verdict.INCONCLUSIVE


def runtime_verdicts(runs: pd.DataFrame, column: str = "seconds") -> pd.DataFrame:
    """A row for each of Table 2's ranges whose two algorithms are among the runs."""
    measured, rows = finished(runs), []
    for item, baseline, low, high in pd.read_csv(DATA / "paper" / "table2.csv").itertuples(index=False):
        figure = measured[measured["item"] == item]
        if {"cec-dpop", baseline} <= set(figure.algorithm):
            stated, scaled = (
                _over_every_point(figure[figure.panel == p], baseline, column) for p in (STATED, SCALED)
            )
            claim = f"runtime against {LABELS[baseline]}"
            rows.append(_row(item, claim, low, high, stated, scaled) | {"baseline": baseline})
    return pd.DataFrame(rows, columns=[*_row("", "", 0, 0, None), "baseline"])


def _over_every_point(panel: pd.DataFrame, baseline: str, column: str) -> Reduction | None:
    found = paired_reduction(by_instance(panel, "cec-dpop", column), by_instance(panel, baseline, column))
    return found if found and len(found.points) == panel.x.nunique() else None


def pair_verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """Count 1 against the reductions in Table 1 itself, then each count against the text's."""

    def rows() -> Iterator[dict[str, Any]]:
        printed = mean_pairs(runs).query('count == "the paper\'s"').reduction.round(1)
        for name, counts in pair_counts(runs).groupby("count"):
            found = paired_reduction(*(by_instance(counts, "cec-dpop", side) for side in ("after", "before")))
            if name == APPARENT:
                yield _row(
                    "table1", f"the table's columns, by count {name}", printed.min(), printed.max(), found
                )
            yield _row("table1", f"the text, by count {name}", *claimed_in_the_text("table1"), found)

    return pd.DataFrame(
        rows() if "cec-dpop" in set(runs.algorithm) else [], columns=list(_row("", "", 0, 0, None))
    )


def example_verdict() -> pd.DataFrame:
    """The worked example is one fixed problem, so its reduction has no spread."""
    share = 100 - 100 * float(propagate(worked_example(), root="x1").matrices["x5", "x6"].mean())
    found = Reduction(share, share, share, pd.Series([share]), worse_at=0)
    return pd.DataFrame(
        [_row("fig05_09", "pairs on the cross edge", *claimed_in_the_text("fig05_09"), found)]
    )


def all_verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """Of the worked example, and of every claim that the runs bear on."""
    tables = [example_verdict(), runtime_verdicts(runs), pair_verdicts(runs[runs["item"] == "table1"])]
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def claimed_in_the_text(item: str) -> tuple[float, float]:
    claim = pd.read_csv(DATA / "paper" / "text.csv", index_col="item").loc[item]
    return claim.low, claim.high


def _row(
    item: str, claim: str, low: float, high: float, stated: Reduction | None, scaled: Reduction | None = None
) -> dict[str, Any]:
    found = stated or scaled
    return {
        "item": item,
        "claim": claim,
        "paper_low": low,
        "paper_high": high,
        "as_stated": str(judge(stated, low, high)),
        "rests_on": SCALED if scaled and not stated else STATED,
        "overall": found and found.overall,
        "interval_low": found and found.low,
        "interval_high": found and found.high,
        "lowest_point": found and found.points.min(),
        "highest_point": found and found.points.max(),
        "points": found and len(found.points),
        "points_worse": found and found.worse_at,
        "verdict": str(judge(found, low, high)),
    }
