"""Two problems on which DCOP algorithms are usually compared: graph colouring and meeting scheduling."""

from itertools import combinations
from math import comb
from typing import TYPE_CHECKING

import numpy as np

from cecdpop.errors import InputError, require_flag, require_integer
from cecdpop.model import drawing
from cecdpop.model.constraints import soft, unchecked
from cecdpop.model.problem import Problem

if TYPE_CHECKING:
    import networkx as nx

MAX_PREFERENCE = 10


def graph_colouring(
    n: int,
    d: int = 3,
    density: float = 0.2,
    *,
    seed: int = 0,
    graph: "str | nx.Graph" = "random",
    hard: bool = False,
    max_cost: int = 1,
) -> Problem:
    """Draw a graph colouring problem: give each of `n` nodes one of `d` colours, so that neighbours differ.

    Parameters
    ----------
    n, d, density, seed, graph
        As in `random_dcop`.
    hard : bool
        Whether neighbours must differ. No solution is planted, so there may be none.
    max_cost : int
        Otherwise, an edge whose ends have one colour costs its weight, drawn from 1 to this.

    Returns
    -------
    Problem
        To be minimised. By default the objective is the number of edges whose ends have one colour.

    Examples
    --------
    >>> graph_colouring(9, graph="grid", hard=True)
    <Problem 'colouring-n9-d3-seed0': min, 9 variables, 12 constraints (12 hard)>
    """
    (n, d), rng = drawing.checked_sizes(n, d), drawing.stream(seed)
    hard, max_cost = require_flag("hard", hard), require_integer("max_cost", max_cost, 1)
    drawing.check_limit(f"max_cost={max_cost}", max_cost, "as a weight", 2**31 - 1)
    if hard and max_cost > 1:
        raise InputError(f"max_cost={max_cost} weighs soft edges, but hard=True leaves none")
    edges, names = drawing.draw_edges(rng, n, d, density, graph), drawing.variable_names(n)
    same = np.eye(d if edges else 0, dtype=np.int64)
    weights = (1 + rng.randint(max_cost, size=len(edges))).tolist()
    tables = {
        weight: (0 * same, same == 0) if hard else (weight * same, same >= 0) for weight in set(weights)
    }
    constraints = [
        unchecked((names[i], names[j]), tables[weight], relation="!=" if hard else "")
        for (i, j), weight in zip(edges, weights, strict=True)
    ]
    return Problem(dict.fromkeys(names, range(d)), constraints, "min", name=f"colouring-n{n}-d{d}-seed{seed}")


def meeting_scheduling(
    n: int, d: int = 8, *, people: int | None = None, attendees: int = 2, seed: int = 0
) -> Problem:
    """Draw a scheduling problem: give `n` meetings one of `d` time slots each, with nobody in two at once.

    Each meeting is a variable ("events as variables"), owned by the first of its attendees. Its value is
    a slot from 1 to `d`, or 0 if it is not held, so there is always a solution. Each person values each
    slot at 1..10, and a meeting that is held earns its attendees' values of its slot.

    Parameters
    ----------
    n, d : int
        The number of meetings, and of time slots.
    people : int, optional
        By default as many as there are meetings, or `attendees` if that is more.
    attendees : int
        How many of them, drawn at random, are in each meeting.
    seed : int
        The same seed gives the same problem on every machine.

    Returns
    -------
    Problem
        To be maximised. Its unary constraints are named after the attendees.

    Examples
    --------
    >>> meeting_scheduling(3, 4, people=2).constraints[0].name
    'p1, p2 meet'
    """
    (n, d), rng = drawing.checked_sizes(n, d), drawing.stream(seed)
    attendees = require_integer("attendees", attendees, 1)
    people = max(n, attendees) if people is None else require_integer("people", people, 1)
    if attendees > people:
        raise InputError(f"attendees={attendees} is more than people={people}")
    drawing.check_limit(f"people={people} with d={d}", people * d, "preferences", drawing.MAX_ENTRIES)
    drawing.check_limit(f"people={people} with n={n}", people * n, "invitations to draw from", 10**9)
    preferences = 1 + rng.randint(MAX_PREFERENCE, size=(people, d))
    names, owners, rules = [f"m{i + 1}" for i in range(n)], {}, []
    diaries: dict[int, list[int]] = {}
    for meeting, x in enumerate(names):
        invited = rng.choice(people, attendees, replace=False).tolist()
        for person in invited:
            diaries.setdefault(person, []).append(meeting)
        owners[x], who = f"p{invited[0] + 1}", ", ".join(f"p{person + 1}" for person in sorted(invited))
        rules.append(soft(x, np.append(0, preferences[invited].sum(axis=0)), f"{who} meet"))
    most_clashes = min(comb(n, 2), sum(comb(len(diary), 2) for diary in diaries.values()))
    drawing.check_tables(f"n={n}, people={people} and attendees={attendees}", d, most_clashes)
    clashes = sorted({pair for diary in diaries.values() for pair in combinations(diary, 2)})
    apart = ~np.diag(np.arange(d + 1 if clashes else 0) > 0)  # two meetings may both be dropped
    tables = np.zeros(apart.shape, np.int64), apart
    constraints = [unchecked((names[i], names[j]), tables) for i, j in clashes]
    name = f"meetings-n{n}-d{d}-seed{seed}"
    return Problem(dict.fromkeys(names, range(d + 1)), [*rules, *constraints], agents=owners, name=name)
