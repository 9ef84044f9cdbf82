"""What each step gains, from what latency the BFS tree wins, and how often instances are feasible."""

from itertools import combinations

import pandas as pd

from cecdpop.compat.findings import STEP_NAMES as NAMES
from cecdpop.compat.settings import ABLATED
from cecdpop.experiments.averages import blank_unfinished
from cecdpop.experiments.statistics import pivot_by_instance, speed_up
from cecdpop.model.outcome import Status
from cecdpop.solving.algorithms import CROSS_EDGE, SPARSE, variant_name


def _with_only(steps: frozenset[str]) -> str:
    """CeC-DPOP with the others switched off. On a DFS tree that is BrC-DPOP with its own step off too."""
    if steps <= {"BFS"}:
        return "bfs-dpop" if steps else "dpop"
    path = CROSS_EDGE if "BFS" in steps else "branch-consistency"
    switches = {"AC": "arc-consistency", "CeC": path, "sparse": SPARSE}
    off = (switch for step, switch in switches.items() if step not in steps)
    return variant_name("cec-dpop" if "BFS" in steps else "brc-dpop", *off)


#: Every valid set of the steps: only a BFS tree has cross edges.
COMBINATIONS = {
    frozenset(steps): _with_only(frozenset(steps))
    for count in range(len(NAMES) + 1)
    for steps in combinations(NAMES, count)
    if "BFS" in steps or "CeC" not in steps
}
_WITH_AC, _WITH_SPARSE = variant_name("cec-dpop", CROSS_EDGE, SPARSE), variant_name("cec-dpop", CROSS_EDGE)
_ON_DFS = variant_name("brc-dpop", "branch-consistency")
THEN_CEC, ALL_FOUR = "then CeC", "all four"
#: For each step, the algorithms without and with it. Its gain depends on the others, so each comes twice.
STEPS = {
    "BFS tree, added to DPOP": ("dpop", "bfs-dpop"),
    "then AC": ("bfs-dpop", _WITH_AC),
    "then sparse tables": (_WITH_AC, _WITH_SPARSE),
    THEN_CEC: (_WITH_SPARSE, "cec-dpop"),
    ALL_FOUR: ("dpop", "cec-dpop"),
    "BFS tree, added to AC and sparse tables": (_ON_DFS, _WITH_SPARSE),
    "AC, added last": (variant_name("cec-dpop", "arc-consistency"), "cec-dpop"),
    "sparse tables, added last": (variant_name("cec-dpop", SPARSE), "cec-dpop"),
    "branch consistency, in BrC-DPOP": (_ON_DFS, "brc-dpop"),
}
#: The same algorithm, as nearly as there is one, on the DFS and on the BFS tree.
TREES = {"BFS-DPOP against DPOP": ("dpop", "bfs-dpop"), "CeC-DPOP against BrC-DPOP": ("brc-dpop", "cec-dpop")}


def speed_ups(runs: pd.DataFrame, pairs: dict[str, tuple[str, str]]) -> pd.DataFrame:
    """Give each step's speed-up in the `runs`: projected at the stated sizes, and else measured.

    `pairs` maps a step's name to the algorithms without it and with it.
    """
    rows = []
    for (panel, x), point in blank_unfinished(runs).groupby(["panel", "x"], sort=False):
        basis, prefix = ("projected", "projected_") if panel in ABLATED else ("measured", "")
        for step, (before, after) in pairs.items():
            row = {"panel": panel, "x": x, "basis": basis, "step": step}
            for column in "seconds", "nclo":
                found = speed_up(
                    *(pivot_by_instance(point, name, prefix + column) for name in (after, before))
                )
                ends = (found.overall, found.low, found.high) if found else (float("nan"),) * 3
                row |= dict(zip((column, f"{column}_low", f"{column}_high"), ends, strict=True))
            rows.append(row)
    return pd.DataFrame(rows)


def winning_latency(ratios: pd.DataFrame) -> pd.DataFrame:
    """Find in the `ratios` the least latency from which the BFS tree is clearly ahead, or NaN."""
    ordered = ratios.sort_values("x", ascending=False)
    ahead = (ordered.seconds_low > 1).groupby([ordered.panel, ordered.step]).cummin()
    least = ordered.x.where(ahead).sort_index().groupby([ratios.panel, ratios.step], sort=False).min()
    can_tell = ratios.seconds_low.notna().groupby([ratios.panel, ratios.step], sort=False).all()
    return pd.DataFrame({"latency": least, "can_tell": can_tell}).reset_index()


def feasibility(runs: pd.DataFrame) -> pd.DataFrame:
    """Count, at each point of the `runs`, the literal problems that have a solution."""
    if (runs.status == Status.OVER_BUDGET).any():
        raise AssertionError("an instance was neither solved nor proved infeasible")
    groups = runs.assign(feasible=runs.status.isin([Status.FEASIBLE, Status.OPTIMAL])).groupby(
        ["panel", "x"], sort=False
    )
    return groups.feasible.agg(feasible="sum", instances="size").reset_index()
