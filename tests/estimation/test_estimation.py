import numpy as np
import pytest
from hypothesis import given, settings

from cecdpop import Budget, InputError, Problem, estimate, hard, inspect, soft, solve
from cecdpop.generators import random_dcop, rlfa
from cecdpop.model.costs import cost_network
from cecdpop.simulator import Simulator
from cecdpop.solving.algorithms import ALGORITHMS, PAPERS_FIVE, variant
from cecdpop.solving.estimation import Estimator
from tests.strategies import problems

SPARSE = ["brc-dpop", "h-dpop", "cec-dpop"]


@settings(max_examples=150)
@given(problems())
def test_dense_estimates_equal_the_run_and_small_sparse_tables_are_counted_exactly(problem):
    variants = [(name, ()) for name in PAPERS_FIVE] + [("cec-dpop", ["sparse-tables"])]
    for name, without in variants:
        root = problem.variables[-1]
        expected, result = (call(problem, name, root=root, without=without) for call in (estimate, solve))
        if expected.status:
            assert (expected.status, expected.nclo) == (result.status, result.metrics.nclo)
        elif result.status == "optimal":
            ran = result.metrics
            if expected.method == "exact":
                assert (expected.nclo, expected.rows_visited) == (ran.nclo, ran.rows_visited)
                assert expected.table_bytes == ran.table_bytes
            assert (expected.method == "exact") == (name not in SPARSE or bool(without))
            assert expected.largest_table_rows == pytest.approx(
                ran.largest_table_rows, rel=5 * expected.error
            )


def ternary(seed):
    rng, names = np.random.RandomState(seed), [f"x{i}" for i in range(10)]
    rules = [hard(rng.choice(names, 3, replace=False).tolist(), rng.rand(5, 5, 5) < 0.7) for _ in range(12)]
    return Problem(dict.fromkeys(names, range(5)), rules)


@pytest.mark.parametrize("algorithm", SPARSE)
@pytest.mark.parametrize(
    "make",
    [
        lambda seed: random_dcop(14, 8, seed=seed),
        lambda seed: rlfa(12, 10, seed=seed),
        lambda seed: random_dcop(5, 100, 0.7, 0.5, seed=seed),
        ternary,
    ],
)
def test_samples_come_close_to_real_runs(make, algorithm):
    for problem in map(make, range(3)):
        expected, ran = estimate(problem, algorithm), solve(problem, algorithm).metrics
        assert expected.method == "sampled"
        assert expected.largest_table_rows == pytest.approx(ran.largest_table_rows, rel=0.2)
        assert 0.4 < expected.nclo / ran.nclo < 2.5
        assert 0.25 < expected.table_bytes / ran.table_bytes < 2.5


def test_the_sample_is_seeded_and_its_error_covers_the_spread_between_seeds():
    problem = random_dcop(20, 30)
    samples = [estimate(problem, seed=seed) for seed in range(12)]
    rows = np.array([sample.largest_table_rows for sample in samples], float)
    assert estimate(problem) == samples[0] != samples[1]
    assert 0.4 < rows.std(ddof=1) / rows.mean() / np.mean([sample.error for sample in samples]) < 2.5


def test_a_capped_sample_says_that_it_is_a_bound(monkeypatch):
    monkeypatch.setattr("cecdpop.estimation.sampling.sampler.MOST_EFFORT", 50)
    problem = random_dcop(12, 8)
    expected, ran = estimate(problem), solve(problem).metrics
    assert (expected.method, "cap on work" in expected.explanation) == ("bound", True)
    assert "at most" in str(expected)
    assert expected.largest_table_rows >= ran.largest_table_rows
    assert expected.nclo >= ran.nclo
    assert estimate(problem, "h-dpop").table_bytes >= solve(problem, "h-dpop").metrics.table_bytes
    assert not expected.exceeds(Budget(table_bytes=1))


def test_rare_rows_are_not_reported_as_none():
    """One row in 2**10 of those that arc consistency allows extends, so a pilot's particles all die."""
    names = [f"x{i}" for i in range(12)]
    key = np.indices([2] * 11).sum(0) == 0
    rules = [hard([*names[:10], "y"], key | (np.indices([2] * 11)[-1] == side)) for side in (0, 1)]
    rules += [soft((x, y), np.eye(2)) for x in names for y in [*names, "y"] if x < y]
    problem = Problem(dict.fromkeys([*names, "y"], (0, 1)), rules)
    for algorithm in SPARSE:
        ran = solve(problem, algorithm).metrics
        assert estimate(problem, algorithm).largest_table_rows == pytest.approx(
            ran.largest_table_rows, rel=0.5
        )


def test_sizes_beyond_a_float_are_still_estimated():
    names = [f"x{i}" for i in range(1200)]
    edges = [(names[0], x) for x in names[1:]] + [
        (x, names[(7 * i) % 1200]) for i, x in enumerate(names[1:], 1)
    ]
    edges += [(x, names[(31 * i + 5) % 1200]) for i, x in enumerate(names)]
    problem = Problem(dict.fromkeys(names, range(99)), [soft(e, np.eye(99)) for e in edges if e[0] != e[1]])
    expected = estimate(problem, "dpop")
    assert expected.largest_table_rows > 10**310
    assert np.isfinite(expected.seconds)
    assert "years" in str(expected)


def test_latency_lengthens_the_projection_by_whole_hops():
    problem = random_dcop(8, 3)
    for algorithm in "dpop", "cec-dpop":
        real = solve(problem, algorithm, latency=10).metrics.simulated_seconds
        assert estimate(problem, algorithm, latency=10).seconds == pytest.approx(real, rel=0.01)


def test_inspect_decides_by_the_estimate():
    report = inspect(random_dcop(20, 10, seed=1))
    fits = {name: prediction.fits for name, prediction in report.predictions.items()}
    assert (fits["dpop"], fits["h-dpop"]) == (False, True)
    assert report.predictions["h-dpop"].table_bytes > Budget().table_bytes
    assert "separator on the BFS tree" in repr(report)


def test_a_search_is_not_estimated():
    with pytest.raises(InputError, match="cannot be projected"):
        estimate(random_dcop(5, 3), "cec-bnb")


def test_sharing_phases_changes_no_estimate():
    problem = random_dcop(14, 8)
    switched_off = [("cec-dpop", ["cross-edge-consistency"]), ("cec-dpop", ["arc-consistency"])]
    variants = [*switched_off, *((name, []) for name in PAPERS_FIVE), ("cec-dpop", ["sparse-tables"])]
    alone = [estimate(problem, name, without=without) for name, without in variants]
    for step in 1, -1:
        shared = Estimator(cost_network(problem), problem.variables, None, Budget(), 0.0)
        assert [shared(variant(*each)) for each in variants[::step] * 2] == alone[::step] * 2


def test_each_tree_is_built_once_in_any_order_of_the_algorithms(monkeypatch):
    problem, taken, run = random_dcop(8, 4), [], Simulator.run
    monkeypatch.setattr(
        Simulator, "run", lambda self, phase: (taken.append(phase.__name__), run(self, phase))
    )
    shared = Estimator(cost_network(problem), problem.variables, None, Budget(), 0.0)
    for name in reversed(PAPERS_FIVE):
        shared(ALGORITHMS[name])
    assert (taken.count("dfs_tree"), taken.count("bfs_tree")) == (1, 1)


@pytest.mark.parametrize(
    ("algorithm", "owners", "shares"),
    [
        # The chain a-b-c: c joins two constraints over 8 rows, b one over 4, and each then tries 2 values.
        ("dpop", {}, (1 / 3, 2 / 3, 10 / 18)),
        ("dpop", {"b": "c"}, (2 / 3, 1, 16 / 18)),
        # a's children b and c: b gives the cross edge to c, so a chooses b's value too.
        ("bfs-dpop", {}, (2 / 3, 2 / 3, 10 / 18)),
    ],
)
def test_the_busiest_agents_shares_of_a_triangle(algorithm, owners, shares):
    rules = [soft(tuple(pair), np.eye(2, dtype=int)) for pair in ("ab", "bc", "ac")]
    expected = estimate(Problem(dict.fromkeys("abc", range(2)), rules, agents=owners), algorithm, root="a")
    assert (expected.busiest_variables, expected.busiest_constraints, expected.busiest_rows) == shares
