"""cec-bnb gives exact answers, whichever of its means produce them."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from cecdpop import Budget, Problem, hard, soft, solve
from cecdpop.generators import random_dcop, rlfa
from tests.bnb.hurry import hurry
from tests.oracles import assert_answers, brute_force, toulbar2
from tests.strategies import problems

pytestmark = pytest.mark.slow

NO_ELIMINATION = Budget(rows=1)
NO_MEMORY = Budget(table_bytes=1)  # nor any saved node but the root


@pytest.fixture(params=["as shipped", "hurried"])
def pace(request, monkeypatch):
    if request.param == "hurried":
        hurry(monkeypatch)


def dense_problem(seed, draw, n=6, d=3):
    """Too dense for the first bound to settle: a table on every pair, and on a few triples."""
    rng = np.random.default_rng(seed)
    names = [f"v{i}" for i in range(n)]
    scopes = [*combinations(names, 2), *(rng.permutation(names)[:3].tolist() for _ in range(3))]
    constraints = [soft(scope, draw(rng, (d,) * len(scope))) for scope in scopes]
    constraints += [hard(scope, rng.random((d,) * len(scope)) < 0.85) for scope in scopes[::3]]
    return Problem(dict.fromkeys(names, range(d)), constraints, "min")


@pytest.mark.parametrize("budget", [Budget(), NO_ELIMINATION, NO_MEMORY])
@settings(max_examples=100)
@given(problem=problems(max_arity=4))
def test_agrees_with_brute_force(problem, budget):
    optimum = brute_force(problem)
    assert_answers(problem, solve(problem, "cec-bnb", budget=budget), optimum)
    with pytest.MonkeyPatch.context() as monkeypatch:
        hurry(monkeypatch)
        assert_answers(problem, solve(problem, "cec-bnb", budget=budget), optimum)


COSTS = {
    "ties": lambda rng, shape: rng.integers(3, size=shape),
    "decimal": lambda rng, shape: rng.random(shape),
    "huge": lambda rng, shape: rng.integers(2**58, size=shape),
    "huge beside tiny": lambda rng, shape: np.where(
        rng.random(shape) < 0.1, 2**62 - 1000, rng.integers(5, size=shape)
    ),
}


@pytest.mark.parametrize("kind", COSTS)
def test_the_search_itself_is_exact(kind, pace):
    branched = 0
    for seed in range(15):
        problem = dense_problem(seed, COSTS[kind])
        optimum = brute_force(problem)
        for budget in NO_ELIMINATION, NO_MEMORY:
            result = solve(problem, "cec-bnb", budget=budget)
            assert_answers(problem, result, optimum)
        branched += result.metrics.search_nodes > 2
    assert branched > 5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "generate",
    [
        lambda seed: random_dcop(20, 16, seed=seed),
        lambda seed: random_dcop(14, 6, 0.7, 0.2, seed=seed, hard_share_of="edges"),
        lambda seed: random_dcop(7, 70, 0.8, 0.4, seed=seed),
        lambda seed: rlfa(14, 10, seed=seed),
        lambda seed: rlfa(9, 25, seed=seed),
        lambda seed: rlfa(12, 10, 0.4, seed=seed, planted=False),
    ],
)
def test_agrees_with_toulbar2(generate, seed, pace):
    problem = generate(seed)
    optimum = toulbar2(problem)
    for options in {}, {"without": ["cross-edge-consistency"]}, {"root": "x3"}, {"budget": NO_MEMORY}:
        assert_answers(problem, solve(problem, "cec-bnb", **options), optimum)


def test_restarts_from_a_refined_root_stay_exact(monkeypatch):
    """Facility location, where the bound is tight but rises slowly."""
    hurry(monkeypatch)
    for seed in range(5):
        rng, sites, customers = np.random.default_rng(seed), 15, [f"c{i}" for i in range(15)]
        rules = [soft(x, rng.integers(1000, size=sites)) for x in customers]
        for site in range(sites):
            is_served = np.array([np.arange(sites) != site, np.ones(sites, bool)])
            rules += [soft(f"s{site}", [0, 600]), *(hard((f"s{site}", x), is_served) for x in customers)]
        domains = {f"s{site}": range(2) for site in range(sites)} | dict.fromkeys(customers, range(sites))
        problem = Problem(domains, rules, "min")
        assert_answers(problem, solve(problem, "cec-bnb", budget=NO_ELIMINATION), toulbar2(problem))


def test_a_slow_search_gives_way_to_elimination(monkeypatch):
    hurry(monkeypatch)
    problem = random_dcop(12, 2, 1, 0)
    switched, searched = solve(problem, "cec-bnb"), solve(problem, "cec-bnb", budget=NO_ELIMINATION)
    assert_answers(problem, switched, toulbar2(problem))
    assert switched.metrics.rows_visited >= 2**12
    assert 0 < switched.metrics.search_nodes < searched.metrics.search_nodes


def test_a_long_chain():
    names = [f"v{i}" for i in range(10_000)]
    problem = Problem(
        dict.fromkeys(names, range(3)), [soft(xy, 1 - np.eye(3, dtype=int)) for xy in pairwise(names)]
    )
    result = solve(problem, "cec-bnb")
    assert (result.status, result.objective) == ("optimal", 9_999)
    assert result.metrics.search_nodes < 100


@pytest.mark.parametrize("slope", [1, -1, 0])
def test_dominance_keeps_an_optimum(slope, pace):
    """Costs that rise or fall with the value, or tie, so that many values are dominated by the next."""
    names, values = [f"v{i}" for i in range(5)], np.arange(10)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        rules = [soft(x, slope * rng.integers(3, size=10).cumsum()) for x in names]
        for scope in combinations(names, 2):
            is_apart = abs(values[:, None] - values) > rng.integers(3)
            rules.append(hard(scope, is_apart) if rng.random() < 0.6 else soft(scope, 7 * ~is_apart))
        rules.append(soft(names[:3], 5 * (values[:, None, None] + values[:, None] + values < 9)))
        problem = Problem(dict.fromkeys(names, range(10)), rules, "min")
        assert_answers(problem, solve(problem, "cec-bnb", budget=NO_ELIMINATION), toulbar2(problem))


def test_arc_consistency_names_where_it_failed():
    problem = Problem({"x": range(2), "y": [0]}, [hard(("x", "y"), "<", "below")])
    explanation = solve(problem, "cec-bnb").explanation
    assert explanation == "arc consistency emptied the domain of x at constraint 'below'"


def test_only_cross_edge_consistency_refutes_a_cycle_by_its_path():
    rules = [hard(("x", "y"), "="), hard(("x", "z"), "="), hard(("y", "z"), "!=", "apart")]
    problem = Problem(dict.fromkeys("xyz", range(3)), rules)
    assert "y and z satisfy both constraint 'apart'" in solve(problem, "cec-bnb").explanation
    assert "x and z satisfy both" in solve(problem, "cec-bnb", root="y").explanation
    without = solve(problem, "cec-bnb", without=["cross-edge-consistency"])
    assert without.status == "infeasible"
    assert "tree path" not in without.explanation
