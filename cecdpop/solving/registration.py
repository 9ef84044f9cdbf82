"""Adds a user's algorithm to the list."""

import re
from collections.abc import Callable, Sequence
from inspect import iscoroutinefunction
from typing import get_args

from cecdpop import phases as built_in
from cecdpop.errors import InputError, unknown
from cecdpop.solving.algorithms import ALGORITHMS, BUILT_IN, Algorithm, Phase
from cecdpop.tables import TableKind

_BUILT_IN_PHASES = [getattr(built_in, name) for name in built_in.__all__]
_TREES = built_in.dfs_tree, built_in.bfs_tree
# What must come before a phase, in an algorithm made of built-in phases alone. `None` stands for UTIL.
_AFTER: dict[Phase | None, list[tuple[Phase, ...]]] = {
    built_in.cluster_removal: [(built_in.bfs_tree,)],
    built_in.lca: [(built_in.bfs_tree,)],
    built_in.levels: [(built_in.cluster_removal,), (built_in.lca,)],
    built_in.arc_consistency: [(built_in.dfs_tree, built_in.bfs_tree)],
    built_in.path_construction: [(built_in.dfs_tree, built_in.lca)],
    built_in.branch_consistency: [(built_in.dfs_tree,), (built_in.path_construction,)],
    built_in.cross_edge_consistency: [(built_in.lca,), (built_in.path_construction,)],
    built_in.value_removal: [(built_in.cross_edge_consistency, built_in.branch_consistency)],
    built_in.separator_constraints: [(built_in.dfs_tree,)],
    None: [(built_in.dfs_tree, built_in.levels)],
}


def register_algorithm(
    name: str,
    phases: Sequence[Phase],
    tables: TableKind | None = "dense",
    exact: bool | None = None,
    *,
    label: str | None = None,
    proves: bool = False,
    load: Callable[[], object] | None = None,
) -> None:
    """Make a list of phases into an algorithm that `solve`, `compare`, `sweep` and the plots know.

    Registering a name again replaces the algorithm. To give your algorithm a parameter, define its phase
    inside a function that takes the parameter, and register one name for each value.

    Parameters
    ----------
    name
        The algorithm's name, made of letters, digits and ``-_.+``.
    phases
        The phases, in the order to run. Each is one of `cecdpop.phases`, or your own ``async def
        phase(agent)``.
    tables
        The kind of table that UTIL and VALUE use after the phases: ``dense``, ``sparse`` (only feasible rows)
        or ``diagram`` (sparse, with equal parts stored once). With None, nothing follows the phases, and the
        answer is each agent's ``value``.
    exact
        Whether a run that ends has found an optimum. The default is true with tables, and false without. An
        inexact algorithm's status is ``feasible`` or ``over_budget``.
    label
        What figures call it. The default is the name.
    proves
        Whether to believe an inexact algorithm's ``bound`` and its `InfeasibleError`. Set it for one that
        sometimes has a proof, as Max-Sum does on a tree.
    load
        A function that each process calls before any clock starts, to import or compile what the phases need.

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
    if tables is not None and tables not in get_args(TableKind):
        raise unknown("kind of table", tables, [*get_args(TableKind), "None"])
    exact = tables is not None if exact is None else exact
    for argument, flag in ("exact", exact), ("proves", proves):
        if flag not in (True, False):
            raise InputError(f"{name}: {argument} must be True or False, not {flag!r}")
    if load is not None and not callable(load):
        raise InputError(f"{name}: load must be a function without arguments, not {load!r}")
    if not isinstance(phases, Sequence) or isinstance(phases, str):
        raise InputError(f"{name}: phases must be a list such as [dfs_tree, arc_consistency], not {phases!r}")
    for phase in phases:
        if not iscoroutinefunction(phase):
            raise InputError(f"{name}: a phase is an `async def phase(agent)`, and {phase!r} is not")
    label = name if label is None else str(label)
    algorithm = Algorithm(tuple(phases), tables, label, exact=bool(exact), proves=bool(proves), load=load)
    _check_order(name, [*algorithm.phases, None] if tables else algorithm.phases)
    ALGORITHMS[name] = algorithm


def _check_order(name: str, phases: Sequence[Phase | None]) -> None:
    """Refuse built-in phases that come before what they need."""
    for place, phase in enumerate(phases):
        earlier = phases[:place]
        if any(other not in _BUILT_IN_PHASES for other in earlier):
            return  # one of the user's own may have done the job
        if phase in _TREES and any(tree in earlier for tree in _TREES):
            raise InputError(
                f"{name}: an algorithm builds one tree, unless a phase of your own comes between"
            )
        for choices in _AFTER.get(phase, ()):
            if not any(choice in earlier for choice in choices):
                needed = " or ".join(choice.__name__ for choice in choices)
                raise InputError(f"{name}: {phase.__name__ if phase else 'UTIL'} needs {needed} before it")
