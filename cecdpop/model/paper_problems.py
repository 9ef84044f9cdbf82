"""The paper's problems: random DCOPs, radio link frequency assignment (RLFA), and the worked example.

Drawn as the paper describes them, the first two almost never have a solution. So by default each
is *planted*: its hard constraints hold for a hidden assignment. ``planted=False`` is the literal reading.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from cecdpop.errors import InputError, require_flag, require_integer, require_number, unknown
from cecdpop.model import constraints
from cecdpop.model.constraints import RELATIONS, Tables, soft, unchecked
from cecdpop.model.drawing import Edges, checked_sizes, draw_edges, share_of, stream, variable_names
from cecdpop.model.problem import Problem

if TYPE_CHECKING:
    import networkx as nx

MAX_UTILITY = 100
MIN_CONFLICT_SWEEPS = 5


def random_dcop(
    n: int,
    d: int,
    density: float = 0.5,
    hard: float = 0.4,
    *,
    seed: int = 0,
    planted: bool = True,
    hard_share_of: str = "pairs",
    graph: "str | nx.Graph" = "random",
) -> Problem:
    """Draw a random DCOP with `n` variables of `d` values, as in the paper's Section 6.

    Parameters
    ----------
    n, d : int
        The number of variables, and of values that each has.
    density : float
        The share of all pairs of variables that are edges.
    hard : float
        The share that carry <, > or =, where `hard_share_of` says of what. The other edges carry utilities
        drawn uniformly from 0 to 100.
    seed : int
        The same seed gives the same problem on every machine.
    planted : bool
        Whether the hard constraints hold for a hidden assignment.
    hard_share_of : {"pairs", "edges"}
        What `hard` is a share of in a random graph. In any other, it is a share of the edges.
    graph : {"random", "scale-free", "grid"} or networkx.Graph
        A scale-free graph is networkx's Barabási-Albert graph that comes nearest to `density`, with a
        warning if that is over a tenth away; none is much denser than 0.5. A grid is a square, filled row by
        row. It ignores `density`, as does a graph of your own, which must have `n` nodes.

    Returns
    -------
    Problem
        To be maximised.

    Examples
    --------
    >>> random_dcop(20, 10, 0.5, 0.4)
    <Problem 'random-n20-d10-seed0': max, 20 variables, 95 constraints (76 hard)>
    """
    (n, d), rng = checked_sizes(n, d), stream(seed)
    hard, planted = require_number("hard", hard, 0, 1), require_flag("planted", planted)
    if hard_share_of not in ("pairs", "edges"):
        raise unknown("hard_share_of", hard_share_of, ("pairs", "edges"))
    edges, names = draw_edges(rng, n, d, density, graph), variable_names(n)
    of_pairs = hard_share_of == "pairs" and graph == "random"
    hard_count = share_of(hard, n * (n - 1) // 2 if of_pairs else len(edges))
    if hard_count > len(edges):
        raise InputError(
            f"hard={hard} of all pairs is {hard_count} edges, but density={density} gives only "
            f"{len(edges)}; lower hard, raise density, or set hard_share_of to 'edges'"
        )
    hidden, values = rng.randint(d, size=n), np.arange(d)
    if planted:
        first, second = hidden[np.array(edges[:hard_count], int).reshape(-1, 2).T]
        kinds = np.sign(first - second) + 1
    else:
        kinds = rng.randint(3, size=hard_count)

    @cache
    def tables(relation: str) -> Tables:
        return np.zeros((d, d), np.int64), RELATIONS[relation](values[:, None], values)

    scopes = [(names[i], names[j]) for i, j in edges]
    relations = ["<=>"[kind] for kind in kinds.tolist()]
    rules = [unchecked(scope, tables(r), relation=r) for scope, r in zip(scopes, relations, strict=False)]
    if soft_scopes := scopes[hard_count:]:
        utilities, allowed = (
            rng.randint(MAX_UTILITY + 1, size=(len(soft_scopes), d, d)),
            np.ones((d, d), bool),
        )
        rules += [unchecked(s, (table, allowed)) for s, table in zip(soft_scopes, utilities, strict=True)]
    return Problem(dict.fromkeys(names, range(d)), rules, name=f"random-n{n}-d{d}-seed{seed}")


def rlfa(
    n: int,
    d: int,
    density: float = 0.5,
    *,
    seed: int = 0,
    planted: bool = True,
    separations: Sequence[int] = (3, 4),
    signed: bool = False,
    graph: "str | nx.Graph" = "random",
) -> Problem:
    """Draw a radio link frequency assignment problem: give each of `n` transmitters one of `d` frequencies.

    Each edge asks for ``|x_i - x_j| > s`` (``x_i - x_j > s`` if `signed`, as the paper prints it),
    with s drawn from `separations`. When planted, the edges that a hidden frequency plan satisfies
    are hard, and each of the others earns a utility from 1..100 if it is kept. Frequency f earns
    d - 1 - f, so that low ones are preferred. The number of frequencies used is not optimised.

    Parameters
    ----------
    n, d, density, seed, planted, graph
        As in `random_dcop`.
    separations : sequence of int
        The distances from which each edge draws its own.
    signed : bool
        Whether the difference keeps its sign.

    Returns
    -------
    Problem
        To be maximised.

    Examples
    --------
    >>> len(rlfa(10, 8, density=0.2).constraints)  # 9 edges, and each transmitter's preference
    19
    """
    (n, d), rng = checked_sizes(n, d), stream(seed)
    planted, signed = require_flag("planted", planted), require_flag("signed", signed)
    if not (isinstance(separations, Sequence) or np.ndim(separations) == 1) or not len(separations):
        raise InputError(f"separations must list at least one whole number, not {separations!r}")
    separations = [require_integer("each of separations", s, 0) for s in separations]
    edges, names = draw_edges(rng, n, d, density, graph), variable_names(n)
    drawn = [separations[i] for i in rng.randint(len(separations), size=len(edges)).tolist()]
    values = np.arange(d if edges else 0)
    gap = np.subtract.outer(values, values)
    apart = {s: (gap if signed else abs(gap)) > s for s in set(drawn)}
    plan = _frequency_plan(rng, n, d, edges, [apart[s] for s in drawn]) if planted else []
    no_utility, all_allowed = np.zeros(gap.shape, np.int64), np.ones(gap.shape, bool)
    rules = []
    for (i, j), s in zip(edges, drawn, strict=True):
        if not planted or apart[s][plan[i], plan[j]]:
            tables = no_utility, apart[s]
        else:
            tables = apart[s] * rng.randint(1, MAX_UTILITY + 1), all_allowed
        rules.append(unchecked((names[i], names[j]), tables))
    low_is_better = np.arange(d - 1, -1, -1), np.ones(d, bool)
    rules += [unchecked((x,), low_is_better) for x in names]
    return Problem(dict.fromkeys(names, range(d)), rules, name=f"rlfa-n{n}-d{d}-seed{seed}")


def worked_example(d: int = 5, relations: Mapping[tuple[str, str], str] | None = None) -> Problem:
    """Make the problem of the paper's Figs. 5-9, to be solved with ``root="x1"``.

    The graph and its relations follow the first author's repository (github.com/mashrur29/DPOP,
    commit 642fd2d). The x5-x6 utilities for values 0 and 1 are Fig. 2's; all others are ours.

    Parameters
    ----------
    d : int
        The number of values of each variable.
    relations : mapping, optional
        Other relations for some of the four hard edges.

    Returns
    -------
    Problem

    Examples
    --------
    >>> worked_example(relations={("x1", "x2"): "!="}).constraints[0].name
    'x1 != x2'
    """
    d = require_integer("d", d, 1)
    stated = {("x1", "x2"): "<", ("x2", "x5"): "=", ("x1", "x3"): "=", ("x3", "x6"): ">"}
    for edge in relations or {}:
        if edge not in stated:
            raise unknown("hard edge", edge, map(str, stated))
    fig2 = {(0, 0): 12, (0, 1): 3, (1, 0): 7, (1, 1): 3}
    rules = [
        constraints.hard((x, y), relation, f"{x} {relation} {y}")
        for (x, y), relation in {**stated, **(relations or {})}.items()
    ]
    rules += [
        soft(("x5", "x6"), lambda a, b: fig2.get((a, b), (3 * a + 5 * b + a * b) % 13), "x5-x6"),
        soft(("x2", "x4"), lambda a, b: (2 * a + 3 * b + a * b) % 10, "x2-x4"),
        soft(("x3", "x7"), lambda a, b: (4 * a + b + 2 * a * b) % 9, "x3-x7"),
    ]
    return Problem(dict.fromkeys(variable_names(7), range(d)), rules, name="worked example")


def _frequency_plan(
    rng: RandomState, n: int, d: int, edges: Edges, allowed: Sequence[NDArray[np.bool_]]
) -> list[int]:
    """Start at random; then move each transmitter in turn to a frequency with the fewest conflicts."""
    tables = {id(table): table for table in allowed}
    numbers = {key: 2 * k for k, key in enumerate(tables)}
    # clashes[k, f] marks the frequencies that conflict with a neighbour's f. Odd k is the edge reversed.
    clashes = np.array([~side for table in tables.values() for side in (table.T, table)])
    links: list[list[tuple[int, int]]] = [[] for _ in range(n)]
    for (i, j), table in zip(edges, allowed, strict=True):
        links[i].append((numbers[id(table)], j))
        links[j].append((numbers[id(table)] + 1, i))
    neighbours = [tuple(np.array(pairs, np.int64).reshape(-1, 2).T) for pairs in links]
    plan = rng.randint(d, size=n)
    for _ in range(MIN_CONFLICT_SWEEPS):
        for i, (kinds, others) in enumerate(neighbours):
            count = clashes[kinds, plan[others]].sum(axis=0) if len(others) else np.zeros(d)
            (fewest,) = (count == count[count.argmin()]).nonzero()
            plan[i] = fewest[rng.randint(len(fewest)) if len(fewest) > 1 else 0]
    return plan.tolist()
