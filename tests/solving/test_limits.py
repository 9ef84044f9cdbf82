"""Runs can be watched and stopped. The clock is a made-up one, so nothing here depends on speed."""

from itertools import combinations, count

import numpy as np
import pytest

from cecdpop import Budget, Problem, hard, soft, solve
from cecdpop.generators import random_dcop
from cecdpop.phases.util import join_axes
from cecdpop.running import progress
from cecdpop.solving import outlook
from cecdpop.solving.algorithms import PAPERS_FIVE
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
    assert all(words in result.explanation for words in ("sampled estimate", "cec-bnb", "agent-bnb"))


def test_the_advice_names_what_fits(monkeypatch):
    monkeypatch.setattr("cecdpop.solving.advice.LEAST_SECONDS", 1000)
    problem, budget = random_dcop(16, 10, seed=2), Budget(table_bytes=10**8)
    fitting = [name for name in PAPERS_FIVE if solve(problem, name, budget=budget).status == "optimal"]
    assert f"Would fit: {', '.join(fitting)}." in solve(problem, "dpop", budget=budget).explanation
    monkeypatch.setattr("cecdpop.solving.advice.LEAST_SECONDS", 0)
    monkeypatch.setattr("cecdpop.tables.meter.monotonic", count().__next__)
    assert "Not checked, to save time: bfs-dpop" in solve(problem, "dpop", budget=budget).explanation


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


def test_the_advice_takes_only_the_time_that_is_left(monkeypatch):
    now, refuse = [0], outlook._dense_refusal

    def slowly(*arguments):
        now[0] = 5
        return refuse(*arguments)

    monkeypatch.setattr("cecdpop.tables.meter.monotonic", lambda: now[0])
    monkeypatch.setattr(outlook, "_dense_refusal", slowly)
    result = solve(random_dcop(20, 10), "dpop", time_limit=5)
    assert "Not checked, to save time: bfs-dpop, brc-dpop, h-dpop, cec-dpop." in result.explanation
