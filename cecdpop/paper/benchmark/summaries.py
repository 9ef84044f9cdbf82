"""The benchmark's results in brief, for its notebook and the docs."""

import re

import pandas as pd

from cecdpop.paper.benchmark.searches import TOULBAR2
from cecdpop.paper.settings import title
from cecdpop.paper.words import figures_named
from cecdpop.solving.algorithms import BNB


def search_times(runs: pd.DataFrame) -> pd.DataFrame:
    """Seconds added up, with how many instances ran out of time."""
    runs = pd.concat([runs.assign(item=runs["item"].map(title)), runs.assign(item="Total")])
    groups = runs.groupby(["item", "solver"], sort=False)
    unproved = groups.size() - groups.optimum.count()
    words = groups.seconds.sum().map("{:.3f}".format) + unproved.map(
        lambda n: f" ({n} unproved)" if n else ""
    )
    table = words.unstack(sort=False)
    if "reading" in runs:
        table["toulbar2's reading, on top"] = runs.groupby("item").reading.sum().map("{:.3f}".format)
    return table.rename_axis("Points of").reset_index()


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
