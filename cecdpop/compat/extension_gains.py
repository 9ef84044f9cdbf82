"""What arc consistency (AC) and cross-edge consistency (CeC) each do for MB-DPOP and for Max-Sum."""

from collections.abc import Iterable, Iterator
from math import nan, sqrt
from statistics import NormalDist

import pandas as pd

from cecdpop.compat.extension_findings import AC, ALL, CEC, POOLED, SPARSE_TREE
from cecdpop.compat.settings import MAX_SUM_VARIANTS, MB_VARIANTS
from cecdpop.experiments.statistics import pivot_by_instance, speed_up, student_quantile
from cecdpop.experiments.store import INSTANCE
from cecdpop.model.outcome import Status
from cecdpop.solving.algorithms import BNB

# (before, after): the first three multiply to the last.
MB_STEPS = {
    SPARSE_TREE: MB_VARIANTS[0:2],
    AC: MB_VARIANTS[1:3],
    CEC: MB_VARIANTS[2:4],
    ALL: (MB_VARIANTS[0], MB_VARIANTS[3]),
}
MAX_SUM_STEPS = {"AC": MAX_SUM_VARIANTS[0:2], CEC: MAX_SUM_VARIANTS[1:3]}


def savings(runs: pd.DataFrame) -> pd.DataFrame:
    """How many times fewer `nclo` and `messages` each step leaves; empty if some run did not finish."""
    measures = ["nclo", "messages"]
    done = runs.assign(**{m: runs[m].astype(float).where(runs.status == Status.OPTIMAL) for m in measures})
    rows = []
    for (panel, budget), point in done.groupby(["panel", "budget_table_bytes"], sort=False):
        for step, (before, after) in MB_STEPS.items():
            for measure in measures:
                found = speed_up(*(pivot_by_instance(point, name, measure) for name in (after, before)))
                ends = (found.overall, found.low, found.high) if found else (nan, nan, nan)
                rows.append((panel, budget, step, measure, *ends))
    return pd.DataFrame(rows, columns=["panel", "budget", "step", "measure", "factor", "low", "high"])


def gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """By instance and variant: the shortfall in percent of the optimum, or NaN without an assignment."""
    objectives = runs.pivot(index=INSTANCE, columns="algorithm", values="objective")
    optimum = objectives[BNB]
    return 100 * objectives[list(MAX_SUM_VARIANTS)].rsub(optimum, axis=0).div(optimum, axis=0)


def quality(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant's share of feasible answers, and its mean gap where all three variants have one."""
    rows = []
    for panel, table in _by_panel(gaps(runs)):
        for name in MAX_SUM_VARIANTS:
            found = int(table[name].count())
            share = wilson(found, len(table))
            rows.append((panel, name, len(table), found, *share, *mean_within(table.dropna()[name])))
    columns = ["instances", "feasible", "share_low", "share_high", "gap", "low", "high"]
    return pd.DataFrame(rows, columns=["panel", "algorithm", *columns])


def gap_closed(runs: pd.DataFrame) -> pd.DataFrame:
    """The percentage points that each step takes off the gap, paired by instance."""
    rows = []
    for panel, table in _by_panel(gaps(runs)):
        for step, (before, after) in MAX_SUM_STEPS.items():
            closed = (table[before] - table[after]).dropna()
            rows.append((panel, step, len(closed), int((closed != 0).sum()), *mean_within(closed)))
    return pd.DataFrame(rows, columns=["panel", "step", "instances", "changed", "points", "low", "high"])


def mean_within(values: Iterable[float]) -> tuple[float, float, float]:
    """The mean and Student's 95% interval.

    >>> [round(end, 2) for end in mean_within([1, 2, 3, 4, 5])]
    [3.0, 1.04, 4.96]
    """
    series = pd.Series(list(values), dtype=float)
    mean, half = float(series.mean()), float(series.sem()) * student_quantile(len(series) - 1)
    return mean, mean - half, mean + half


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share, which stays wide when every trial succeeds.

    >>> [round(end, 3) for end in wilson(10, 10)]
    [0.722, 1.0]
    """
    z = NormalDist().inv_cdf(0.975)
    middle, half = successes + z**2 / 2, z * sqrt(successes * (trials - successes) / trials + z**2 / 4)
    return max(0.0, (middle - half) / (trials + z**2)), min(1.0, (middle + half) / (trials + z**2))


def _by_panel(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for panel, rows in table.groupby("panel"):
        yield str(panel), rows
    yield POOLED, table
