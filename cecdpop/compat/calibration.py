"""Two tables of the released notebook on the estimates."""

import pandas as pd

from cecdpop.paths import DATA


def reach(summary: pd.DataFrame, done: pd.DataFrame) -> pd.Series:
    """For each algorithm: its largest projection over its largest real run, in time or memory."""
    ours, real = summary.groupby("algorithm", sort=False), done.groupby("algorithm")
    seconds = ours.projected_seconds.max().dropna()
    in_time = seconds / real.simulated_seconds.max().reindex(seconds.index)
    in_memory = ours.projected_table_bytes.max() / real.table_bytes.max().astype(float)
    return in_time.combine(in_memory.reindex(seconds.index), max)


def baseline_ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """DPOP's UTIL entries over each baseline's, as `ours`, beside the BrC-DPOP paper's as `theirs`."""
    entries = runs.pivot_table("table_rows", "x", "algorithm").astype(float)
    ours = entries.rdiv(entries["dpop"], axis=0).stack().rename("ours")
    return pd.read_csv(DATA / "paper" / "brc_dpop.csv").join(ours, on=["x", "algorithm"]).dropna()
