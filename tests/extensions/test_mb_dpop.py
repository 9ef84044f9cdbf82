"""MB-DPOP and CeC-MB-DPOP, under budgets that force cuts."""

import tracemalloc
from itertools import combinations

import numpy as np
import pytest

from cecdpop import Budget, Problem, estimate, hard, propagate, soft, solve
from cecdpop.extensions.max_sum.rounds import max_sum
from cecdpop.extensions.mb_dpop.bounded_util import bounded_util
from cecdpop.extensions.mb_dpop.cluster_pass import Cuts
from cecdpop.extensions.mb_dpop.clusters import Cluster, Label, Memory, clusters
from cecdpop.extensions.mb_dpop.cycle_cuts import choose_cuts
from cecdpop.generators import random_dcop, rlfa
from cecdpop.model.costs import cost_network
from cecdpop.phases import Agent
from cecdpop.phases.bucket import Axis
from cecdpop.running import progress
from cecdpop.solving.algorithms import ALGORITHMS
from cecdpop.solving.solver import solve_for_timing
from cecdpop.tables import table_class
from cecdpop.tables.meter import Meter, OverBudgetError
from tests.oracles import assert_answers, brute_force, toulbar2
from tests.solving.test_solver import unruly_network
from tests.strategies import small_problem

pytestmark = pytest.mark.slow

UNCUT = {"mb-dpop": "dpop", "cec-mb-dpop": "cec-dpop"}
both = pytest.mark.parametrize("algorithm", UNCUT)


def tight_budget(problem, algorithm, spare, **options):
    """The matrices, and `spare` bytes a variable."""
    matrices = propagate(problem, UNCUT[algorithm], **options).matrices
    return Budget(table_bytes=sum(M.size for M in matrices.values()) + spare * len(problem.domains))


def chain_of_cliques(cliques, size=5, d=3, seed=0):
    rng, rules = np.random.default_rng(seed), []
    names = [f"x{i}" for i in range(cliques * size)]
    for start in range(0, len(names), size):
        clique = names[start : start + size]
        rules += [soft(pair, rng.integers(50, size=(d, d))) for pair in combinations(clique, 2)]
        rules.append(hard(clique[:2], "<"))
        if start:
            rules.append(soft(names[start - 1 : start + 1], rng.integers(50, size=(d, d))))
    return Problem(dict.fromkeys(names, range(d)), rules)


@both
def test_agrees_with_brute_force_in_any_delivery_order(algorithm, monkeypatch):
    cut = 0
    for seed in range(130):
        problem = (
            small_problem(seed) if seed % 5 else random_dcop(5, 3, 0.8, 0.2, seed=seed, planted=seed % 2 > 0)
        )
        options = {"root": problem.variables[seed % len(problem.variables)]}
        if algorithm == "cec-mb-dpop":
            options["without"] = [[], [], ["arc-consistency"], ["sparse-tables"]][seed % 4]
        spare = (16 if algorithm == "mb-dpop" else 64) * (1 + seed % 3)
        budget = tight_budget(problem, algorithm, spare, **options)
        monkeypatch.setattr("cecdpop.running.run.Simulator", unruly_network(seed))
        result = solve(problem, algorithm, budget=budget, **options)
        assert_answers(problem, result, brute_force(problem))
        assert result.metrics.table_bytes <= budget.table_bytes
        cut += result.metrics.cut_assignments > 0
    assert cut > 15


@both
@pytest.mark.parametrize("seed", range(2))
def test_agrees_with_toulbar2_within_the_estimate(algorithm, seed):
    for problem in (
        random_dcop(11, 5, 0.5, 0.1, seed=seed),
        rlfa(9, 7, 0.5, seed=seed),
        chain_of_cliques(2, 6, 4, seed),
    ):
        optimum = toulbar2(problem)
        for spare in 500, 4000:
            budget = tight_budget(problem, algorithm, spare)
            result = solve(problem, algorithm, budget=budget)
            assert_answers(problem, result, optimum)
            expected, rows = estimate(problem, algorithm, budget=budget), result.metrics.rows_visited
            if result.metrics.cut_assignments:
                assert expected.method == "bound"
                assert rows <= expected.rows_visited
                assert algorithm != "mb-dpop" or expected.rows_visited < 1.5 * rows


@both
def test_with_enough_memory_nothing_is_cut(algorithm):
    problem = random_dcop(9, 5)
    plain, bounded = (solve(problem, name) for name in (UNCUT[algorithm], algorithm))
    assert (bounded.metrics.cut_assignments, bounded.assignment) == (0, plain.assignment)
    assert bounded.metrics.rows_visited == plain.metrics.rows_visited


@both
def test_separate_clusters_add_their_work_and_do_not_multiply_it(algorithm):
    problem = chain_of_cliques(12, size=7)
    result = solve(problem, algorithm, budget=tight_budget(problem, algorithm, 1000))
    assert_answers(problem, result, solve(problem, "dpop").objective)
    assert 12 <= result.metrics.cut_assignments < 12 * 3**4


def test_no_cut_assignment_breaks_a_matrix():
    problem, pairs = random_dcop(10, 6, 0.7, 0.3, seed=1), 0
    pruned, budget = propagate(problem), tight_budget(problem, "cec-mb-dpop", 100)
    for event in solve(problem, "cec-mb-dpop", budget=budget, trace=True).trace:
        if isinstance(event.content, Cuts):
            left = {problem.variables[x]: mask for x, mask in event.content.context.items()}
            fixed = {x: pruned.domains[x][mask.argmax()] for x, mask in left.items() if mask.sum() == 1}
            for (x, y), matrix in pruned.matrices.items():
                if x in fixed and y in fixed:
                    assert matrix[fixed[x], fixed[y]]
                    pairs += 1
    assert pairs > 100


@both
def test_measured_memory_follows_the_budget(algorithm):
    problem = random_dcop(9, 9, 0.85, 0.05)
    solve(random_dcop(4, 3), algorithm)  # loads the kernels
    peaks = []
    for table_bytes in 10**9, 3 * 10**6:
        tracemalloc.start()
        result = solve_for_timing(problem, algorithm, budget=Budget(table_bytes=table_bytes))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert result.status == "optimal"
    assert peaks[0] > 8e6
    assert peaks[1] < 4e6


@both
@pytest.mark.parametrize(("limit", "amount"), [("seconds", 0.05), ("rows", 10**5), ("table_bytes", 20)])
def test_the_other_limits_still_end_a_run(algorithm, limit, amount):
    budget = Budget(**{"table_bytes": 10**5, "rows": 10**18, limit: amount})
    result = solve(random_dcop(14, 10, 0.6, 0.1), algorithm, budget=budget)
    assert (result.status, result.stopped_by, result.assignment) == ("over_budget", limit, {})
    assert ("--time-limit" if result.stopped_by == "seconds" else "cec-bnb") in result.explanation


@both
def test_a_long_run_shows_progress(algorithm, monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    solve(random_dcop(8, 4, 0.8, 0.1), algorithm, budget=Budget(table_bytes=10**4), progress=True)
    assert " rows" in capsys.readouterr().err


@both
@pytest.mark.parametrize("seed", range(3))
def test_costs_near_the_largest_integer_stay_exact(algorithm, seed):
    chain = chain_of_cliques(2, size=7, seed=seed)
    limit = 2**62 - 2 - sum(int(np.ptp(c.table)) for c in chain.constraints)
    rules = [
        *chain.constraints,
        soft("x13", [0, 0, limit]),
        hard(("x12", "x13"), ">"),
        hard(("x6", "x7"), "<"),
    ]
    problem = Problem(chain.domains, rules)
    result = solve(problem, algorithm, root="x0", budget=tight_budget(problem, algorithm, 1000, root="x0"))
    assert result.metrics.cut_assignments
    assert_answers(problem, result, solve(problem, "dpop").objective)


@pytest.mark.parametrize("name", [*UNCUT, "max-sum", "cec-max-sum"])
def test_agents_need_no_barrier_and_no_shared_meter(name):
    problem, algorithm = random_dcop(8, 4, 0.7, 0.2, seed=3), ALGORITHMS[name]
    network, kind = cost_network(problem), table_class(algorithm.tables or "dense")
    expected = solve(problem, name, root=problem.variables[0], budget=Budget(table_bytes=5000, rounds=12))
    agents = [Agent(x, 4, [f for f in network.factors if x in f.scope], Meter()) for x in range(8)]
    agents[0].is_root = True

    async def all_at_once(agent):
        for phase in algorithm.phases:
            await phase(agent)
        if algorithm.exact:
            await clusters(agent, kind, Memory(5000, 2 * len(network.factors)), name == "cec-mb-dpop")
            await bounded_util(agent, kind, algorithm.tables == "sparse")
        else:
            await max_sum(agent, 12, 0)

    unruly_network(0)(agents, range(8)).run(all_at_once)
    assert [agent.value for agent in agents] == list(expected.assignment.values())
    assert any(agent.counters["cut_assignments"] for agent in agents) == algorithm.exact


def cluster_with(sizes, separators, cap):
    axes = tuple(Axis(x, x, np.arange(size)) for x, size in enumerate(sizes))
    return Cluster(cap, False, [], [], {}, Label(separators, axes))


@pytest.mark.parametrize("kind", ["dense", "sparse", "diagram"])
def test_each_cut_is_in_most_of_the_separators_that_are_still_too_large(kind):
    rng, kind, lengths = np.random.default_rng(0), table_class(kind), set()
    for _ in range(60):
        sizes, cap = rng.choice([1, 2, 3, 4, 70], 12).tolist(), int(2 ** rng.uniform(0, 20)) - 1
        separators = [tuple(sorted(rng.choice(12, rng.integers(9), replace=False))) for _ in range(8)]
        cuts = choose_cuts(cluster_with(sizes, separators, cap), kind)
        for cut in [*cuts, None]:
            large = [scope for scope in separators if kind.most_bytes([sizes[x] for x in scope]) > cap]
            held = [x for scope in large for x in scope if sizes[x] > 1]
            assert cut == max(held, key=lambda x: (held.count(x), sizes[x], -x), default=None)
            sizes[cut or 0] = 1
        lengths.add(len(cuts))
    assert len(lengths) > 5


def test_choosing_cuts_sizes_each_separator_a_few_times_and_reads_the_clock():
    class Counting(table_class("dense")):
        @classmethod
        def most_bytes(cls, shape):
            sized.append(len(shape))
            return super().most_bytes(shape)

    sized, cluster = [], cluster_with([5] * 300, [tuple(range(i, i + 150)) for i in range(150)], 10**4)
    assert len(choose_cuts(cluster, Counting)) > 250
    assert len(sized) <= 3 * 150
    with pytest.raises(OverBudgetError):
        choose_cuts(cluster, Counting, Meter(Budget(seconds=0)))
