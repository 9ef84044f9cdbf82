"""The paper's random problems, given that they have a solution. Each solvable problem is equally likely.

Planting favours problems with many solutions, which have few `=` constraints. Drawing until a problem is
solvable has no such bias, but at the paper's sizes it would never end. This draws the same problems directly.

A solvable set of `<`, `>` and `=` has exactly one least solution. So we draw an assignment and a graph such
that the assignment is the least, and each edge then gets the relation that it satisfies. Call the variables
of one value a *level*. The assignment is the least if each level but the lowest is *held up*: each of its
variables has an edge to the level below, or a path within its own level to a variable that has.
"""

from functools import lru_cache
from math import comb, log, log1p

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from cecdpop.model import constraints
from cecdpop.model.drawing import check_limit, stream
from cecdpop.model.paper_problems import random_dcop
from cecdpop.model.problem import Problem

MAX_VARIABLES = 100  # with many more, the weights overflow a float

Weights = NDArray[np.float64]


def solvable_dcop(
    n: int, d: int, density: float = 0.5, hard: float = 0.4, *, seed: int = 0, hard_share_of: str = "pairs"
) -> Problem:
    """Draw a random DCOP as the paper describes it, from among those that have a solution.

    `n`, `d`, `density`, `hard`, `seed` and `hard_share_of` mean what they do in `random_dcop`.

    >>> solvable_dcop(20, 10, 0.5, 0.4)
    <Problem 'solvable-n20-d10-seed0': max, 20 variables, 95 constraints (76 hard)>
    """
    rng = stream(seed)
    # This one checks the arguments, and gives the number of hard edges and the soft edges' utilities.
    model = random_dcop(n, d, density, hard, seed=int(rng.randint(2**31)), hard_share_of=hard_share_of)
    check_limit(f"n={n}", n, "variables", MAX_VARIABLES)
    utilities = [c.table for c in model.constraints if not c.is_hard]
    edges = len(model.constraints) - len(utilities)

    # Whatever the chance of an edge, the draws that have the right number of edges are equally likely.
    chance = _best_chance(n, d, edges)
    least, joined = _draw(rng, n, d, chance)
    while joined.sum() != edges:
        least, joined = _draw(rng, n, d, chance)

    shuffled, names = rng.permutation(n), model.variables
    least, joined = least[shuffled], (joined | joined.T)[shuffled][:, shuffled]
    rules = [
        constraints.hard((names[i], names[j]), "<=>"[np.sign(least[i] - least[j]) + 1])
        for i, j in np.argwhere(np.triu(joined, 1))
    ]
    free = rng.permutation(np.argwhere(np.triu(~joined, 1)))
    rules += [constraints.soft((names[i], names[j]), u) for (i, j), u in zip(free, utilities, strict=False)]
    return Problem(model.domains, rules, name=f"solvable-n{n}-d{d}-seed{seed}")


def _draw(rng: RandomState, n: int, d: int, chance: float) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """A least solution, in rising order, and the upper triangle of its graph."""
    reaches, held_up, stacks = _weights(n, d, chance)
    joined, sizes = np.triu(rng.random_sample((n, n)) < chance, 1), [_choose(rng, stacks[-1][n])]
    while (start := sum(sizes)) < n:
        sizes.append(_choose(rng, stacks[-1 - len(sizes)][n - start] * held_up[:, sizes[-1]]))
        # The level is reached from the one below in waves, as in a breadth-first search.
        wave, end = slice(start - sizes[-2], start), sum(sizes)
        while wave.stop < end:
            width = wave.stop - wave.start
            reached = slice(wave.stop, wave.stop + _choose(rng, reaches[end - wave.stop, :, width]))
            joined[wave, reached.stop : end] = False
            for x in range(reached.start, reached.stop):
                while not joined[wave, x].any():
                    joined[wave, x] = rng.random_sample(width) < chance
            wave = reached
    return np.repeat(np.arange(len(sizes)), sizes), joined


def _choose(rng: RandomState, weights: Weights) -> int:
    totals = weights.cumsum()
    return int(totals.searchsorted(rng.random_sample() * totals[-1], "right"))


@lru_cache(maxsize=4)
def _weights(n: int, d: int, chance: float) -> tuple[Weights, Weights, list[Weights]]:
    """The weights of `_draw`'s choices, if each pair is an edge with this `chance`.

    ``held_up[a, b]`` is the chance that b variables hold up a level of a, and ``reaches[a, j, b]`` is that
    chance with exactly j of the level joined to the b. ``stacks[k][r, a]`` weighs all the ways to put a of r
    variables in one level, and to hold up the rest in at most k levels above it.
    """
    misses = (1 - chance) ** np.arange(n + 1)  # that one variable has no edge to b others
    reaches, held_up = np.zeros((n + 1, n + 1, n + 1)), np.ones((n + 1, n + 1))
    for a in range(1, n + 1):
        for j in range(1, a + 1):
            reaches[a, j] = comb(a, j) * (1 - misses) ** j * misses ** (a - j) * held_up[a - j, j]
        held_up[a] = reaches[a].sum(axis=0)

    left, size = np.ogrid[: n + 1, : n + 1]
    choices = np.vectorize(comb, otypes=[float])(left, size) * (size > 0)
    stacks, above = [], np.zeros((n + 1, n + 1))  # the weight of r variables in the levels above b
    for _ in range(min(n, d)):
        above[0] = 1
        stacks.append(choices * above[left - size, size])
        above = stacks[-1] @ held_up
    return reaches, held_up, stacks


@lru_cache
def _best_chance(n: int, d: int, edges: int) -> float:
    """The chance of an edge with which a draw most often has so many `edges`. It decides only the speed."""
    pairs = comb(n, 2)

    def log_success(chance: float) -> float:
        every_draw = _weights(n, d, chance)[2][-1][n].sum()
        return edges * log(chance) + (pairs - edges) * log1p(-chance) - log(every_draw)

    share = (edges + 0.5) / (pairs + 1)
    return max((share * tenths / 10 for tenths in range(1, 11)), key=log_success)
