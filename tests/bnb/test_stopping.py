"""What an unfinished search reports."""

from dataclasses import replace

import pytest

from cecdpop import Budget, Problem, soft, solve
from cecdpop.bnb import coordinator, search
from cecdpop.generators import random_dcop
from cecdpop.model.costs import cost_network
from tests.oracles import score, toulbar2

PROBLEM = random_dcop(12, 5, 0.8, 0)


def interrupt(*_):
    raise KeyboardInterrupt


def test_every_node_budget_brackets_the_optimum():
    optimum, needed = toulbar2(PROBLEM), solve(PROBLEM, "cec-bnb").metrics.search_nodes
    found = set()
    for nodes in range(1, needed, 7):
        result = solve(PROBLEM, "cec-bnb", budget=Budget(nodes=nodes))
        assert (result.status, result.metrics.search_nodes) == ("over_budget", nodes)
        assert "not proved" in result.explanation
        assert result.metrics.bound >= optimum
        if result.assignment:
            assert score(PROBLEM, result.assignment) == result.objective <= optimum
        found.add(bool(result.assignment))
    assert found == {False, True}


def test_every_part_has_an_assignment_before_any_is_proved():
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
    assert outcome.explanation.startswith("Interrupted")
    assert reports[-1] == (outcome.metrics.search_nodes, best, outcome.metrics.bound)


@pytest.mark.parametrize("step", ["arc_consistent_domains", "Part"])
def test_ctrl_c_before_the_search(monkeypatch, step):
    monkeypatch.setattr(coordinator, step, interrupt)
    result = solve(PROBLEM, "cec-bnb")
    assert (result.status, result.assignment) == ("over_budget", {})
    assert result.metrics.bound >= toulbar2(PROBLEM)


def test_counts_repeat_and_no_runtime_is_simulated():
    first, second = (solve(PROBLEM, "cec-bnb").metrics for _ in range(2))
    assert replace(first, cpu_seconds=0) == replace(second, cpu_seconds=0)
    assert first.cpu_seconds > 0
    assert first.simulated_seconds is None
