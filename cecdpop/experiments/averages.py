"""From a table of runs to the numbers that a figure plots."""

import pandas as pd

from cecdpop.experiments.measure import NOT_RUN
from cecdpop.experiments.statistics import by_instance, paired_reduction
from cecdpop.model.outcome import Status
from cecdpop.model.quantities import percent
from cecdpop.paper.settings import LABELS
from cecdpop.paths import DATA
from cecdpop.solving.algorithms import BNB

POINT = ["panel", "x"]
INSTANCE = ["item", *POINT, "instance"]
RUN = [*INSTANCE, "algorithm"]
_AVERAGED = ["seconds", "bytes", "largest_table_rows", "messages", "rows_visited", "values_used"]


def finished(runs: pd.DataFrame) -> pd.DataFrame:
    """With `seconds`: simulated runtime, or CPU time for cec-bnb. An unfinished run has no measures."""
    done = runs.status.isin([Status.OPTIMAL, Status.INFEASIBLE])
    runs = runs.assign(seconds=runs.simulated_seconds.fillna(runs.cpu_seconds), bytes=runs.message_bytes)
    return runs.assign(
        **{column: runs[column].astype(float).where(done) for column in [*_AVERAGED, "cpu_seconds"]}
    )


def check_agreement(runs: pd.DataFrame) -> int:
    """Fail if two algorithms answer an instance differently. Returns how many instances could be compared."""
    answers = runs[runs.status.isin([Status.OPTIMAL, Status.INFEASIBLE])]
    optima = answers.groupby(INSTANCE).objective
    differing = answers[optima.transform("nunique", dropna=False) > 1]
    if len(differing):
        raise AssertionError(
            f"exact algorithms disagree:\n{differing[[*RUN, 'objective']].to_string(index=False)}"
        )
    return int((optima.size() > 1).sum())


def check_planted(runs: pd.DataFrame) -> str:
    """Fail unless cec-bnb solved every instance, and all that finished agree with it. Says what held."""
    compared, reference = check_agreement(runs), runs[runs.algorithm == BNB]
    if len(unsolved := reference[reference.status != Status.OPTIMAL]):
        raise AssertionError(f"{BNB} gives no optimum to check against:\n{unsolved[[*RUN, 'status']]}")
    return (
        f"{BNB} proved the optimum of all {len(reference):,} instances. Other algorithms finished "
        f"{compared:,} of them, and every one of their optima agrees."
    )


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean and standard error for each point and algorithm, never over the survivors alone.

    Where any run is over budget there is no mean time. There is a mean size only if each such run's
    need is known, as it is for dense tables.
    """
    measured = finished(runs).assign(
        over_budget=runs.status == Status.OVER_BUDGET, not_run=runs.status == NOT_RUN
    )
    measured["bytes"] = measured["bytes"].fillna(runs.needed_bytes)
    groups = measured.groupby([*POINT, "algorithm"], sort=False)
    table = groups.agg(
        instances=("instance", "size"), over_budget=("over_budget", "sum"), not_run=("not_run", "sum")
    )
    for column in _AVERAGED:
        whole = groups[column].count() == table.instances
        table[column] = groups[column].mean().where(whole)
        table[f"{column}_se"] = groups[column].sem().where(whole)
    return table.reset_index()


def reductions(runs: pd.DataFrame) -> pd.DataFrame:
    """CeC-DPOP's percentage reduction in mean runtime against each baseline, from lowest point to highest.

    A point counts only if both algorithms finished all of its instances. Negative means slower.
    """
    claims, rows = pd.read_csv(DATA / "paper" / "table2.csv"), []
    for (item, panel), part in finished(runs).groupby(["item", "panel"]):
        for claim in claims[claims["item"] == item].itertuples():
            found = paired_reduction(by_instance(part, "cec-dpop"), by_instance(part, str(claim.baseline)))
            points = found.points if found else pd.Series(dtype=float)
            rows.append(
                {
                    "panel": panel,
                    "against": LABELS[claim.baseline],
                    "paper": percent(claim.low, claim.high),
                    "measured": percent(points.min(), points.max()) or "none",
                    "points compared": f"{len(points)} of {part.x.nunique()}",
                    "CeC-DPOP faster at": int((points > 0).sum()),
                }
            )
    return pd.DataFrame(rows)
