"""agent-bnb is exact, anytime and bounded in memory, whatever the problem and the order of delivery."""

from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest

from cecdpop import Budget, Problem, hard, load, soft, solve
from cecdpop.errors import InputError
from cecdpop.extensions.agent_bnb import frontier
from cecdpop.generators import random_dcop, rlfa
from cecdpop.tables.meter import Meter
from tests.oracles import assert_answers, brute_force, corpus_rows, score
from tests.solving.test_solver import unruly_network
from tests.strategies import small_problem

NAME = "agent-bnb"


def dense_problem(seed, unit=1, n=6):
    """Tight enough to need a search, with constraints of one to four variables."""
    rng, names = np.random.default_rng(seed), [f"x{i}" for i in range(n)]
    sizes = {x: int(rng.integers(2, 5)) for x in names}
    scopes = [*combinations(names, 2), *(rng.permutation(names)[:k].tolist() for k in (1, 1, 3, 3, 4))]
    rules = []
    for scope in scopes:
        shape = [sizes[x] for x in scope]
        table = rng.integers(10, size=shape) * unit + rng.integers(3, size=shape)
        rules.append(hard(scope, rng.random(shape) < 0.7) if rng.random() < 0.2 else soft(scope, table))
    return Problem({x: range(size) for x, size in sizes.items()}, rules, "min")


def two_parts(seed):
    parts = {"a": random_dcop(9, 6, 0.8, 0.1, seed=seed), "b": rlfa(8, 12, 0.6, seed=seed)}
    domains = {part + x: domain for part, p in parts.items() for x, domain in p.domains.items()}
    rules = [
        replace(c, scope=tuple(part + x for x in c.scope), name="")
        for part, p in parts.items()
        for c in p.constraints
    ]
    return Problem(domains, rules)


def counts(result):
    metrics = result.metrics
    return metrics.search_nodes, metrics.rounds, metrics.messages_by_kind.get("Forward"), metrics.agent_bytes


def assert_brackets(problem, result, optimum):
    sign = 1 if problem.sense == "min" else -1
    assert result.status == "over_budget"
    assert sign * result.metrics.bound <= sign * optimum + 1e-9
    if result.assignment:
        assert score(problem, result.assignment) == pytest.approx(result.objective)


def test_equals_brute_force_from_any_root_and_no_delivery_order_changes_the_search():
    statuses = set()
    for seed in range(200):
        problem = small_problem(seed, max_arity=4) if seed % 10 else dense_problem(seed, n=5)
        root = problem.variables[seed % len(problem.variables)]
        result = solve(problem, NAME, root=root)
        assert_answers(problem, result, brute_force(problem))
        statuses.add(result.status)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("cecdpop.running.run.Simulator", unruly_network(seed))
            shuffled = solve(problem, NAME, root=root)
        assert (shuffled.status, shuffled.assignment) == (result.status, result.assignment)
        if result.status == "optimal":  # one infeasible part ends the others wherever they are
            assert counts(shuffled) == counts(result)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("unit", [2**40, 2**52, 2**55, 0.37, 1e12 + 0.5])
def test_huge_and_decimal_costs_are_added_exactly(unit):
    for seed in range(8):
        problem = dense_problem(seed, unit, n=5)
        assert_answers(problem, solve(problem, NAME), brute_force(problem))


def test_costs_near_the_largest_integer_do_not_overflow():
    names = [f"x{i}" for i in range(5)]
    answered = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        scopes = [*combinations(names, 2), names[:3], names[1:]]
        costs = [0, 1, 2, 5, 2**57 + 1, 2**60, 2**61 + 3, 2**62 - 2]
        rules = [soft(scope, rng.choice(costs, [3] * len(scope))) for scope in scopes]
        problem = Problem(dict.fromkeys(names, range(3)), rules, "min")
        optimum = brute_force(problem)
        if optimum - sum(int(c.table.min()) for c in problem.constraints) < 2**62 - 1:
            assert_answers(problem, solve(problem, NAME), optimum)
            answered += 1
        else:
            with pytest.raises(InputError, match="too large to add exactly"):
                solve(problem, NAME)
    assert answered > 20


@pytest.mark.parametrize("seed", range(2000, 2003))
def test_equals_the_central_search_on_larger_problems(seed):
    for problem in (
        random_dcop(20, 20, seed=seed),
        random_dcop(16, 8, 0.4, 0.2, seed=seed, hard_share_of="edges"),
        random_dcop(12, 8, 0.4, 0.2, seed=seed, planted=False),
        rlfa(13, 20, seed=seed),
        rlfa(30, 10, seed=seed),
        two_parts(seed),
    ):
        assert_answers(problem, solve(problem, NAME), solve(problem, "cec-bnb").objective)


def test_a_tree_needs_hardly_any_search():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        rules = [soft((f"x{rng.integers(i)}", f"x{i}"), rng.integers(9, size=(4, 4))) for i in range(1, 60)]
        problem = Problem({f"x{i}": range(4) for i in range(60)}, rules)
        result = solve(problem, NAME)
        assert_answers(problem, result, solve(problem, "dpop").objective)
        assert result.metrics.search_nodes <= 3


def test_a_limit_on_nodes_leaves_a_valid_bound_that_rises():
    for problem in rlfa(14, 22, seed=2000), two_parts(2000):
        optimum, bounds = solve(problem, "cec-bnb").objective, []
        needed = solve(problem, NAME).metrics.search_nodes
        for nodes in 1, 2, 5, needed // 4, needed // 2, needed - 1:
            result = solve(problem, NAME, budget=Budget(nodes=nodes))
            assert_brackets(problem, result, optimum)
            assert result.stopped_by == "nodes"
            assert result.metrics.search_nodes <= nodes
            bounds.append(result.metrics.bound)
        assert result.assignment
        assert bounds[-1] < bounds[0]


def test_the_assignment_of_the_last_node_allowed_is_not_lost():
    problem = random_dcop(10, 6, 0.8, 0, seed=2000)
    assert solve(problem, NAME, budget=Budget(nodes=1)).assignment


def test_ctrl_c_in_any_turn_leaves_the_best_so_far_and_a_valid_bound(monkeypatch):
    problem, objectives = random_dcop(9, 6, 0.8, 0, seed=2001), []
    optimum = solve(problem, "cec-bnb").objective
    for last in range(90, 200, 3):

        def interrupt(meter, turns=count(), last=last):  # noqa: B008
            if next(turns) == last:
                raise KeyboardInterrupt

        monkeypatch.setattr(Meter, "check_time", interrupt)
        result = solve(problem, NAME)
        assert_brackets(problem, result, optimum)
        assert result.stopped_by == "interrupt"
        objectives.append(result.objective or 0)
    assert objectives == sorted(objectives)
    assert len(set(objectives)) > 2


@pytest.mark.parametrize("slots", [0, 3, 20])
def test_is_exact_with_too_few_slots_to_save_every_node(slots, monkeypatch):
    monkeypatch.setattr(frontier, "MOST_SLOTS", slots)
    for problem in dense_problem(1), dense_problem(2), rlfa(9, 14, seed=2000), random_dcop(12, 12, seed=2000):
        assert_answers(problem, solve(problem, NAME), solve(problem, "cec-bnb").objective)


def test_keeps_within_a_budget_that_it_would_otherwise_pass():
    problem = rlfa(11, 16, seed=2000)
    free = solve(problem, NAME)
    budget = Budget(table_bytes=free.metrics.table_bytes // 4)
    result = solve(problem, NAME, budget=budget)
    assert_answers(problem, result, free.objective)
    assert result.metrics.agent_bytes < result.metrics.table_bytes <= budget.table_bytes
    starved = solve(problem, NAME, budget=Budget(table_bytes=1000))
    assert (starved.stopped_by, starved.metrics.search_nodes) == ("table_bytes", 0)


def test_only_neighbours_talk_and_batches_and_summaries_keep_to_the_tree():
    problem = random_dcop(10, 6, 0.5, 0.1, seed=2000)
    edges = {frozenset(map(problem.variables.index, c.scope)) for c in problem.constraints}
    trace = solve(problem, NAME, trace=True).trace
    assert {frozenset((event.sender, event.receiver)) for event in trace} == edges
    down = {(e.sender, e.receiver) for e in trace if getattr(e.content, "batch", None) is not None}
    up = {(e.receiver, e.sender) for e in trace if getattr(e.content, "summary", None) is not None}
    assert down == up
    assert len(down) == len(problem.variables) - 1


@pytest.mark.filterwarnings("ignore::cecdpop.errors.InputWarning")
@pytest.mark.parametrize("row", corpus_rows())
def test_never_contradicts_the_corpus(row):
    if row["status"] not in ("optimal", "infeasible"):
        with pytest.raises(InputError):
            load(row["path"])
        return
    problem = load(row["path"])
    result = solve(problem, NAME, budget=Budget(nodes=100))
    if result.status != "over_budget":
        assert_answers(problem, result, row["optimum"])
    elif row["optimum"] is not None:
        assert_brackets(problem, result, row["optimum"])
