"""What an unfinished search reports."""

from dataclasses import replace
from itertools import chain, count, pairwise

import pytest

from cecdpop import Budget, Problem, soft, solve
from cecdpop.bnb import coordinator, effort, search
from cecdpop.generators import random_dcop
from cecdpop.model.costs import cost_network
from tests.bnb.hurry import hurry
from tests.oracles import score, toulbar2

PROBLEM = random_dcop(12, 5, 0.8, 0)


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("is_hurried", [False, True])
def test_every_node_budget_brackets_the_optimum(monkeypatch, is_hurried):
    if is_hurried:
        hurry(monkeypatch)
    optimum, needed = toulbar2(PROBLEM), solve(PROBLEM, "cec-bnb").metrics.search_nodes
    found = set()
    for nodes in range(1, needed, needed // 12):
        result = solve(PROBLEM, "cec-bnb", budget=Budget(nodes=nodes))
        assert (result.status, result.metrics.search_nodes) == ("over_budget", nodes)
        assert "not proved" in result.explanation
        assert result.metrics.bound >= optimum
        if result.assignment:
            assert score(PROBLEM, result.assignment) == result.objective <= optimum
        found.add(bool(result.assignment))
    assert found == ({True} if is_hurried else {False, True})  # annealing takes no nodes


def test_every_part_has_an_assignment_before_any_is_proved(monkeypatch):
    hurry(monkeypatch)
    twins = Problem(
        {side + x: domain for side in "ab" for x, domain in PROBLEM.domains.items()},
        [soft([side + x for x in c.scope], c.table) for side in "ab" for c in PROBLEM.constraints],
    )
    alone = solve(PROBLEM, "cec-bnb")
    both = solve(twins, "cec-bnb")
    assert both.objective == 2 * alone.objective
    assert both.metrics.search_nodes < 3 * alone.metrics.search_nodes
    assert solve(twins, "cec-bnb", budget=Budget(nodes=alone.metrics.search_nodes - 1)).assignment


def test_ctrl_c_keeps_what_progress_last_showed(monkeypatch):
    monkeypatch.setattr(coordinator, "REPORT_SECONDS", 0)
    reports = []

    def progress(*report):
        reports.append(report)
        if len(reports) == 2:
            interrupt()

    outcome = search(cost_network(PROBLEM), Budget(), progress=progress)
    best = score(PROBLEM, dict(zip(PROBLEM.variables, outcome.positions, strict=True)))
    assert outcome.status == "over_budget"
    assert outcome.interrupted
    assert outcome.explanation.startswith("Interrupted")
    assert reports[-1] == (outcome.metrics.search_nodes, best, outcome.metrics.bound)


@pytest.mark.parametrize("step", ["drop_unsupported_values", "Part"])
def test_ctrl_c_before_the_search(monkeypatch, step):
    hurry(monkeypatch)
    monkeypatch.setattr(coordinator, step, interrupt)
    result = solve(PROBLEM, "cec-bnb")
    assert (result.status, result.assignment) == ("over_budget", {})
    assert result.metrics.bound >= toulbar2(PROBLEM)


def test_counts_repeat_and_no_runtime_is_simulated():
    first, second = (solve(PROBLEM, "cec-bnb").metrics for _ in range(2))
    assert replace(first, cpu_seconds=0) == replace(second, cpu_seconds=0)
    assert first.cpu_seconds > 0
    assert first.simulated_seconds is None


@pytest.mark.parametrize("is_hurried", [False, True])
def test_the_time_limit_stops_every_stage_with_a_true_answer(monkeypatch, is_hurried):
    """The clock advances a second each time that it is read."""
    if is_hurried:
        hurry(monkeypatch)
    problem = random_dcop(12, 5, 0.8, 0.1)
    network, optimum, stages = cost_network(problem), toulbar2(problem), set()
    for seconds in chain(range(16), (int(1.5**power) - 1 for power in count(7))):
        clock = count()
        monkeypatch.setattr(effort, "monotonic", clock.__next__)
        outcome = search(network, Budget(seconds=seconds))
        assert not outcome.interrupted
        if outcome.status == "optimal":
            break
        assert next(clock) <= seconds + 2
        assert outcome.explanation.startswith("The time limit")
        assert outcome.metrics.bound >= optimum
        if outcome.positions:
            assert score(problem, dict(zip(problem.variables, outcome.positions, strict=True))) <= optimum
        stages.add((outcome.metrics.search_nodes > 0, outcome.positions is not None))
    assert stages >= {(False, False), (True, True)}


def test_progress_hears_of_each_improvement(monkeypatch):
    hurry(monkeypatch)
    network, heard = cost_network(PROBLEM), []
    for seconds in 0, float("inf"):  # after every step, and then only when something improves
        monkeypatch.setattr(coordinator, "REPORT_SECONDS", seconds)
        heard.append([])
        search(network, Budget(rows=1), progress=lambda _, best, bound: heard[-1].append((best, bound)))
    every, improvements = heard
    assert improvements == [
        now for before, now in pairwise([(None, network.objective(0)), *every]) if now != before
    ]
    bests, bounds = zip(*((best, bound) for best, bound in improvements if best is not None), strict=True)
    assert (list(bests), list(bounds)) == (sorted(bests), sorted(bounds, reverse=True))
    assert len(set(bounds)) > 5
    assert bests[-1] == bounds[-1] == toulbar2(PROBLEM)
