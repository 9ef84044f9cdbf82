"""From a table of runs to the numbers that a figure plots."""

import numpy as np
import pandas as pd

from cecdpop.experiments.measure import NOT_RUN
from cecdpop.experiments.statistics import interval, student_quantile
from cecdpop.experiments.store import ANSWERED, POINT, proved_seconds
from cecdpop.model.outcome import Status

_MEASURED = ["seconds", "bytes", "largest_table_rows", "messages", "rows_visited", "nclo", "values_used"]
_PROJECTED = ["projected_seconds", "projected_nclo", "projected_table_bytes", "projected_largest_table_rows"]


def blank_unfinished(runs: pd.DataFrame) -> pd.DataFrame:
    """Blank the measures of unfinished runs, and add `seconds`: simulated runtime, or cec-bnb's CPU time."""
    done = runs.status.isin(ANSWERED)
    runs = runs.assign(seconds=proved_seconds(runs), bytes=runs.message_bytes)
    return runs.assign(
        **{column: runs[column].astype(float).where(done) for column in [*_MEASURED, "cpu_seconds"]}
    )


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Average the `runs` of a named sweep, into a row for each point and algorithm.

    A ``projected_`` column is a geometric mean, in which a count of 0 stands as 1, and the seconds have a 95%
    interval. The other measures are arithmetic means with standard errors, and are empty unless every
    instance was run to the end. The two columns that end in ``_median`` are over all instances. In the
    measured one an unfinished run counts as the slowest, so it is empty unless over half were finished.
    """
    measured = blank_unfinished(runs).assign(
        finished=runs.status.isin(ANSWERED),
        over_budget=runs.status == Status.OVER_BUDGET,
        not_run=runs.status == NOT_RUN,
    )
    keys = [measured[column] for column in [*POINT, "algorithm"]]
    groups = measured.groupby(keys, sort=False)
    table = groups[["finished", "over_budget", "not_run"]].sum()
    table.insert(0, "instances", groups.size())

    def blank_partial(column: str, values: pd.Series) -> pd.Series:
        return values.where(groups[column].count() == table.instances)

    logs = np.log(measured[_PROJECTED].replace(0, 1)).groupby(keys, sort=False)
    for column in _PROJECTED:
        table[column] = blank_partial(column, np.exp(logs[column].mean()))
    spread = np.exp(logs.projected_seconds.sem() * (table.instances - 1).map(student_quantile))
    table["projected_seconds_low"] = table.projected_seconds / spread
    table["projected_seconds_high"] = table.projected_seconds * spread
    table["projected_seconds_mean"] = blank_partial("projected_seconds", groups.projected_seconds.mean())
    table["projected_seconds_se"] = blank_partial("projected_seconds", groups.projected_seconds.sem())
    for column in _MEASURED:
        table[column] = blank_partial(column, groups[column].mean())
        table[f"{column}_se"] = blank_partial(column, groups[column].sem())
    table["projected_seconds_median"] = blank_partial("projected_seconds", groups.projected_seconds.median())
    table["seconds_median"] = measured.seconds.fillna(np.inf).groupby(keys).median().replace(np.inf, np.nan)
    return table.reset_index()


def measured_speed_ups(runs: pd.DataFrame, reference: str = "cec-dpop") -> pd.DataFrame:
    """Give one algorithm's real speed-up over each other, on the problems that both solved.

    Parameters
    ----------
    runs
        One sweep's rows, or one panel of a table of runs.
    reference
        The algorithm whose time divides the others'.

    Returns
    -------
    pandas.DataFrame
        A row for each other algorithm: the number of `problems`, the geometric mean of the `measured` ratios
        with its 95% interval (`low`, `high`), and that of the `projected` ratios on the same problems.
    """
    by_problem = blank_unfinished(runs).set_index(["x", "instance", "algorithm"])
    measured, projected = (np.log(by_problem[name]).unstack() for name in ("seconds", "projected_seconds"))
    rows = {}
    for name in runs.algorithm[runs.algorithm != reference].unique():
        logs = (measured[name] - measured[reference]).dropna()
        expected = (projected[name] - projected[reference])[logs.index]
        rows[name] = len(logs), *np.exp([logs.mean(), *interval(logs), expected.mean(skipna=False)])
    return pd.DataFrame.from_dict(rows, "index", columns=["problems", "measured", "low", "high", "projected"])
