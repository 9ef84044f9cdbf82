"""The paper's published numbers: the points of Figs. 10-16, and the ranges of Table 2."""

import pandas as pd

from cecdpop.paths import DATA

AGREE_WITHIN = 2  # percentage points: about what reading a curve and rounding a range can lose


def published_points(item: str | None = None) -> pd.DataFrame:
    """Give the published points of one figure, such as `item` ``"fig11"``, or of all.

    The time is `paper_seconds`, and `paper_error` is half the height of the error bar.
    """
    points = pd.read_csv(DATA / "paper" / "curves.csv").astype({"x": float})
    return points if item is None else points[points["item"] == item].drop(columns="item")


def claimed_ranges() -> pd.DataFrame:
    """Table 2's reductions in percent, from `low` to `high`, beside the ranges that the curves give."""
    seconds = published_points().pivot(index=["item", "x"], columns="algorithm", values="paper_seconds")
    reductions = 100 - 100 * seconds.rdiv(seconds["cec-dpop"], axis=0).rename_axis(columns="baseline")
    drawn = reductions.stack().groupby(["item", "baseline"]).agg(curves_low="min", curves_high="max")
    return pd.read_csv(DATA / "paper" / "table2.csv").join(drawn, on=["item", "baseline"])


def differs_from_its_curves(ranges: pd.DataFrame) -> pd.Series:
    """Which of the `claimed_ranges` the published curves do not give."""
    gaps = pd.concat([ranges.low - ranges.curves_low, ranges.high - ranges.curves_high], axis=1)
    return gaps.abs().max(axis=1).round() > AGREE_WITHIN


def claimed_in_the_text(item: str) -> tuple[float, float]:
    """Give the least and the greatest percentage that the paper's text claims for an `item`."""
    claim = pd.read_csv(DATA / "paper" / "text.csv", index_col="item").loc[item]
    return claim.low, claim.high


def as_speed_up(reduction: float) -> float:
    """
    >>> as_speed_up(75), as_speed_up(-100)
    (4.0, 0.5)
    """
    return 100 / (100 - reduction)
