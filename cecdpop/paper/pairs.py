"""Table 1: assignable pairs of values before and after CeC, counted in three ways."""

import pandas as pd

from cecdpop.paths import DATA

PRINTED = "the paper's"
APPARENT, DOMAINS, PATH = "1: all pairs", "2: cross edges", "3: the path alone"


def pair_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each run and count, with the pairs `before` and `after`."""
    everything = runs.values_after_ac**2
    counts = {
        APPARENT: (everything, everything - (runs.pairs_after_ac - runs.pairs_consistent)),
        DOMAINS: (runs.pairs_after_ac, runs.pairs_consistent),
        PATH: (runs.pairs_allowed, runs.pairs_consistent),
    }
    place = runs[["algorithm", "x", "instance"]]
    return pd.concat(
        place.assign(count=name, before=before, after=after) for name, (before, after) in counts.items()
    )


def mean_pairs(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean and standard error for each count and domain size, after the paper's own two columns."""
    paper = pd.read_csv(DATA / "paper" / "table1.csv").set_axis(["x", "before", "after"], axis=1)
    groups = pair_counts(runs).groupby(["algorithm", "count", "x"], sort=False)[["before", "after"]]
    ours = groups.mean().join(groups.sem().add_suffix("_se")).astype(float).reset_index()
    table = pd.concat([paper.assign(algorithm="cec-dpop", count=PRINTED), ours], ignore_index=True)
    return table[ours.columns].assign(reduction=100 - 100 * table.after / table.before)
