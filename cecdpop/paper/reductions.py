"""Reductions in a mean count of pairs, with studentised bootstrap intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import RandomState
from numpy.typing import NDArray

RESAMPLES = 10_000
TAILS = (0.025, 0.975)
NO_SPREAD = 1e-12  # a standard error below this is rounding

Numbers = NDArray[np.float64]


@dataclass(frozen=True)
class Reduction:
    """In percent of the baseline; negative is an increase. With too few instances the interval is NaN."""

    overall: float  # from the geometric mean of the points' ratios, so that each point weighs the same
    low: float
    high: float


def paired_reduction(ours: pd.DataFrame, theirs: pd.DataFrame) -> Reduction | None:
    """Give the reduction from the mean of `theirs` to the mean of `ours`, with its 95% interval.

    Each table has a row for each instance and a column for each point. Only the points at which both have
    every instance count, and the result is None if there is no such point.

    The bootstrap draws instances within each point, and the same ones for both sides.
    """
    whole = [x for x in ours if x in theirs and (ours[x] + theirs[x]).notna().all() and theirs[x].any()]
    if not whole:
        return None
    rng, size, points = RandomState(0), len(ours), []
    with np.errstate(all="ignore"):  # with few instances, a resample may have no spread
        for x in whole:
            drawn = np.vstack([np.arange(size), rng.randint(size, size=(RESAMPLES, size))])
            points.append(_log_ratio(ours[x].to_numpy()[drawn], theirs[x].to_numpy()[drawn]))
        logs, variances = np.transpose(points, (1, 0, 2))
        low, high = _interval(logs.mean(0), variances.mean(0) / len(whole))
    return Reduction(float(_as_reduction(logs[:, 0].mean())), low, high)


def _log_ratio(ours: Numbers, theirs: Numbers) -> tuple[Numbers, Numbers]:
    """For each row of instances, the log of the means' ratio, and its variance by the delta method."""
    size, our_mean, their_mean = ours.shape[1], ours.mean(1), theirs.mean(1)
    influence = ours / our_mean[:, None] - theirs / their_mean[:, None]
    return np.log(our_mean / their_mean), (influence**2).sum(1) / (size * (size - 1))


def _interval(logs: Numbers, variances: Numbers) -> tuple[float, float]:
    """The first entry of each is the sample's own, and the rest are the resamples'."""
    errors = np.sqrt(variances)
    if errors[0] < NO_SPREAD:
        return (float(_as_reduction(logs[0])),) * 2
    t = (logs[1:] - logs[0]) / np.where(errors[1:] < NO_SPREAD, 0, errors[1:])
    tails = np.quantile(t[~np.isnan(t)], TAILS, method="nearest") if errors[0] > 0 else np.full(2, np.nan)
    low, high = _as_reduction(logs[0] - tails * errors[0]) if np.isfinite(tails).all() else (np.nan, np.nan)
    return float(low), float(high)


def _as_reduction(log_ratio: Numbers) -> Numbers:
    return 100 - 100 * np.exp(log_ratio)
