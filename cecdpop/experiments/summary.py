"""From a table of runs to the numbers that a figure plots and its text quotes."""

import pandas as pd

from cecdpop.paths import DATA

POINT = ["panel", "x"]
INSTANCE = [*POINT, "instance"]


def check_agreement(runs: pd.DataFrame) -> int:
    """Fail if two algorithms answer an instance differently. Returns how many instances could be compared."""
    answers = runs[runs.status != "over_budget"].groupby(INSTANCE)
    differing = answers.filter(lambda rows: rows.objective.nunique(dropna=False) > 1)
    if len(differing):
        raise AssertionError(
            f"exact algorithms disagree:\n{differing[[*INSTANCE, 'algorithm', 'objective']]}"
        )
    return int((answers.size() > 1).sum())


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean and standard error for each point and algorithm, never over the survivors alone.

    Where any run is over budget there is no mean time. There is a mean size only if each such run's
    need is known, as it is for dense tables.
    """
    over = runs.status == "over_budget"
    measured = runs.assign(
        over_budget=over,
        seconds=_seconds(runs),
        bytes=runs.message_bytes.astype(float).mask(over, runs.needed_bytes),
        largest_table_rows=runs.largest_table_rows.mask(over),
        messages=runs.messages.mask(over),
    )
    groups = measured.groupby([*POINT, "algorithm"], sort=False)
    table = groups.agg(instances=("instance", "size"), over_budget=("over_budget", "sum"))
    for column in "seconds", "bytes", "largest_table_rows", "messages":
        whole = groups[column].count() == table.instances
        table[column] = groups[column].mean().where(whole)
        table[f"{column}_se"] = groups[column].sem().where(whole)
    return table.reset_index()


def reductions(runs: pd.DataFrame) -> pd.DataFrame:
    """CeC-DPOP's percentage reduction in mean runtime against each baseline, beside the paper's range.

    A point counts only if both algorithms finished all of its instances. Negative means slower.
    """
    claims = pd.read_csv(DATA / "paper" / "table2.csv")
    means = summarise(runs).pivot(index=POINT, columns="algorithm", values="seconds")
    rows = []
    for claim in claims[claims["item"].isin(runs["item"])].itertuples():
        if {"cec-dpop", claim.baseline} <= set(means):
            for panel, points in (100 - 100 * means["cec-dpop"] / means[claim.baseline]).groupby("panel"):
                rows.append(
                    {
                        "panel": panel,
                        "against": claim.baseline,
                        "paper": f"{claim.low}% to {claim.high}%",
                        "measured": f"{points.min():.0f}% to {points.max():.0f}%"
                        if points.count()
                        else "none",
                        "points compared": f"{points.count()} of {len(points)}",
                        "CeC-DPOP faster at": int((points > 0).sum()),
                    }
                )
    return pd.DataFrame(sorted(rows, key=lambda row: row["panel"]))


def _seconds(runs: pd.DataFrame) -> pd.Series:
    """Simulated runtime, or CPU time for cec-bnb, which has no agents."""
    return runs.simulated_seconds.fillna(runs.cpu_seconds).mask(runs.status == "over_budget")
