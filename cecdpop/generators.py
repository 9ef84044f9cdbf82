"""The paper's problems: random DCOPs, radio link frequency assignment (RLFA), and the worked example.

Drawn as the paper describes them, the first two almost never have a solution. So by default each
is *planted*: its hard constraints hold for a hidden assignment. ``planted=False`` is the literal reading.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.random import RandomState  # unlike Generator's, its streams are frozen across NumPy versions
from numpy.typing import NDArray

from cecdpop.errors import InputError, require_integer, require_number, unknown
from cecdpop.model import constraints
from cecdpop.model.constraints import RELATIONS, Constraint, Rule, soft, unchecked
from cecdpop.model.limits import Tally
from cecdpop.model.problem import Problem

__all__ = ["random_dcop", "rlfa", "worked_example"]

MAX_UTILITY = 100
MIN_CONFLICT_SWEEPS = 5
MAX_PAIRS = 100_000_000  # drawing the edges shuffles all the pairs of variables


def random_dcop(
    n: int,
    d: int,
    density: float = 0.5,
    hard: float = 0.4,
    *,
    seed: int = 0,
    planted: bool = True,
    hard_share_of: str = "pairs",
) -> Problem:
    """A random DCOP with `n` variables of `d` values, as in the paper's Section 6.

    Parameters
    ----------
    n, d : int
        The number of variables, and of values that each has.
    density : float
        The share of all pairs of variables that are edges.
    hard : float
        The share that carry <, > or =. The other edges carry utilities drawn uniformly from 0..100.
    seed : int
        The same seed gives the same problem on every machine.
    planted : bool
        Whether the hard constraints hold for a hidden assignment.
    hard_share_of : {"pairs", "edges"}
        What `hard` is a share of.

    Returns
    -------
    Problem
        To be maximised. One that `load` would refuse for its size is refused here.

    Examples
    --------
    >>> random_dcop(20, 10, 0.5, 0.4)
    <Problem 'random-n20-d10-seed0': max, 20 variables, 95 constraints (76 hard)>
    """
    rng, edges = _random_graph(n, d, density, seed)
    require_number("hard", hard, 0, 1)
    if hard_share_of not in ("pairs", "edges"):
        raise unknown("hard_share_of", hard_share_of, ("pairs", "edges"))
    hard_count = _share(hard, n * (n - 1) // 2 if hard_share_of == "pairs" else len(edges))
    if hard_count > len(edges):
        raise InputError(
            f"hard={hard} of all pairs is {hard_count} edges, but density={density} gives only "
            f"{len(edges)}; lower it, or read it as a share of the edges"
        )
    hidden, values = rng.randint(d, size=n), np.arange(d)

    @cache
    def tables(relation: str) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        return np.zeros((d, d), np.int64), RELATIONS[relation](values[:, None], values)

    rules: list[Rule | Constraint] = []
    order = hidden.tolist()
    for i, j in edges[:hard_count]:
        if not planted:
            relation = "<=>"[rng.randint(3)]
        elif order[i] == order[j]:
            relation = "="
        else:
            relation = "<" if order[i] < order[j] else ">"
        rules.append(unchecked(_names(i, j), tables(relation), relation=relation))
    rules += [soft(_names(i, j), rng.randint(MAX_UTILITY + 1, size=(d, d))) for i, j in edges[hard_count:]]
    return Problem(dict.fromkeys(_names(*range(n)), range(d)), rules, name=f"random-n{n}-d{d}-seed{seed}")


def rlfa(
    n: int,
    d: int,
    density: float = 0.5,
    *,
    seed: int = 0,
    planted: bool = True,
    separations: Sequence[int] = (3, 4),
    signed: bool = False,
) -> Problem:
    """Give each of `n` transmitters one of `d` frequencies.

    Each edge asks for ``|x_i - x_j| > s`` (``x_i - x_j > s`` if `signed`, as the paper prints it),
    with s drawn from `separations`. When planted, the edges that a hidden frequency plan satisfies
    are hard, and each of the others earns a utility from 1..100 if it is kept. Frequency f earns
    d - 1 - f, so that low ones are preferred. The number of frequencies used is not optimised.

    Parameters
    ----------
    n, d, density, seed, planted
        As in `random_dcop`.
    separations : sequence of int
        The distances from which each edge draws its own.
    signed : bool
        Whether the difference keeps its sign.

    Returns
    -------
    Problem
        To be maximised. One that `load` would refuse for its size is refused here.

    Examples
    --------
    >>> len(rlfa(10, 8, density=0.2).constraints)  # 9 edges, and each transmitter's preference
    19
    """
    rng, edges = _random_graph(n, d, density, seed, unary=True)
    if not isinstance(separations, Sequence) or not separations:
        raise InputError(f"separations must list at least one whole number, not {separations!r}")
    for s in separations:
        require_integer("a separation", s, 0)

    @cache
    def further_than(s: int) -> NDArray[np.bool_]:
        gap = np.subtract.outer(np.arange(d), np.arange(d))
        return _fixed((gap if signed else abs(gap)) > s)

    drawn = rng.randint(len(separations), size=len(edges)).tolist()
    apart = {edge: further_than(separations[i]) for edge, i in zip(edges, drawn, strict=True)}
    plan = _frequency_plan(rng, n, d, apart)
    rules = [
        constraints.hard(_names(i, j), allowed)
        if not planted or allowed[plan[i], plan[j]]
        else soft(_names(i, j), allowed * rng.randint(1, MAX_UTILITY + 1))
        for (i, j), allowed in apart.items()
    ]
    names, low_is_better = _names(*range(n)), _fixed(np.arange(d - 1, -1, -1))
    rules += [soft(x, low_is_better) for x in names]
    return Problem(dict.fromkeys(names, range(d)), rules, name=f"rlfa-n{n}-d{d}-seed{seed}")


def worked_example(d: int = 5, relations: Mapping[tuple[str, str], str] | None = None) -> Problem:
    """The problem of Figs. 5-9, to be solved with ``root="x1"``.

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
    require_integer("d", d, 1)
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
    return Problem(dict.fromkeys(_names(*range(7)), range(d)), rules, name="worked example")


def _names(*numbers: int) -> tuple[str, ...]:
    return tuple([f"x{i + 1}" for i in numbers])


def _fixed(table: NDArray[Any]) -> NDArray[Any]:
    """Read-only, so that the constraints that use it need no copy each."""
    table.flags.writeable = False
    return table


def _share(share: float, total: int) -> int:
    """Rounded half up, whichever way the product's last bit falls."""
    return int(share * total + 0.5 + 1e-9)


def _random_graph(
    n: int, d: int, density: float, seed: int, unary: bool = False
) -> tuple[RandomState, list[tuple[int, int]]]:
    """The seeded stream, and edges drawn uniformly, in random order. The graph may be disconnected."""
    require_integer("n", n, 1)
    require_integer("d", d, 1)
    require_integer("seed", seed, 0)
    require_number("density", density, 0, 1)
    n, d, seed = int(n), int(d), int(seed)
    pairs, tally = n * (n - 1) // 2, Tally()
    try:
        tally.add_values(n * d)
        count = _share(density, pairs)
        tally.add_tables(d * d, count)
        tally.add_tables(d, n if unary else 0)
        if pairs > MAX_PAIRS:
            raise InputError(f"there are more than {MAX_PAIRS:,} pairs of variables, the limit")
    except InputError as error:
        raise InputError(f"n={n}, d={d} and density={density} are too large: {error}") from None
    rng = RandomState([(seed >> shift) % 2**32 for shift in range(0, seed.bit_length() + 1, 32)])
    chosen = rng.permutation(pairs)[:count]
    starts = np.append(0, np.arange(n - 1, 0, -1).cumsum())  # pairs are numbered (0, 1), (0, 2), ...
    first = np.searchsorted(starts, chosen, "right") - 1
    second = chosen - starts[first] + first + 1
    return rng, list(zip(first.tolist(), second.tolist(), strict=True))


def _frequency_plan(
    rng: RandomState, n: int, d: int, apart: Mapping[tuple[int, int], NDArray[np.bool_]]
) -> NDArray[np.int64]:
    """Start at random; then move each transmitter in turn to a frequency with the fewest conflicts."""
    tables = {id(allowed): allowed for allowed in apart.values()}
    numbers = {key: 2 * k for k, key in enumerate(tables)}
    # clashes[k, f] marks the frequencies that conflict with a neighbour's f. Odd k is the edge reversed.
    clashes = np.array([~side for allowed in tables.values() for side in (allowed.T, allowed)])
    links: list[list[tuple[int, int]]] = [[] for _ in range(n)]
    for (i, j), allowed in apart.items():
        links[i].append((numbers[id(allowed)], j))
        links[j].append((numbers[id(allowed)] + 1, i))
    neighbours = [np.array(pairs, np.int64).reshape(-1, 2).T for pairs in links]
    plan = rng.randint(d, size=n)
    for _ in range(MIN_CONFLICT_SWEEPS):
        for i, (kinds, others) in enumerate(neighbours):
            count = clashes[kinds, plan[others]].sum(axis=0) if len(others) else np.zeros(d)
            fewest = np.flatnonzero(count == count.min())
            plan[i] = fewest[rng.randint(len(fewest))]
    return plan
