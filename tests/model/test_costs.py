from itertools import product

import pytest
from hypothesis import given

from cecdpop import Problem, soft
from cecdpop.model.costs import cost_network
from tests.oracles import score
from tests.strategies import problems


@given(problems(max_variables=4))
def test_the_factors_add_up_to_the_objective(problem):
    network = cost_network(problem)
    for positions in product(*map(range, network.sizes)):
        total = sum(int(f.costs[tuple(positions[x] for x in f.scope)]) for f in network.factors)
        expected = score(
            problem, {x: d[i] for (x, d), i in zip(problem.domains.items(), positions, strict=True)}
        )
        assert (network.objective(total) if total < network.top else None) == pytest.approx(expected)


def test_equal_tables_share_their_costs():
    scopes = ["ab", "cd", "ca", "db"]
    problem = Problem(
        dict.fromkeys("abcd", (0, 1)), [soft(tuple(s), [[0, 1], [2, 3]]) for s in scopes], "min"
    )
    ab, cd, ac, bd = (factor.costs for factor in cost_network(problem).factors)
    assert (ab is cd, ac is bd, ac.tolist()) == (True, True, [[0, 2], [1, 3]])
