from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest

from cecdpop import Budget, InputError, estimate, inspect, propagate, solve, to_networkx
from cecdpop.generators import random_dcop
from cecdpop.model.costs import cost_network
from cecdpop.phases.dfs_tree import Token
from cecdpop.solving.algorithms import ALGORITHMS
from cecdpop.solving.estimation import Estimator
from tests.oracles import assert_answers, brute_force


@pytest.mark.parametrize("seed", range(5))
def test_an_order_gives_the_tree_of_a_plain_depth_first_search(seed):
    problem = random_dcop(8, 2, 0.45, 0.1, seed=seed)
    graph, names = to_networkx(problem), list(problem.variables)
    by_degree = sorted(names, key=lambda x: -graph.degree[x])
    shuffled = list(np.random.default_rng(seed).permutation(names))
    last_by_degree = shuffled[:3] + [x for x in by_degree if x not in shuffled[:3]]
    shared = Estimator(cost_network(problem), names, None, Budget(), 0.0)
    for order, ranked in ("degree", by_degree), (shuffled, shuffled), (shuffled[:3], last_by_degree):
        expected = nx.dfs_edges(graph, ranked[0], sort_neighbors=lambda xs, r=ranked: sorted(xs, key=r.index))
        result = solve(problem, "dpop", order=order, trace=True)
        tree = [(names[e.sender], names[e.receiver]) for e in result.trace if isinstance(e.content, Token)]
        assert tree == list(expected)
        parents = propagate(problem, "dpop", order=order).tree.parents
        assert {(parent, x) for x, parent in parents.items() if parent} == set(tree)
        assert_answers(problem, result, brute_force(problem))
        projected = estimate(problem, "dpop", order=order)
        assert projected.nclo == result.metrics.nclo
        assert shared(ALGORITHMS["dpop"], order) == projected


@pytest.mark.parametrize(
    ("algorithm", "order", "words"),
    [
        ("cec-dpop", "degree", "no DFS tree"),
        ("max-sum", "degree", "no DFS tree"),
        ("dpop", "x1", "'degree' or a list"),
        ("dpop", {"x1"}, "'degree' or a list"),
        ("dpop", ["x1", "q"], "variable in the order 'q'"),
        ("dpop", ["x1", "x1"], "twice"),
    ],
)
@pytest.mark.parametrize("call", [solve, estimate, propagate])
def test_an_order_that_cannot_apply_is_refused(call, algorithm, order, words):
    with pytest.raises(InputError, match=words):
        call(random_dcop(4, 2), algorithm, order=order)


def test_time_limit_is_short_for_a_budget_and_the_shorter_holds():
    problem = random_dcop(4, 2)
    assert solve(problem, time_limit=0).stopped_by == "seconds"
    assert solve(problem, time_limit=0, budget=Budget(seconds=99)).stopped_by == "seconds"
    assert solve(problem, time_limit=99, budget=Budget(seconds=0)).stopped_by == "seconds"
    assert solve(problem, time_limit=99).status == "optimal"
    with pytest.raises(InputError, match="time_limit must be"):
        solve(problem, time_limit="5")


@pytest.mark.parametrize("number", [np.int64, np.uint8, np.float16, np.float32, np.float64, np.longdouble])
def test_numpy_scalars_are_as_good_as_pythons(number):
    budget = Budget(**dict.fromkeys(("table_bytes", "rows", "nodes", "rounds", "seconds"), number(200)))
    assert [type(limit) for limit in astuple(budget)[:4]] == [int] * 4
    assert type(budget.seconds) in (int, float)
    problem, root = random_dcop(3, 2), np.str_("x1")
    options = {"root": root, "budget": budget, "latency": number(1), "seed": np.uint8(255)}
    for algorithm in np.array(["dpop", "max-sum"]):
        result = solve(problem, algorithm, time_limit=number(100), trace=np.True_, **options)
        assert result.objective == brute_force(problem)
        assert (type(result.algorithm), type(result.metrics.simulated_seconds)) == (str, float)
        assert estimate(problem, algorithm, **options) == estimate(
            problem, str(algorithm), root="x1", budget=budget, latency=1, seed=255
        )
    assert inspect(problem, root=root, budget=budget).dfs_tree.parents["x1"] is None
