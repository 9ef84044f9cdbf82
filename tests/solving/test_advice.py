"""An explanation names only causes that the problem has, and its advice works."""

import re
from dataclasses import replace
from itertools import combinations

import pytest

from cecdpop import Budget, Problem, hard, soft, solve
from cecdpop.generators import random_dcop
from cecdpop.solving.algorithms import BUILT_IN, is_exact
from tests.oracles import assert_answers, toulbar2
from tests.strategies import strip


@pytest.mark.parametrize("algorithm", [name for name in BUILT_IN if is_exact(name)])
def test_a_bound_is_blamed_only_if_there_is_one(algorithm):
    pigeons = Problem(
        dict.fromkeys("abcde", range(4)), [hard(pair, "!=") for pair in combinations("abcde", 2)]
    )
    for problem in pigeons, replace(pigeons, bound=-(10**6)):  # every total would beat that bound
        result = solve(problem, algorithm)
        assert result.status == "infeasible" and "bound" not in result.explanation

    costs = [soft(pair, lambda a, b: int(a == b)) for pair in combinations("abcde", 2)]
    result = solve(Problem(pigeons.domains, costs, "min", bound=1), algorithm)
    assert result.status == "infeasible" and "the problem's bound, 1" in result.explanation


@pytest.mark.parametrize("algorithm", ["dpop", "brc-dpop", "h-dpop"])
def test_the_advice_names_a_root_that_fits(algorithm):
    problem, budget = strip(4, 10), Budget(table_bytes=10**6)
    refused = solve(problem, algorithm, budget=budget)
    assert refused.status == "over_budget"
    (root,) = re.findall(r"root='(.+?)'", refused.explanation)
    assert_answers(problem, solve(problem, algorithm, root=root, budget=budget), toulbar2(problem))


def test_no_root_is_named_if_none_fits():
    explanation = solve(random_dcop(20, 10), "dpop").explanation
    assert "root" not in explanation and "cec-bnb" in explanation
