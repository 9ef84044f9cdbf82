import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecdpop import Budget, InputError, Problem, hard, inspect, soft, solve
from cecdpop.generators import random_dcop, rlfa
from cecdpop.simulator import Simulator
from cecdpop.solving.algorithms import ALGORITHMS, PAPERS_FIVE, Algorithm
from tests.oracles import assert_answers, brute_force, toulbar2
from tests.strategies import problems

every_algorithm = pytest.mark.parametrize("algorithm", PAPERS_FIVE)


def unruly_network(seed):
    """Delivers one message at a time from a random channel, copied through pickle."""
    rng = random.Random(seed)

    class Unruly(Simulator):
        def deliver(self):
            channel = rng.choice(self.in_flight)[:2]
            first = next(i for i, envelope in enumerate(self.in_flight) if envelope[:2] == channel)
            return [pickle.loads(pickle.dumps(self.in_flight.pop(first)))]

    return Unruly


@settings(max_examples=300)
@given(problems(), st.integers(0, 999))
def test_agrees_with_brute_force_from_any_root_in_any_delivery_order(problem, seed):
    optimum, root = brute_force(problem), problem.variables[seed % len(problem.variables)]
    for algorithm in PAPERS_FIVE:
        assert_answers(problem, solve(problem, algorithm), optimum)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("cecdpop.running.run.Simulator", unruly_network(seed))
            assert_answers(problem, solve(problem, algorithm, root=root), optimum)


@every_algorithm
@pytest.mark.parametrize("seed", range(5))
def test_phases_need_no_barrier_between_them(algorithm, seed, monkeypatch):
    problem, original = random_dcop(8, 4, 0.6, 0.3, seed=seed), ALGORITHMS[algorithm]
    expected = solve(problem, algorithm)

    async def all_at_once(agent):
        for phase in original.phases:
            await phase(agent)

    monkeypatch.setitem(ALGORITHMS, algorithm, Algorithm((all_at_once,), original.tables))
    monkeypatch.setattr("cecdpop.running.run.Simulator", unruly_network(seed))
    result = solve(problem, algorithm)
    assert (result.assignment, result.metrics.rows_visited) == (
        expected.assignment,
        expected.metrics.rows_visited,
    )


@given(problems(), st.sets(st.sampled_from(["arc-consistency", "cross-edge-consistency", "sparse-tables"])))
def test_steps_can_be_switched_off(problem, steps):
    result = solve(problem, without=steps)
    assert_answers(problem, result, brute_force(problem))
    assert "arc-consistency" not in steps or "Domain" not in result.metrics.messages_by_kind
    assert "cross-edge-consistency" not in steps or "CeC" not in result.metrics.messages_by_kind


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "make",
    [
        lambda seed: random_dcop(14, 5, 0.4, 0.2, seed=seed),
        lambda seed: random_dcop(10, 6, 0.5, 0.15, seed=seed, planted=False),
        lambda seed: random_dcop(5, 70, 0.6, 0.3, seed=seed),
        lambda seed: rlfa(11, 8, 0.4, seed=seed),
    ],
)
def test_agrees_with_toulbar2(make, seed):
    problem = make(seed)
    optimum = toulbar2(problem)
    for algorithm in PAPERS_FIVE:
        assert_answers(problem, solve(problem, algorithm), optimum)


@every_algorithm
@pytest.mark.slow
def test_a_chain_of_ten_thousand_variables(algorithm):
    names = [f"x{i}" for i in range(10_000)]
    equal = np.eye(2, dtype=bool)
    links = [hard(names[i : i + 2], ~equal) for i in range(len(names) - 1)]
    problem = Problem(dict.fromkeys(names, (0, 1)), [*links, soft("x9999", [-math.inf, 7])])
    assert_answers(problem, solve(problem, algorithm), 7)


@every_algorithm
@pytest.mark.parametrize(
    ("rules", "optimum"),
    [
        ([], 0),
        ([soft("x", [2**60 + 1, 2**60 + 2]), soft("y", [-math.inf, 2**62 + 1])], 2**60 + 2**62 + 3),
        ([soft("x", [2**63 - 1, -(2**63)]), soft("y", [2**63 - 1, 0])], 2**64 - 2),
        ([soft(("x", "y"), [[-1e30, 0.1], [0.3, 0.2]]), soft("x", [0.0, -0.25]), soft("y", [-0.5, 0])], 0.1),
        ([soft(("x", "y"), [[-1e30, 0.1], [0.3, 0.2]])], 0.3),
    ],
)
def test_extreme_numbers_stay_exact(algorithm, rules, optimum):
    problem = Problem({"x": (0, 1), "y": (0, 1)}, rules)
    assert_answers(problem, solve(problem, algorithm), optimum)


def test_integers_too_large_to_add_are_refused_not_called_infeasible():
    rules = [soft("x", [0, 2**62]), soft("y", [0, 2**62]), hard(("x", "y"), "!=")]
    with pytest.raises(InputError, match="too large to add exactly"):
        solve(Problem({"x": (0, 1), "y": (0, 1)}, rules))


@every_algorithm
@pytest.mark.parametrize(
    ("budget", "words"), [(Budget(table_bytes=10**5), "kB"), (Budget(rows=10**4), "rows")]
)
@pytest.mark.parametrize("long_run", [0, math.inf], ids=["refused by a sample", "stopped in a join"])
def test_over_budget_names_the_agent_and_the_size(algorithm, budget, words, long_run, monkeypatch):
    monkeypatch.setattr("cecdpop.solving.outlook.LONG_RUN", long_run)
    result = solve(random_dcop(20, 30, 0.5, 0.1), algorithm, budget=budget)
    assert (result.status, result.objective, result.assignment) == ("over_budget", None, {})
    assert all(text in result.explanation for text in ("of agent x", words, "--algorithm cec-bnb"))


@given(problems())
def test_predictions_are_exact_or_upper_bounds(problem):
    for algorithm, predicted in inspect(problem).predictions.items():
        result = solve(problem, algorithm, budget=Budget(table_bytes=max(predicted.table_bytes, 1)))
        if not predicted.explanation:
            assert result.status != "over_budget"
            rows = result.metrics.largest_table_rows
            assert (
                rows == predicted.largest_table_rows
                if predicted.exact
                else rows <= predicted.largest_table_rows
            )


def test_infeasible_names_the_variable_and_the_constraint():
    rules = [hard(("x", "y"), "<", "first"), hard(("y", "z"), "<", "second")]
    result = solve(Problem(dict.fromkeys("xyz", (0, 1)), rules))
    assert result.explanation == "arc consistency emptied the domain of y at constraint 'second'"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"algorithm": "cec-dpo"}, "'cec-dpo'.*Did you mean 'cec-dpop'"),
        ({"root": "q"}, "root variable 'q'"),
        ({"latency": -1}, "latency"),
        ({"algorithm": "dpop", "without": ["arc-consistency"]}, "dpop has no step"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        solve(Problem({"x": [1]}), **arguments)


def test_a_result_prints_in_one_short_line_whatever_the_problem():
    names = [f"{'long' * 100}{k}" for k in range(300)]
    shown = repr(solve(Problem(dict.fromkeys(names, ("word" * 100,)), [soft(names[0], [7])])))
    assert shown.startswith("<Result of cec-dpop: optimal, objective 7, {'long")
    assert shown.endswith("and 296 more}>") and len(shown) < 350


def test_a_result_that_is_too_large_prints_what_to_try():
    shown = repr(solve(random_dcop(20, 10), "dpop"))
    assert shown.startswith("<Result of dpop: over budget; ") and 'solve(problem, "cec-bnb")' in shown
