"""Adds a user's algorithm to the list."""

import re
from collections.abc import Sequence
from inspect import iscoroutinefunction
from typing import get_args

from cecdpop import phases as built_in
from cecdpop.errors import InputError, unknown
from cecdpop.solving.algorithms import ALGORITHMS, BUILT_IN, Algorithm, Phase
from cecdpop.tables import TableKind

# What must come before a phase, in an algorithm made of built-in phases alone. `None` stands for UTIL.
_AFTER: dict[Phase | None, list[tuple[Phase, ...]]] = {
    built_in.cluster_removal: [(built_in.bfs_tree,)],
    built_in.lca: [(built_in.bfs_tree,)],
    built_in.levels: [(built_in.cluster_removal,), (built_in.lca,)],
    built_in.arc_consistency: [(built_in.dfs_tree, built_in.bfs_tree)],
    built_in.path_construction: [(built_in.dfs_tree, built_in.lca)],
    built_in.branch_consistency: [(built_in.dfs_tree,), (built_in.path_construction,)],
    built_in.cross_edge_consistency: [(built_in.lca,), (built_in.path_construction,)],
    built_in.separator_constraints: [(built_in.dfs_tree,)],
    None: [(built_in.dfs_tree, built_in.levels)],
}


def register_algorithm(
    name: str, phases: Sequence[Phase], tables: TableKind = "dense", *, label: str | None = None
) -> None:
    """Make a list of phases an algorithm that `solve`, `estimate`, `compare`, sweeps and plots know.

    UTIL and VALUE follow the phases. Registering a name again replaces the algorithm.

    Parameters
    ----------
    name
        Letters, digits and ``-_.+``.
    phases
        Those of `cecdpop.phases`, and your own ``async def phase(agent)``, in the order to run.
    tables
        ``dense``, ``sparse`` (only feasible rows) or ``diagram`` (sparse, with equal parts stored once).
    label
        What figures call it. The default is the name.

    Examples
    --------
    >>> from cecdpop import generators, solve
    >>> from cecdpop.phases import arc_consistency, dfs_tree
    >>> register_algorithm("ac-dpop", [dfs_tree, arc_consistency], label="DPOP after AC")
    >>> print(solve(generators.worked_example(), "ac-dpop").status)
    optimal
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise InputError(f"an algorithm's name is made of letters, digits and -_.+, not {name!r}")
    if name in BUILT_IN:
        raise InputError(f"{name} is built in; choose another name")
    if tables not in get_args(TableKind):
        raise unknown("kind of table", tables, get_args(TableKind))
    if not isinstance(phases, Sequence) or isinstance(phases, str):
        raise InputError(f"{name}: phases must be a list such as [dfs_tree, arc_consistency], not {phases!r}")
    for phase in phases:
        if not iscoroutinefunction(phase):
            raise InputError(f"{name}: a phase is an `async def phase(agent)`, and {phase!r} is not")
    _check_order(name, phases)
    ALGORITHMS[name] = Algorithm(tuple(phases), tables, name if label is None else str(label))


def _check_order(name: str, phases: Sequence[Phase]) -> None:
    if sum(phase in (built_in.dfs_tree, built_in.bfs_tree) for phase in phases) > 1:
        raise InputError(f"{name}: an algorithm builds one tree")
    for place, phase in enumerate([*phases, None]):
        earlier = phases[:place]
        if any(getattr(built_in, getattr(other, "__name__", ""), None) is not other for other in earlier):
            return  # one of the user's own may have done the job
        for choices in _AFTER.get(phase, ()):
            if not any(choice in earlier for choice in choices):
                needed = " or ".join(choice.__name__ for choice in choices)
                raise InputError(f"{name}: {phase.__name__ if phase else 'UTIL'} needs {needed} before it")
