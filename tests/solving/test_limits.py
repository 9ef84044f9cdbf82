"""Runs can be watched and stopped. The clock is a made-up one, so nothing here depends on speed."""

from itertools import combinations, count

import numpy as np
import pytest

from cecdpop import Budget, Problem, hard, soft, solve
from cecdpop.generators import graph_colouring, random_dcop
from cecdpop.phases import Agent
from cecdpop.phases.util import join_axes
from cecdpop.running import progress
from cecdpop.solving import outlook
from cecdpop.solving.algorithms import BUILT_IN, PAPERS_FIVE
from cecdpop.tables import table_class
from tests.oracles import assert_answers, brute_force


@pytest.mark.parametrize("algorithm", PAPERS_FIVE)
def test_the_time_limit_ends_a_run_at_any_stage(algorithm, monkeypatch):
    problem, statuses = random_dcop(6, 3), []
    for seconds in range(0, 3000, 7):
        monkeypatch.setattr("cecdpop.tables.meter.monotonic", count().__next__)
        result = solve(problem, algorithm, budget=Budget(seconds=seconds))
        statuses.append(result.status)
        if result.status == "optimal":
            break
        assert (result.stopped_by, result.assignment) == ("seconds", {})
        assert "--time-limit" in result.explanation
    assert len(statuses) > 5
    assert_answers(problem, result, brute_force(problem))


@pytest.mark.parametrize("algorithm", ["brc-dpop", "h-dpop", "cec-dpop"])
def test_a_hopeless_sparse_run_is_refused_before_any_join(algorithm):
    result = solve(random_dcop(20, 40), algorithm)
    assert (result.status, result.metrics.rows_visited) == ("over_budget", 0)
    assert all(words in result.explanation for words in ("sampled estimate", "--algorithm cec-bnb"))


@pytest.mark.parametrize("algorithm", PAPERS_FIVE)
def test_the_advice_is_the_cause_and_one_command_which_works(algorithm):
    problem = random_dcop(20, 40)
    cause, advice = solve(problem, algorithm).explanation.split(". ")
    assert "the budget" in cause
    assert [name for name in BUILT_IN if name in advice] == ["cec-bnb"]
    assert solve(problem, "cec-bnb").status == "optimal"


@pytest.mark.parametrize("algorithm", ["dsa", "agent-bnb", "dpop", "max-sum"])
def test_the_time_limit_stops_the_making_of_many_agents(algorithm, monkeypatch):
    made = []
    monkeypatch.setattr("cecdpop.tables.meter.monotonic", lambda: len(made))
    monkeypatch.setattr("cecdpop.running.placement.Agent", lambda *given: made.append(1) or Agent(*given))
    result = solve(graph_colouring(3600, graph="grid"), algorithm, time_limit=500)
    assert (result.status, result.stopped_by, len(made)) == ("over_budget", "seconds", 1000)


def test_more_than_the_free_memory_is_a_message(monkeypatch):
    monkeypatch.setattr(outlook, "free_bytes", lambda: 10**9)
    result = solve(random_dcop(15, 10), "dpop", budget=Budget(table_bytes=10**15, rows=10**15))
    assert (result.stopped_by, "1.0 GB of memory free" in result.explanation) == ("memory", True)


@pytest.mark.parametrize("kind", ["dense", "sparse"])
def test_running_out_of_memory_is_a_message(kind, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(table_class(kind), "join", fail)
    result = solve(random_dcop(5, 3), "dpop" if kind == "dense" else "cec-dpop")
    assert (result.stopped_by, "ran out of memory" in result.explanation) == ("memory", True)


@pytest.mark.parametrize("algorithm", ["dpop", "cec-dpop"])
def test_a_long_run_shows_progress_and_the_time_left(algorithm, monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    solve(random_dcop(8, 4), algorithm)
    assert not capsys.readouterr().err
    solve(random_dcop(8, 4), algorithm, progress=True)
    assert " left" in capsys.readouterr().err


@pytest.mark.parametrize("algorithm", ["brc-dpop", "cec-dpop"])
@pytest.mark.parametrize("root", ["x", "y"])
def test_a_large_domain_needs_no_square_matrix(algorithm, root):
    table = np.arange(120_000).reshape(40_000, 3)
    rules = [soft(("x", "y"), table), soft(("x", "z"), table), soft(("y", "z"), np.eye(3))]
    problem = Problem({"x": range(40_000), "y": range(3), "z": range(3)}, rules)
    assert_answers(problem, solve(problem, algorithm, root=root), 2 * 119_999 + 1)


def test_a_run_is_not_refused_for_one_unlucky_particle():
    """One pair of values in 3,600 has nearly all the rows, so a particle that finds it counts too much."""
    names, free = ["a", "b", "y0", "y1", "y2", "y3"], np.zeros((60, 60, 60), bool)
    free[:, :, 0] = free[0, 0] = True
    domains = dict.fromkeys(names, range(60)) | {"z": range(2)}
    rules = [soft(pair, np.eye(*(len(domains[x]) for x in pair))) for pair in combinations(domains, 2)]
    problem = Problem(domains, rules + [hard(("a", "b", y), free) for y in names[2:]])
    assert solve(problem, "h-dpop", budget=Budget(rows=10**8)).status == "optimal"


@pytest.mark.parametrize("algorithm", ["dpop", "cec-dpop", "mb-dpop"])
def test_the_forecasts_read_the_clock_at_every_agent(algorithm, monkeypatch):
    """The time runs out just after the phases, so at most one join may be planned before the stop."""
    now, planned = [0], []

    def plan(*arguments):
        now[0] = 9
        planned.append(1)
        return join_axes(*arguments)

    monkeypatch.setattr("cecdpop.tables.meter.monotonic", lambda: now[0])
    monkeypatch.setattr("cecdpop.estimation.forecast.join_axes", plan)
    result = solve(random_dcop(20, 10), algorithm, time_limit=5)
    assert (result.stopped_by, planned) == ("seconds", [1])
