"""Decimal costs of very different sizes, against brute force in exact fractions."""

from fractions import Fraction
from itertools import combinations, count, product

import numpy as np
import pytest

from cecdpop import Budget, Problem, hard, soft, solve
from cecdpop.bnb import search
from cecdpop.model.costs import FORBIDDEN, cost_network
from cecdpop.solving.algorithms import BUILT_IN

BUDGETS = [Budget(rounds=12), Budget(nodes=1, rounds=1), Budget(nodes=6, rounds=3, rows=60, table_bytes=3000)]
SIGN = {"min": 1, "max": -1}


def uneven_problem(seed):
    """Costs in tenths, with huge entries of either sign, or with sizes of every order up to 1e25."""
    rng = np.random.default_rng(seed)
    names, d = [f"v{i}" for i in range(rng.integers(1, 6))], int(rng.integers(2, 4))
    huge, signs = 10.0 ** rng.choice([9, 16, 20, 25]), [[1], [-1], [1, -1]][rng.integers(3)]
    rules, kind = [], rng.integers(4)
    for scope in [*combinations(names, 1), *(pair for pair in combinations(names, 2) if rng.random() < 0.8)]:
        table = rng.integers(-30, 100, [d] * len(scope)) / 10
        if kind == 0:
            table *= 10.0 ** rng.integers(0, 26, table.shape) ** (rng.random(table.shape) < 0.4)
        elif rng.random() < 0.7:
            place = tuple(rng.integers(d, size=len(scope)))
            table[place] = huge * rng.choice(signs)
            if kind == 1:  # no assignment can have it
                rules.append(hard(scope, table != table[place]))
        if kind == 2 and rng.random() < 0.3:
            table = rng.integers(-9, 10, table.shape) + rng.choice([0, 2**60])
        rules.append(soft(scope, table))
    rules.append(soft(names[0], [0.5] * d))
    constant = [0, 0.1, huge][rng.integers(3)]
    return Problem(dict.fromkeys(names, range(d)), rules, ["min", "max"][seed % 2], constant=constant)


def exact_totals(problem):
    """For each solution: its exact objective, and its terms added up without their signs."""
    totals = {}
    for values in product(*problem.domains.values()):
        at = dict(zip(problem.domains, values, strict=True))
        entries = [(c, tuple(at[x] for x in c.scope)) for c in problem.constraints]
        if all(c.allowed[entry] for c, entry in entries):
            terms = [Fraction(c.table[entry].item()) for c, entry in entries]
            totals[values] = Fraction(problem.constant) + sum(terms), sum(map(abs, terms))
    return totals


@pytest.mark.parametrize("seed", range(120))
def test_the_objective_is_the_assignments_and_every_bound_and_proof_is_true(seed):
    problem = uneven_problem(seed)
    totals, sign = exact_totals(problem), SIGN[problem.sense]
    for algorithm, budget in product(BUILT_IN, BUDGETS):
        result, case = solve(problem, algorithm, budget=budget, seed=seed), (algorithm, budget)
        assert result.status != "infeasible" or not totals, case
        if result.assignment:
            total, size = totals[tuple(result.assignment.values())]
            assert result.objective == float(total), case
            assert not result.history or result.history[-1].objective == result.objective, case
        for other, its_size in totals.values():
            if result.metrics.bound is not None:
                assert sign * result.metrics.bound <= sign * other, case
            if result.status == "optimal":
                assert sign * (total - other) <= 1e-9 * max(size, its_size), case


@pytest.mark.parametrize("seed", range(60))
def test_rounding_moves_no_total_by_more_than_the_network_says(seed):
    problem = uneven_problem(seed)
    network = cost_network(problem)
    best = sum(map(Fraction, network.best_terms))
    for values, (total, _) in exact_totals(problem).items():
        cost = sum(factor.costs.item(tuple(values[x] for x in factor.scope)) for factor in network.factors)
        assert cost < min(network.top, FORBIDDEN)
        assert abs((total - best) / Fraction(network.unit) - cost) <= network.rounding


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_that_a_search_shows_on_its_way_is_true(seed):
    problem, bounds = uneven_problem(seed), []
    search(cost_network(problem), Budget(), progress=lambda nodes, best, bound: bounds.append(bound))
    sign = SIGN[problem.sense]
    assert all(sign * b <= sign * total for b in bounds for total, _ in exact_totals(problem).values())


@pytest.mark.parametrize("sense", SIGN)
@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_a_huge_entry_that_is_not_chosen_hides_no_small_cost(algorithm, sense):
    sign = SIGN[sense]
    penalty = [soft("x", [sign * 9.5, sign * 0.5, sign * 1e20])]
    reward = [soft("x", [sign * 9.5, sign * 0.5, -sign * 1e20]), hard("x", [True, True, False])]
    for rules, seed in product([penalty, reward], range(6)):
        assert solve(Problem({"x": range(3)}, rules, sense), algorithm, seed=seed).objective == sign * 0.5


@pytest.mark.parametrize("sense", SIGN)
@pytest.mark.parametrize("algorithm", ["dsa", "mgm", "max-sum", "cec-max-sum"])
@pytest.mark.parametrize("penalty", [10**9, 1e9, 1e16, 1e25])
def test_an_inexact_answer_is_as_good_beside_a_huge_penalty_as_beside_a_mild_one(algorithm, sense, penalty):
    def mean_cost(penalty):
        costs = []
        for seed in range(3):
            rng, names = np.random.default_rng(seed), [f"v{i}" for i in range(12)]
            pairs = [(x, names[(i + step) % 12]) for i, x in enumerate(names) for step in (1, 3)]
            rules = [soft(pair, SIGN[sense] * rng.integers(0, 20, (4, 4))) for pair in pairs]
            rules += [soft(x, SIGN[sense] * np.array([0, 0, 0, penalty])) for x in names]
            problem = Problem(dict.fromkeys(names, range(4)), rules, sense)
            costs.append(
                SIGN[sense] * solve(problem, algorithm, budget=Budget(rounds=30), seed=seed).objective
            )
        return np.mean(costs)

    assert mean_cost(penalty) <= 1.1 * mean_cost(1000)


def test_a_second_run_adds_its_seconds_to_those_of_the_first(monkeypatch):
    monkeypatch.setattr("cecdpop.simulator.scheduler.work_clock", lambda: iter(range(10**6)).__next__)
    once, twice = (
        solve(Problem({"x": range(3)}, [soft("x", [9.5, 0.5, 20]), soft("x", [0, 9.5, top])], "min"), "mgm")
        for top in (99, 1e20)
    )
    assert twice.metrics.cpu_seconds == 2 * once.metrics.cpu_seconds > 0


@pytest.mark.parametrize("sense", SIGN)
@pytest.mark.parametrize("algorithm", ["dpop", "cec-dpop", "agent-bnb", "cec-bnb"])
def test_large_entries_that_nearly_cancel_still_count_beside_a_far_larger_reward(algorithm, sense):
    sign, allowed = SIGN[sense], hard("x", [True, True, False])
    for large in 1e13 * np.arange(1, 9):
        rules = [soft("x", sign * np.array(costs)) for costs in ([9.5, -large, -1e25], [0, large - 1e6, 0])]
        assert solve(Problem({"x": range(3)}, [*rules, allowed], sense), algorithm).objective == -sign * 1e6


@pytest.mark.parametrize("sense", SIGN)
@pytest.mark.parametrize("algorithm", BUILT_IN)
@pytest.mark.parametrize("other", [[-1e20, 0], [0, 1e20]], ids=["cancelled", "always paid"])
def test_a_huge_entry_that_is_chosen_hides_no_small_cost(algorithm, sense, other):
    sign = SIGN[sense]
    tables = {"x": [[9.5, 0.5]], "y": [[1e20, 0], other]}
    rules = [soft(x, sign * np.array(table)) for x in tables for table in tables[x]]
    for seed in range(4):
        problem = Problem(dict.fromkeys(tables, range(2)), rules, sense, bound=5 * sign if other[0] else None)
        assert solve(problem, algorithm, seed=seed).assignment["x"] == 1


@pytest.mark.parametrize("algorithm", ["dsa", "mgm"])
def test_a_local_search_that_only_the_clock_stops_keeps_time_for_the_finer_unit(algorithm, monkeypatch):
    problem = Problem({"x": range(3)}, [soft("x", [9.5, 0.5, 1e20])], "min")
    for seed in range(6):
        monkeypatch.setattr("cecdpop.tables.meter.monotonic", (clock := count()).__next__)
        result = solve(problem, algorithm, budget=Budget(rounds=10**9, seconds=400), seed=seed)
        assert result.objective == 0.5 and 400 <= next(clock) < 410


@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_whole_costs_beside_a_huge_reward_that_cannot_be_had(algorithm):
    rules = [soft("x", [1, 9, 1e25]), hard("x", [True, True, False]), soft(("x", "y"), np.eye(3))]
    assert solve(Problem(dict.fromkeys("xy", range(3)), rules), algorithm).objective >= 9
