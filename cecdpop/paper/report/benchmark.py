"""The benchmark's results in brief, for the docs."""

import re

import numpy as np
import pandas as pd

from cecdpop.model.quantities import byte_size, duration
from cecdpop.notebook.words import factor, listed
from cecdpop.paper.settings import figures_named
from cecdpop.solving.algorithms import BNB

TOULBAR2, AGENT_BNB = "toulbar2", "agent-bnb"


def search_finding(runs: pd.DataFrame) -> str:
    seconds = runs.pivot_table("seconds", "item", "solver", aggfunc="sum")
    if TOULBAR2 not in seconds:
        return "toulbar2 is not installed, so there is nothing to compare with."
    words = f"In all, cec-bnb takes {seconds[BNB].sum() / seconds[TOULBAR2].sum():.2f} times toulbar2's time."
    if len(slower := seconds.index[seconds[BNB] > seconds[TOULBAR2]]):
        return f"{words} toulbar2 is faster on {figures_named(slower)}."
    return f"{words} It is faster on every figure."


def final_costs(curves: pd.DataFrame) -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {}
    for last in curves.groupby(["instance", "solver"], sort=False).tail(1).itertuples():
        words = "no plan" if pd.isna(last.cost) else f"{last.cost:,.0f}"
        words += (
            f", proved in {last.seconds:.2f} s" if last.cost == last.bound else f", bound {last.bound:,.0f}"
        )
        rows.setdefault(last.instance, {"Instance": _as_text(last.instance)})[last.solver] = words
    return pd.DataFrame(rows.values())


def agents_on_radio(runs: pd.DataFrame) -> pd.DataFrame:
    """agent-bnb's answer to each radio instance, with its three times."""
    rows = [
        {
            "Instance": _as_text(run.instance),
            "Cost": "no plan" if pd.isna(run.objective) else f"{run.objective:,.0f}",
            "Bound": f"{run.bound:,.0f}" if run.status == "over_budget" else "proved",
            "Wall time": duration(run.wall_seconds),
            "CPU time": duration(run.cpu_seconds),
            "Simulated time": duration(run.simulated_seconds),
            "Sent": byte_size(run.message_bytes),
        }
        for run in runs[runs.status != "unreadable"].itertuples()
    ]
    return pd.DataFrame(rows)


def agents_on_files(runs: pd.DataFrame) -> str:
    proofs = runs[runs.status.isin(["optimal", "infeasible"])]
    easy = proofs.instance[(proofs.algorithm != AGENT_BNB) & (proofs.wall_seconds <= 2)].unique()
    ours = proofs[(proofs.algorithm == AGENT_BNB) & proofs.instance.isin(easy)]
    slowest = ours.loc[ours.wall_seconds.idxmax()]
    return (
        f"`dpop` or `cec-bnb` proves {len(easy)} of the files within 2 s, and agent-bnb proves {len(ours)} "
        f"of those within 10 s. Its slowest is {_as_text(slowest.instance)}, with "
        f"{duration(slowest.wall_seconds)} of wall time and {duration(slowest.cpu_seconds)} of CPU time."
    )


def agents_on_dask(medians: pd.DataFrame) -> str:
    (row,) = medians.itertuples()
    return (
        f"The median wall time is {duration(row.wall_seconds)}. On the simulator, the same problems take "
        f"{duration(row.simulated_seconds)} of simulated time and {duration(row.cpu_seconds)} of CPU time."
    )


def peer_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Geometric means by set of instances and algorithm. There is no mean where a run was stopped."""
    rows = []
    for (name, algorithm), own in runs.groupby(["set", "algorithm"], sort=False):
        row = {"Set": f"`{name}`" if algorithm == AGENT_BNB else "", "Algorithm": algorithm}
        if stopped := (own.status != "optimal").sum():
            rows.append(row | {"CPU time": f"stopped on {stopped} of {len(own)}"})
            continue
        mean = np.exp(np.log(own[["cpu_seconds", "messages", "message_bytes", "nclo"]]).mean())
        row |= {"CPU time": duration(mean.cpu_seconds), "Messages": factor(mean.messages)}
        rows.append(row | {"Sent": byte_size(round(mean.message_bytes)), "Operations": factor(mean.nclo)})
    return pd.DataFrame(rows).fillna("")


def peer_finding(runs: pd.DataFrame) -> str:
    """On how many instances agent-bnb is behind a peer that finished, in time and in messages."""
    done = runs[runs.status == "optimal"].set_index(["set", "instance"])
    ours, theirs = done[done.algorithm == AGENT_BNB], done[done.algorithm != AGENT_BNB]
    best = theirs.groupby(level=[0, 1]).min(numeric_only=True).reindex(ours.index)
    optima = done.groupby(level=[0, 1]).optimum.nunique()
    total, proved = runs.groupby(["set", "instance"]).ngroups, done.groupby("algorithm", sort=False).size()
    counts = listed(f"{name} proves {count}" for name, count in proved.items())
    agreement = (
        "All optima agree." if (optima == 1).all() else f"The optima differ on {(optima > 1).sum()} of them."
    )
    slower, chattier = ((ours[name] > best[name]).sum() for name in ("cpu_seconds", "messages"))
    return (
        f"Of the {total} instances, {counts}. {agreement} One of the others is faster than "
        f"agent-bnb on {slower or 'none'} of them, and sends fewer messages on {chattier or 'none'}."
    )


def _as_text(name: str) -> str:
    """A user's name for a file, with nothing that Markdown or HTML would read."""
    return re.sub(r"[^\w -]", lambda match: f"&#{ord(match[0])};", name)
