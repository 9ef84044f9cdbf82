"""Paired speed-ups, with intervals.

Work varies by orders of magnitude between the instances of one point, so an arithmetic mean is little more
than its largest instance. Ratios on the same instance, averaged on a log scale, weigh all alike.
"""

from dataclasses import dataclass
from math import exp, nan, sqrt
from statistics import NormalDist

import numpy as np
import pandas as pd

LEAST_FREEDOM = 4  # degrees; with fewer there is no interval


@dataclass(frozen=True)
class SpeedUp:
    """The baseline's amount over ours, with its 95% interval. With too few instances that is NaN."""

    overall: float
    low: float
    high: float
    points: pd.Series  # by x


def pivot_by_instance(runs: pd.DataFrame, algorithm: str, column: str = "seconds") -> pd.DataFrame:
    """Lay out one algorithm's column: a row for each instance, and a column for each point."""
    own = runs[["instance", "x", column]][runs.algorithm == algorithm]
    return own.pivot(index="instance", columns="x", values=column).astype(float)


def speed_up(ours: pd.DataFrame, theirs: pd.DataFrame) -> SpeedUp | None:
    """Our mean speed-up over a baseline, from the two results of `pivot_by_instance`."""
    return mean_speed_up(theirs / ours)


def mean_speed_up(ratios: pd.DataFrame) -> SpeedUp | None:
    """The geometric mean of paired ratios, given with a row for each instance and a column for each point.

    It covers the points that have a ratio for every instance, and is None if there is no such point. The
    interval is Student's, from the spread within the points, which are fixed and not sampled.
    """
    logs = np.log(ratios.loc[:, ((ratios > 0) & np.isfinite(ratios)).all()])
    if logs.empty:
        return None
    instances, points = logs.shape
    mean, error = logs.mean().mean(), sqrt(logs.var().mean() / logs.size)
    half = error * student_quantile(points * (instances - 1))
    return SpeedUp(exp(mean), exp(mean - half), exp(mean + half), np.exp(logs.mean()))


def mean_ratio(ratios: pd.Series) -> pd.Series:
    """Give the geometric `mean` of paired `ratios`, with its 95% interval as `low` and `high`.

    The ratios are indexed by `x` and `instance`.

    A point at which some ratio is missing is left out, so `points` says how many count.

    >>> index = pd.MultiIndex.from_product([[10], range(2)], names=["x", "instance"])
    >>> float(mean_ratio(pd.Series([2.0, 8.0], index))["mean"].round(9))
    4.0
    """
    by_point = pd.Series(ratios.to_numpy(float, na_value=nan), ratios.index).unstack("x")
    found = mean_speed_up(by_point)
    ends = (found.overall, found.low, found.high, len(found.points)) if found else (nan, nan, nan, 0)
    return pd.Series(ends, ["mean", "low", "high", "points"])


def interval(values: pd.Series) -> tuple[float, float]:
    """Give the 95% interval of the mean of the `values`. It needs at least five.

    As seaborn's ``errorbar`` on a log axis, it gives the interval of the geometric mean.
    """
    half = values.sem() * student_quantile(len(values) - 1)
    return values.mean() - half, values.mean() + half


def student_quantile(freedom: int) -> float:
    """The 97.5% point of Student's t, by Fisher's expansion. SciPy would slow every start of the solver.

    >>> [round(student_quantile(freedom), 2) for freedom in (4, 9, 29, 1000)]
    [2.78, 2.26, 2.05, 1.96]
    """
    if freedom < LEAST_FREEDOM:
        return nan
    z = NormalDist().inv_cdf(0.975)
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return sum(term / freedom**power for power, term in enumerate(terms))
