from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from cecdpop import InputError, solve
from cecdpop.generators import random_dcop
from cecdpop.paper import solvable_dcop


def relations(problem):
    number = {x: i for i, x in enumerate(problem.variables)}
    return frozenset(
        (number[c.scope[0]], number[c.scope[1]], c.relation) for c in problem.constraints if c.is_hard
    )


@pytest.mark.parametrize(("d", "edges"), [(2, 3), (3, 4)])
def test_every_solvable_problem_is_drawn_and_all_are_equally_likely(d, edges):
    solvable = {
        frozenset((i, j, "<=>"[np.sign(values[i] - values[j]) + 1]) for i, j in graph)
        for graph in combinations(combinations(range(4), 2), edges)
        for values in product(range(d), repeat=4)
    }
    draws = 12 * len(solvable)
    drawn = Counter(relations(solvable_dcop(4, d, 1, edges / 6, seed=seed)) for seed in range(draws))
    assert drawn.keys() == solvable
    chi_square, freedom = sum((count - 12) ** 2 / 12 for count in drawn.values()), len(solvable) - 1
    assert abs(chi_square - freedom) < 4 * (2 * freedom) ** 0.5


def test_the_share_of_equalities_is_that_of_drawing_until_a_problem_is_solvable():
    def share(problems):
        return np.mean([relation == "=" for problem in problems for *_, relation in relations(problem)])

    free = (random_dcop(10, 5, 0.25, 0.25, seed=seed, planted=False) for seed in range(1500))
    kept = [problem for problem in free if solve(problem, "dpop").status == "optimal"]
    planted = share(random_dcop(10, 5, 0.25, 0.25, seed=seed) for seed in range(400))
    ours = share(solvable_dcop(10, 5, 0.25, 0.25, seed=seed) for seed in range(400))
    assert len(kept) > 300 and ours == pytest.approx(share(kept), abs=0.025)
    assert share(kept) - planted > 3 * 0.025  # so that tolerance tells the two kinds apart


@pytest.mark.parametrize(
    "arguments", [(20, 10, 0.5, 0.4), (40, 10, 0.5, 0.4), (1, 1, 1, 1), (5, 1, 1, 1), (5, 3, 1, 0)]
)
def test_it_has_the_sizes_of_a_random_problem_and_a_solution(arguments):
    ours, usual = solvable_dcop(*arguments, seed=3), random_dcop(*arguments)
    assert len({frozenset(c.scope) for c in ours.constraints}) == len(usual.constraints)
    assert len(relations(ours)) == len(relations(usual)) and ours.domains == usual.domains
    assert solve(ours, "cec-bnb").status == "optimal"


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="n=101 is too large"):
        solvable_dcop(101, 2)
    with pytest.raises(InputError, match="lower hard, raise density"):
        solvable_dcop(10, 2, 0.1, 0.9)
