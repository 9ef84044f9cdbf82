"""Uncompiled kernels give the answers and the counts of compiled ones."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from cecdpop import Budget, Problem, compare, estimate, hard, soft, solve
from cecdpop.compiler.jit import UNCOMPILED, Kernel
from cecdpop.generators import random_dcop, rlfa, worked_example
from cecdpop.paths import DATA
from cecdpop.solving.algorithms import BUILT_IN, PAPERS_FIVE
from cecdpop.tables import tiny
from cecdpop.tables.tiny import always_compiled, is_tiny, uncompiled_if_tiny
from tests.bnb.hurry import hurry
from tests.strategies import small_problem


def near_overflow():
    rng, names = np.random.default_rng(0), "abcd"
    rules = [soft((x, y), rng.integers(2**60, size=(3, 3))) for x in names for y in names if x < y]
    return Problem(dict.fromkeys(names, range(3)), [*rules, hard(("a", "d"), "!=")])


PROBLEMS = [
    *map(small_problem, range(12)),
    worked_example(),
    near_overflow(),
    random_dcop(2, tiny.MOST_VALUES, 1, 1),
    random_dcop(7, 3, 0.9, 0.2),
    rlfa(4, 9, 1),
]


@pytest.fixture(autouse=True)
def allowance(monkeypatch):
    monkeypatch.setattr(tiny._allowance, "seconds", 1e9)


def both_ways(problem, work):
    with uncompiled_if_tiny(problem) as is_uncompiled:
        assert is_uncompiled
        uncompiled = work()
    with always_compiled():
        return uncompiled, work()


def untimed(result):
    metrics = replace(result.metrics, cpu_seconds=0, simulated_seconds=0)
    return result.status, result.objective, result.assignment, result.explanation, metrics


@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_every_algorithm_gives_the_same_answer_and_counts(algorithm):
    for problem in PROBLEMS:
        budget = Budget(rounds=5)
        uncompiled, compiled = both_ways(problem, lambda p=problem, b=budget: solve(p, algorithm, budget=b))
        assert untimed(uncompiled) == untimed(compiled)
        assert not compiled.uncompiled


def test_a_long_search_is_the_same(monkeypatch):
    hurry(monkeypatch)
    monkeypatch.setattr("cecdpop.bnb.reduction.SMALL_JOIN", 0)
    monkeypatch.setattr("cecdpop.bnb.breeding.MOST_SWEEPS", 5)
    problem = random_dcop(7, 4, 1, 0)
    uncompiled, compiled = both_ways(problem, lambda: solve(problem, "cec-bnb"))
    assert untimed(uncompiled) == untimed(compiled)
    assert compiled.metrics.search_nodes > 1


def test_a_sampled_estimate_is_the_same():
    for problem in PROBLEMS:
        uncompiled, compiled = both_ways(problem, lambda p=problem: estimate(p))
        assert uncompiled == compiled


@pytest.mark.parametrize(
    "problem", [random_dcop(13, 2), random_dcop(2, 33, 0, 0), random_dcop(6, 7), rlfa(3, 30, 1)]
)
def test_a_problem_beyond_any_limit_is_compiled(problem):
    assert not is_tiny(problem)
    with uncompiled_if_tiny(problem) as is_uncompiled:
        assert not is_uncompiled and UNCOMPILED.get() is None


def test_a_process_that_solves_many_tiny_problems_goes_over_to_compiled_kernels(monkeypatch):
    monkeypatch.setattr(tiny._allowance, "seconds", 1e-9)
    problem, modes = worked_example(), []
    for _ in range(2):
        with uncompiled_if_tiny(problem) as is_uncompiled:
            solve(problem)
            modes.append(is_uncompiled)
    assert modes == [True, False]


def test_a_first_answer_needs_no_numba_and_says_that_it_is_uncompiled():
    script = """
import sys
from cecdpop import estimate, inspect, load, solve
from cecdpop.paths import DATA
from cecdpop.solving.algorithms import BUILT_IN, PAPERS_FIVE
problem = load(sys.argv[1])
estimate(problem), inspect(problem)
print(*(name for name in BUILT_IN if solve(problem, name).uncompiled))
assert "numba" not in sys.modules
"""
    printed = subprocess.check_output([sys.executable, "-c", script, DATA / "examples" / "channels.yaml"])
    assert set(printed.decode().split()) >= {*PAPERS_FIVE, "cec-bnb"}


def test_a_comparison_never_times_uncompiled_kernels(monkeypatch):
    monkeypatch.setattr(Kernel, "_interpret", lambda *_: pytest.fail("a kernel ran uncompiled"))
    runs = compare([worked_example()], ["dpop", "cec-dpop", "cec-bnb"])
    assert list(runs["status"]) == ["optimal"] * 3
