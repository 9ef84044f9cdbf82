"""Checks the algorithms' answers against each other."""

from typing import Any

import pandas as pd

from cecdpop.experiments.store import ANSWERED, BUDGET, INSTANCE, RUN
from cecdpop.model.outcome import Status
from cecdpop.solving.algorithms import BNB

TOLERANCE = 1e-12  # of a decimal objective's `magnitude`: two optimal assignments may add up differently


def refuted_rows(runs: pd.DataFrame, by: list[str]) -> pd.Series:
    """True for the rows whose optimum, bound or infeasibility another row's assignment refutes.

    The columns `by` tell the problems apart. Every objective was scored on the problem itself.
    """
    facts = runs.reindex(columns=["status", "objective", "bound", "magnitude", "sense"]).astype(object)
    rows = list(facts.where(facts.notna(), None).itertuples())
    wrong = [False] * len(rows)
    for positions in runs.groupby(by, sort=False).indices.values():
        scored = [rows[i] for i in positions if rows[i].objective is not None]
        for i in positions if scored else ():
            wrong[i] = any(_refutes(other, rows[i]) for other in scored)
    return pd.Series(wrong, runs.index, bool)


def _refutes(scored: Any, claim: Any) -> bool:
    if claim.status in ANSWERED and claim.objective is None:
        return True
    slack = TOLERANCE * max(_magnitude(scored), _magnitude(claim))
    if claim.status == Status.OPTIMAL:
        lead = scored.objective - claim.objective
    elif claim.bound is not None:
        lead, slack = scored.objective - claim.bound, slack + TOLERANCE * abs(claim.bound)  # it is a float
    else:
        return False
    if scored.sense is None:  # a table from before format 4 does not say which way is better
        return scored.status == claim.status == Status.OPTIMAL and abs(lead) > slack
    return (lead if scored.sense == "max" else -lead) > slack


def _magnitude(row: Any) -> float:
    """The scale of an objective's rounding. A table of runs keeps none, so a decimal's own size serves."""
    if row.magnitude is None and row.objective is not None and row.objective % 1:
        return abs(row.objective)
    return row.magnitude or 0


def disagreements(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The answers to those problems on which some row is refuted."""
    is_disputed = refuted_rows(runs, by).groupby([runs[column] for column in by]).transform("any")
    return runs[is_disputed & (runs.objective.notna() | runs.status.isin(ANSWERED))]


def check_agreement(runs: pd.DataFrame) -> int:
    """Fail if two of the `runs` answer an instance differently. Return how many were compared."""
    if len(differing := disagreements(runs, INSTANCE)):
        table = differing[[*RUN, "objective"]].to_string(index=False)
        raise AssertionError(f"exact algorithms disagree:\n{table}")
    return int((runs[runs.status.isin(ANSWERED)].groupby(INSTANCE).size() > 1).sum())


def check_planted(runs: pd.DataFrame) -> str:
    """Fail unless every answer in the `runs` is an optimum that cec-bnb confirms. Say what held."""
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
