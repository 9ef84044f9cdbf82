"""Each of the paper's five algorithms: the phases that it runs before UTIL and VALUE, and its tables."""

from collections.abc import Callable, Collection, Coroutine
from dataclasses import dataclass
from typing import Any

from cecdpop.errors import InputError, unknown
from cecdpop.phases.agent import Agent
from cecdpop.phases.arc_consistency import arc_consistency
from cecdpop.phases.bfs_tree import bfs_tree
from cecdpop.phases.branch_consistency import branch_consistency
from cecdpop.phases.cluster_removal import cluster_removal
from cecdpop.phases.cross_edge_consistency import cross_edge_consistency
from cecdpop.phases.dfs_tree import dfs_tree
from cecdpop.phases.lca import lca
from cecdpop.phases.levels import levels
from cecdpop.phases.path_construction import path_construction
from cecdpop.phases.separator_constraints import separator_constraints
from cecdpop.tables import TableKind

Phase = Callable[[Agent], Coroutine[Any, Any, None]]


@dataclass(frozen=True)
class Algorithm:
    phases: tuple[Phase, ...]
    tables: TableKind


_BFS = (bfs_tree, cluster_removal, lca, levels)
ALGORITHMS = {
    "dpop": Algorithm((dfs_tree,), "dense"),
    "bfs-dpop": Algorithm(_BFS, "dense"),
    "brc-dpop": Algorithm((dfs_tree, arc_consistency, path_construction, branch_consistency), "sparse"),
    "h-dpop": Algorithm((dfs_tree, separator_constraints), "diagram"),
    "cec-dpop": Algorithm((*_BFS, arc_consistency, path_construction, cross_edge_consistency), "sparse"),
}
BNB = "cec-bnb"  # our extension; it does not run on the simulator
NAMES = (*ALGORITHMS, BNB)

# The steps that can be switched off, to see what each contributes.
CROSS_EDGE, SPARSE = "cross-edge-consistency", "sparse-tables"
_STEPS: dict[str, tuple[Phase, ...]] = {
    "arc-consistency": (arc_consistency,),
    "branch-consistency": (path_construction, branch_consistency),
    CROSS_EDGE: (path_construction, cross_edge_consistency),
}


def checked_steps(name: str, without: Collection[str]) -> tuple[str, ...]:
    """The steps to leave out, once it is certain that the named algorithm has them."""
    if name not in NAMES:
        raise unknown("algorithm", name, NAMES)
    steps = [CROSS_EDGE]
    if algorithm := ALGORITHMS.get(name):
        steps = [step for step, phases in _STEPS.items() if phases[-1] in algorithm.phases]
        steps += [] if algorithm.tables == "dense" else [SPARSE]
    wanted = (without,) if isinstance(without, str) else tuple(without)
    for step in wanted:
        if step not in steps:
            raise InputError(
                f"{name} has no step {step!r} to switch off; it has: {', '.join(steps) or 'none'}"
            )
    return wanted


def variant(name: str, without: Collection[str] = ()) -> Algorithm:
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    without, algorithm = checked_steps(name, without), ALGORITHMS[name]
    off = {phase for step in without for phase in _STEPS.get(step, ())}
    phases = tuple(phase for phase in algorithm.phases if phase not in off)
    return Algorithm(phases, "dense" if SPARSE in without else algorithm.tables)
