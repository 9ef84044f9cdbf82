"""The benchmark's results in brief, for the docs."""

import re

import pandas as pd

from cecdpop.paper.settings import figures_named
from cecdpop.solving.algorithms import BNB

TOULBAR2 = "toulbar2"


def search_finding(runs: pd.DataFrame) -> str:
    seconds = runs.pivot_table("seconds", "item", "solver", aggfunc="sum")
    if TOULBAR2 not in seconds:
        return "toulbar2 is not installed, so there is nothing to compare with."
    words = f"In all, cec-bnb takes {seconds[BNB].sum() / seconds[TOULBAR2].sum():.2f} times toulbar2's time."
    if len(slower := seconds.index[seconds[BNB] > seconds[TOULBAR2]]):
        return f"{words} toulbar2 is faster on {figures_named(slower)}."
    return f"{words} It is faster on every figure."


def final_costs(curves: pd.DataFrame) -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {}
    for last in curves.groupby(["instance", "solver"], sort=False).tail(1).itertuples():
        words = "no plan" if pd.isna(last.cost) else f"{last.cost:,.0f}"
        words += (
            f", proved in {last.seconds:.2f} s" if last.cost == last.bound else f", bound {last.bound:,.0f}"
        )
        name = re.sub(
            r"[^\w -]", lambda match: f"&#{ord(match[0])};", last.instance
        )  # a user's text stays text
        rows.setdefault(last.instance, {"Instance": name})[last.solver] = words
    return pd.DataFrame(rows.values())
