"""Exact algorithms must agree."""

import pandas as pd

from cecdpop.experiments.store import ANSWERED, BUDGET, INSTANCE, RUN
from cecdpop.model.outcome import Status
from cecdpop.solving.algorithms import BNB

TOLERANCE = 1e-12  # of a decimal objective's `magnitude`: two optimal assignments may add up differently


def disagreements(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The answers to those problems, told apart by the columns `by`, on which they differ."""
    answers = runs[runs.status.isin(ANSWERED)]
    places = [answers[column] for column in by]
    optima = answers.objective.groupby(places)
    differs = optima.transform("nunique", dropna=False) > 1
    for _, group in answers[differs].groupby(by):
        if "magnitude" in group and group.magnitude.notna().all():
            spread = group.objective.max() - group.objective.min()
            differs[group.index] = spread > TOLERANCE * group.magnitude.max()
    return answers[differs]


def check_agreement(runs: pd.DataFrame) -> int:
    """Fail if two algorithms answer an instance differently. Returns how many instances could be compared."""
    if len(differing := disagreements(runs, INSTANCE)):
        table = differing[[*RUN, "objective"]].to_string(index=False)
        raise AssertionError(f"exact algorithms disagree:\n{table}")
    return int((runs[runs.status.isin(ANSWERED)].groupby(INSTANCE).size() > 1).sum())


def check_planted(runs: pd.DataFrame) -> str:
    """Fail unless cec-bnb confirms every answer, and every answer is an optimum. Says what held."""
    compared, answers = check_agreement(runs), runs[runs.status.isin(ANSWERED)]
    proved = answers[(answers.algorithm == BNB) & (answers.status == Status.OPTIMAL)]
    unchecked = answers.merge(proved[INSTANCE], how="left", indicator=True).query("_merge == 'left_only'")
    if len(unchecked):
        raise AssertionError(f"{BNB} gives no optimum to check against:\n{unchecked[[*RUN, 'status']]}")
    if not compared:
        return "No real run finished, so there was no optimum to check."
    distinct = answers[answers.algorithm != BNB].drop_duplicates(
        ["instance_hash", "algorithm", "latency", *BUDGET]
    )
    return (
        f"All {len(distinct):,} real runs that finished, on {distinct.instance_hash.nunique():,} "
        "instances, found the "
        f"optimum that {BNB} proves."
    )
