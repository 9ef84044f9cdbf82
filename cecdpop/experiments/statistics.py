"""Paired reductions, with bootstrap intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import RandomState

RESAMPLES = 10_000
TAILS = (2.5, 97.5)  # a 95% percentile interval


@dataclass(frozen=True)
class Reduction:
    """In percent of the baseline; negative is an increase. With a single instance the interval is NaN."""

    overall: float  # from the geometric mean of the points' ratios, so that each point weighs the same
    low: float
    high: float
    points: pd.Series  # by x: 100 * (1 - our mean / their mean)
    worse_at: int  # how many points have their own interval wholly below zero


def by_instance(runs: pd.DataFrame, algorithm: str, column: str = "seconds") -> pd.DataFrame:
    """One panel's measure for one algorithm: a row for each instance, and a column for each point."""
    return runs[runs.algorithm == algorithm].pivot(index="instance", columns="x", values=column).astype(float)


def paired_reduction(ours: pd.DataFrame, theirs: pd.DataFrame) -> Reduction | None:
    """Over the points at which both have every instance, or None if there is no such point.

    The bootstrap draws instances within each point, and the same ones for both sides.
    """
    whole = [x for x in ours if x in theirs and (ours[x] + theirs[x]).notna().all() and theirs[x].any()]
    if not whole:
        return None
    rng, size, resampled = RandomState(0), len(ours), []
    for x in whole:
        drawn = rng.randint(size, size=(RESAMPLES, size))
        with np.errstate(invalid="ignore"):  # a resample may draw nothing but zeros
            resampled.append(ours[x].to_numpy()[drawn].sum(1) / theirs[x].to_numpy()[drawn].sum(1))
    ratios, logs = ours[whole].mean() / theirs[whole].mean(), np.log(resampled)
    high, low = 100 - 100 * np.exp(np.nanpercentile(logs.mean(0), TAILS)) if size > 1 else (np.nan, np.nan)
    worse_at = int((np.nanpercentile(logs, TAILS[0], axis=1) > 0).sum()) if size > 1 else 0
    return Reduction(100 - 100 * np.exp(np.log(ratios).mean()), low, high, 100 - 100 * ratios, worse_at)
