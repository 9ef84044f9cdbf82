"""Every algorithm: the phases that it runs first, its kind of table, and how it then finds an assignment."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from cecdpop.errors import InputError, unknown
from cecdpop.extensions.agent_bnb import protocol as agent_bnb
from cecdpop.extensions.dsa import dsa
from cecdpop.extensions.max_sum.rounds import max_sum
from cecdpop.extensions.mb_dpop.bounded_util import util_within_cap, value_without_cap
from cecdpop.extensions.mb_dpop.clusters import label_clusters
from cecdpop.extensions.mgm import mgm
from cecdpop.phases import (
    arc_consistency,
    bfs_tree,
    branch_consistency,
    cluster_removal,
    cross_edge_consistency,
    dfs_tree,
    lca,
    levels,
    path_construction,
    separator_constraints,
    value_removal,
)
from cecdpop.running.algorithm import Algorithm, Phase
from cecdpop.tables import TableKind


def _mb_dpop(phases: tuple[Phase, ...], tables: TableKind, label: str) -> Algorithm:
    """The algorithm that follows these phases with MB-DPOP's UTIL and VALUE."""
    return Algorithm(
        phases,
        tables,
        label,
        "bounded-util",
        preparation=(label_clusters,),
        final_phases=(util_within_cap, value_without_cap),
        counters=("cut_assignments",),
    )


def _max_sum(phases: tuple[Phase, ...], label: str) -> Algorithm:
    """The algorithm that follows these phases with Max-Sum's rounds."""
    return Algorithm(phases, None, label, "max-sum", final_phases=(max_sum,), exact=False, proves=True)


_BFS = (bfs_tree, cluster_removal, lca, levels)
_CEC = (arc_consistency, path_construction, cross_edge_consistency, value_removal)
_BRC = (arc_consistency, path_construction, branch_consistency, value_removal)
#: Every algorithm that runs on agents, by name. `register_algorithm` adds to it.
ALGORITHMS = {
    "dpop": Algorithm((dfs_tree,), "dense", "DPOP"),
    "bfs-dpop": Algorithm(_BFS, "dense", "BFS-DPOP"),
    "brc-dpop": Algorithm((dfs_tree, *_BRC), "sparse", "BrC-DPOP"),
    "h-dpop": Algorithm((dfs_tree, separator_constraints), "diagram", "H-DPOP"),
    "cec-dpop": Algorithm((*_BFS, *_CEC), "sparse", "CeC-DPOP"),
    # Our answers to the paper's Section 7.
    "mb-dpop": _mb_dpop((dfs_tree,), "dense", "MB-DPOP"),
    "cec-mb-dpop": _mb_dpop((*_BFS, *_CEC), "sparse", "CeC-MB-DPOP"),
    "max-sum": _max_sum((bfs_tree,), "Max-Sum"),
    "cec-max-sum": _max_sum((bfs_tree, lca, *_CEC), "CeC-Max-Sum"),
    # The field's usual local searches.
    "dsa": Algorithm((dsa,), None, "DSA", exact=False),
    "mgm": Algorithm((mgm,), None, "MGM", exact=False),
    # Our search by the agents.
    "agent-bnb": Algorithm(
        (bfs_tree, arc_consistency),
        None,
        "Agent-BnB",
        final_phases=(agent_bnb.reduce_and_search,),
        load=agent_bnb.load,
        counters=("search_nodes",),
    ),
}
PAPERS_FIVE = ("dpop", "bfs-dpop", "brc-dpop", "h-dpop", "cec-dpop")
BNB = "cec-bnb"  # our extension; it does not run on the simulator
NAMES = (*PAPERS_FIVE, BNB)  #: The names of the exact algorithms that `compare` runs by default.
BUILT_IN = (*ALGORITHMS, BNB)

# The steps that can be switched off, to see what each contributes. The last phase of each is the step itself.
CROSS_EDGE, VALUES, SPARSE = "cross-edge-consistency", "value-removal", "sparse-tables"
_STEPS: dict[str, tuple[Phase, ...]] = {
    "arc-consistency": (arc_consistency,),
    "branch-consistency": (path_construction, value_removal, branch_consistency),
    CROSS_EDGE: (path_construction, value_removal, cross_edge_consistency),
    VALUES: (value_removal,),
}


def known_names() -> list[str]:
    """The built-in algorithms and the registered ones."""
    return [*ALGORITHMS, BNB]


def is_exact(name: str) -> bool:
    """Whether an algorithm that finishes has proved its answer.

    >>> is_exact("cec-bnb"), is_exact("cec-max-sum without arc-consistency")
    (True, False)
    """
    algorithm, _ = split_name(name)
    return algorithm not in ALGORITHMS or ALGORITHMS[algorithm].exact


def can_be_projected(name: str) -> bool:
    """Whether a table of runs can hold its projection: it has UTIL tables, and they depend on no budget.

    >>> [can_be_projected(name) for name in ("dpop", "mb-dpop", "max-sum", "cec-bnb")]
    [True, False, False, False]
    """
    algorithm = ALGORITHMS.get(split_name(name)[0])
    return algorithm is not None and algorithm.is_dpop


def has_kernels(name: str) -> bool:
    """Whether any of its work is done in compiled code."""
    return name == BNB or bool(ALGORITHMS[name].tables or ALGORITHMS[name].load)


def takes_order(name: str) -> bool:
    """Say whether the algorithm of this `name` builds a DFS tree, whose order can be chosen."""
    algorithm = ALGORITHMS.get(split_name(name)[0])
    return algorithm is not None and dfs_tree in algorithm.phases


def label(name: str) -> str:
    """Give what figures and tables call the algorithm of this `name`.

    >>> label("cec-dpop"), label("cec-dpop without sparse-tables"), label("cec-bnb")
    ('CeC-DPOP', 'CeC-DPOP without sparse-tables', 'cec-bnb')
    """
    algorithm, steps = split_name(name)
    if algorithm in ALGORITHMS:
        algorithm = ALGORITHMS[algorithm].label or algorithm
    return variant_name(algorithm, *steps)


def variant_name(algorithm: str, *steps: str) -> str:
    """The name of an algorithm with steps switched off, as a table of runs gives it."""
    return " without ".join([algorithm, *steps])


def split_name(name: str) -> tuple[str, list[str]]:
    """Split the name of a variant into the algorithm's name and the steps that are switched off."""
    algorithm, *steps = name.split(" without ")
    return algorithm, steps


def checked_steps(name: str, without: Collection[str]) -> tuple[str, ...]:
    """The steps to leave out, once it is certain that the named algorithm has them."""
    if name not in known_names():
        raise unknown("algorithm", name, known_names())
    steps = [CROSS_EDGE]
    if algorithm := ALGORITHMS.get(name):
        steps = [step for step, phases in _STEPS.items() if phases[-1] in algorithm.phases]
        if algorithm.tables not in ("dense", None):
            steps.append(SPARSE)
    if not isinstance(without, Iterable):
        raise InputError(f"without must list the steps to switch off, not {without!r}")
    wanted = (without,) if isinstance(without, str) else tuple(without)
    for step in wanted:
        if step not in steps:
            raise InputError(
                f"{name} has no step {step!r} to switch off; it has: {', '.join(steps) or 'none'}"
            )
    return wanted


def variant(name: str, without: Collection[str] = ()) -> Algorithm:
    """The named algorithm, with these steps switched off."""
    if name not in list(ALGORITHMS):
        raise unknown("algorithm", name, ALGORITHMS)
    without, algorithm = checked_steps(name, without), ALGORITHMS[name]
    off = {phase for step in without for phase in _STEPS.get(step, ())}
    phases = tuple(phase for phase in algorithm.phases if phase not in off)
    return replace(algorithm, phases=phases, tables="dense" if SPARSE in without else algorithm.tables)


def may_be_random(name: str) -> bool:
    """Whether the run's seed is taken to matter: to an inexact algorithm, or to a search by agents."""
    algorithm, _ = split_name(name)
    return not is_exact(name) or (algorithm in ALGORITHMS and ALGORITHMS[algorithm].is_search)
