"""Algorithms without UTIL and VALUE, on the public contract."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from itertools import count, pairwise, product
from typing import NamedTuple

import numpy as np
import pytest

from cecdpop import (
    Budget,
    InputError,
    Problem,
    compare,
    estimate,
    hard,
    inspect,
    register_algorithm,
    soft,
    solve,
)
from cecdpop.extensions.max_sum.rounds import max_sum
from cecdpop.extensions.mb_dpop.bounded_util import bounded_util
from cecdpop.extensions.mb_dpop.clusters import label_clusters
from cecdpop.generators import random_dcop
from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases import InfeasibleError, arc_consistency, bfs_tree, dfs_tree
from cecdpop.tables import table_class
from tests.oracles import assert_answers, brute_force, score
from tests.solving.test_solver import unruly_network
from tests.strategies import small_problem


class Step(NamedTuple):
    round: int
    value: int


async def wander(agent):
    """A random value in every round."""
    size = len(agent.domains[agent.number])
    agent.value = agent.random.integers(size)
    for number in agent.each_round():
        heard = await agent.exchange(Step(number, agent.value))
        assert {x: step.round for x, step in heard.items()} == dict.fromkeys(agent.neighbours, number)
        agent.value = agent.random.integers(size)


async def enumerate_alone(agent):
    """Exact where no constraint joins two variables."""
    costs = sum((factor.costs for factor in agent.factors), np.zeros(len(agent.domains[agent.number]), int))
    if costs.min() >= FORBIDDEN:
        raise InfeasibleError("{0} has no value", agent.number)
    agent.hold(costs.nbytes)
    for position in agent.each_round():
        await agent.exchange(Step(0, 0))
        agent.count_nodes()
        agent.value = int(costs[:position].argmin())
        if position == len(costs):
            return


def test_an_inexact_answer_is_scored_on_the_problem_and_claims_nothing(monkeypatch):
    register_algorithm("wander", [wander], tables=None)
    statuses = set()
    for seed in range(60):
        problem = small_problem(seed)
        result = solve(problem, "wander", budget=Budget(rounds=8), seed=seed)
        statuses.add(result.status)
        assert (result.stopped_by, result.metrics.rounds, result.metrics.bound) == ("rounds", 8, None)
        if result.status == "feasible":
            assert result.history[-1].objective == result.objective
            assert result.objective == pytest.approx(score(problem, result.assignment))
        else:
            assert (result.assignment, result.history) == ({}, ())
        with monkeypatch.context() as patch:
            patch.setattr("cecdpop.running.run.Simulator", unruly_network(seed))
            again = solve(problem, "wander", budget=Budget(rounds=8), seed=seed)
        assert again.assignment == result.assignment
    assert statuses == {"feasible", "over_budget"}


def test_the_history_is_the_best_of_the_rounds_so_far():
    register_algorithm("wander", [wander], tables=None)
    problem = random_dcop(6, 4, 0.9, 0.0)
    result = solve(problem, "wander", budget=Budget(rounds=40), trace=True, seed=3)
    shown = {}
    for event in result.trace:
        shown.setdefault(event.content.round - 1, {})[problem.variables[event.sender]] = event.content.value
    expected = []
    for number, assignment in shown.items():
        if not expected or score(problem, assignment) > expected[-1][1]:
            expected.append((number, score(problem, assignment)))
    assert [(step.round, step.objective) for step in result.history if step.round < 40] == expected
    assert len(expected) > 2
    assert all(
        0 < a.seconds <= b.seconds <= result.metrics.simulated_seconds for a, b in pairwise(result.history)
    )
    assert solve(problem, "wander", budget=Budget(rounds=40), seed=4).assignment != result.assignment


def test_a_round_that_some_agents_have_not_reported_does_not_count():
    async def partly(agent):
        agent.report(1, 0)
        if agent.number:
            agent.report(2, 1)

    register_algorithm("partly", [partly], tables=None)
    result = solve(Problem(dict.fromkeys("xy", (0, 1)), [soft(("x", "y"), [[1, 2], [3, 4]])]), "partly")
    assert (result.status, result.objective, result.stopped_by) == ("feasible", 1, "")


@pytest.mark.parametrize("tables", [None, "dense"])
def test_an_inexact_algorithm_is_never_optimal_or_infeasible(tables):
    register_algorithm("rough", [dfs_tree, arc_consistency, wander], tables, exact=False)
    assert solve(Problem({"x": [0]}), "rough").status == "feasible"
    result = solve(Problem(dict.fromkeys("xy", (0,)), [hard(("x", "y"), "!=")]), "rough")
    assert (result.status, "emptied the domain" in result.explanation) == ("over_budget", True)


def test_the_time_limit_and_ctrl_c_leave_the_best_so_far(monkeypatch):
    async def interrupted(agent):
        await wander(agent)
        raise KeyboardInterrupt

    register_algorithm("wander", [wander], tables=None)
    register_algorithm("interrupted", [interrupted], tables=None)
    linked = random_dcop(5, 4, 0.9, 0.0)
    problem = Problem({"alone": [0], **linked.domains}, linked.constraints)  # it must not take every turn
    result = solve(problem, "interrupted", budget=Budget(rounds=5))
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    monkeypatch.setattr("cecdpop.tables.meter.monotonic", count().__next__)
    result = solve(problem, "wander", budget=Budget(rounds=10**9), time_limit=300)
    assert (result.status, result.stopped_by) == ("feasible", "seconds")
    assert result.objective == score(problem, result.assignment) == result.history[-1].objective


def test_an_exact_search_has_nodes_memory_and_a_bound():
    loaded = []
    register_algorithm("alone", [enumerate_alone], None, exact=True, load=lambda: loaded.append(1))
    problem = Problem(dict.fromkeys("xy", range(4)), [soft("x", [1, 2, 0, 9]), soft("y", [3, 0, 5, 1])])
    result = solve(problem, "alone")
    assert_answers(problem, result, 14)
    metrics = result.metrics
    assert (metrics.search_nodes, metrics.agent_bytes, metrics.table_bytes, loaded) == (8, 32, 64, [1])
    result = solve(problem, "alone", budget=Budget(nodes=4))
    assert (result.status, result.stopped_by, result.objective) == ("over_budget", "nodes", 5)
    assert (result.metrics.search_nodes, result.metrics.bound) == (4, 14)
    assert solve(problem, "alone", budget=Budget(table_bytes=40)).stopped_by == "table_bytes"
    assert solve(Problem({"x": [0]}, [hard("x", [False])]), "alone").status == "infeasible"


def test_the_agents_bounds_are_added_up():
    async def bounded(agent):
        agent.bound = agent.number + 1
        await agent.exchange(Step(0, 0))
        agent.count_nodes(2)

    register_algorithm("bounded", [bounded], None, exact=True)
    problem = Problem(dict.fromkeys("xy", range(2)), [soft("x", [1, 9]), soft("y", [3, 9])], "min")
    assert solve(problem, "bounded", budget=Budget(nodes=1)).metrics.bound == 4 + 3


@pytest.mark.parametrize(
    ("value", "exact", "words"),
    [
        (2, False, "position in its domain"),
        (-1, False, "from 0 to 1"),
        (0.5, False, "0.5"),
        (0, True, "as exact"),
    ],
)
def test_an_impossible_answer_is_an_error(value, exact, words):
    async def constant(agent):
        agent.value = value

    register_algorithm("constant", [constant], None, exact)
    with pytest.raises(InputError, match=words):
        solve(Problem(dict.fromkeys("xy", (0, 1)), [hard(("x", "y"), "!=")]), "constant")


def test_a_value_that_was_never_set_is_an_error():
    register_algorithm("idle", [bfs_tree], tables=None)
    with pytest.raises(InputError, match=r"without setting agent\.value for agent x"):
        solve(Problem({"x": [0]}), "idle")


def test_what_cannot_be_projected_is_said_in_words():
    register_algorithm("wander", [wander], tables=None)
    with pytest.raises(InputError, match="wander builds no UTIL tables"):
        estimate(random_dcop(4, 3), "wander")
    assert "wander" in str(inspect(random_dcop(4, 3))).partition("nothing can be projected")[2]


def test_our_own_extensions_can_be_registered_like_anyones():
    kind = table_class("dense")
    steps = [partial(label_clusters, kind=kind), partial(bounded_util, kind=kind, is_sparse=False)]
    register_algorithm("own-mb-dpop", [dfs_tree, *steps], None, exact=True)
    register_algorithm("own-max-sum", [bfs_tree, max_sum], None, proves=True)
    problems = random_dcop(6, 4, 0.8, 0.1), random_dcop(4, 3, 0.5, 0.0)
    for name, problem in product(("mb-dpop", "max-sum"), problems):
        ours, own = (
            solve(problem, n, budget=Budget(table_bytes=2000, rounds=11)) for n in (name, f"own-{name}")
        )
        assert (own.status, own.assignment) == (ours.status, ours.assignment)
        same = {"cpu_seconds": 0, "simulated_seconds": 0, "cut_assignments": 0}
        assert replace(own.metrics, **same) == replace(ours.metrics, **same)
        assert ours.status != "optimal" or ours.objective == brute_force(problem)


def test_importing_the_package_loads_no_compiler():
    code = "import sys, cecdpop; print({'numba', 'distributed', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_an_agent_has_no_value_until_a_phase_sets_one():
    seen = []

    async def start(agent):
        seen.append(getattr(agent, "value", "none"))
        agent.value = 0

    register_algorithm("twice", [start, start], tables=None)
    solve(Problem({"x": [5]}), "twice")
    assert seen == ["none", 0]


def test_counts_in_numpy_integers_reach_a_comparison():
    async def counting(agent):
        agent.value, three = 0, np.int64(3)
        agent.count(three), agent.count_nodes(three), agent.hold(three)

    register_algorithm("counting", [counting], tables=None)
    (row,) = compare(Problem({"x": [5]}), "counting").itertuples()
    assert (row.nclo, row.search_nodes, row.agent_bytes) == (3, 3, 3)
