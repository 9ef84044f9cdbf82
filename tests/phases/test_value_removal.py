"""The removal of values, against a central check that is written from the definition."""

from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

from cecdpop import InputError, Problem, estimate, hard, propagate, register_algorithm, soft, solve
from cecdpop.generators import rlfa, worked_example
from cecdpop.paper import count_phases
from cecdpop.phases import arc_consistency, dfs_tree, value_removal
from cecdpop.solving.algorithms import variant
from tests.oracles import assert_answers, brute_force
from tests.phases.test_definitions import allows

BOTH = ["cec-dpop", "brc-dpop"]


def tight(seed, arity=2):
    """A problem whose hard constraints leave a value few partners. One assignment keeps them all."""
    rng, names = np.random.default_rng(seed), [f"v{i}" for i in range(6)]
    hidden, rules = rng.integers(4, size=6), []
    for _ in range(11):
        scope = sorted(rng.permutation(6)[: rng.integers(2, arity + 1)])
        allowed = rng.random([4] * len(scope)) < 0.55
        allowed[tuple(hidden[scope])] = True
        rules.append(hard([names[i] for i in scope], allowed))
    rules += [soft(x, rng.integers(20, size=4)) for x in names]
    return Problem(dict.fromkeys(names, range(4)), rules)


def by_definition(problem, algorithm):
    """A value stays if each path that its variable holds a matrix for has values that go with it."""
    before = propagate(problem, algorithm, without=["value-removal"])
    tree = nx.Graph((x, parent) for x, parent in before.tree.parents.items() if parent)
    left = {x: set(values) for x, values in before.domains.items()}

    def linked(path, closing):
        edges = [*pairwise(path), *closing]
        choices = product(*(before.domains[z] for z in path))
        return [each for each in choices if allows(problem, dict(zip(path, each, strict=True)), edges)]

    for x, y in before.tree.other_edges:
        path = nx.shortest_path(tree, x, y)
        if algorithm == "cec-dpop":
            top = min(range(len(path)), key=lambda k: before.tree.depths[path[k]])
            halves = [path[k : top + 1] for k in range(top)] + [
                path[top : k + 1][::-1] for k in range(top + 1, len(path))
            ]
            for half in halves:
                left[half[0]] &= {each[0] for each in linked(half, [])}
            whole = linked(path, [(x, y)])
        else:  # y is the ancestor. Each agent below it holds a matrix, closed by the back edges so far.
            for k in range(1, len(path) - 1):
                left[path[k]] &= {each[0] for each in linked(path[k:], [(z, y) for z in path[k:-1]])}
            whole = linked(path, [(z, y) for z in path[:-1]])
        left[x] &= {each[0] for each in whole}
        left[y] &= {each[-1] for each in whole}
    return {x: tuple(sorted(values)) for x, values in left.items()}, before.domains


@pytest.mark.parametrize("algorithm", BOTH)
def test_the_domains_equal_those_of_the_definition(algorithm):
    shrunk = 0
    for problem in *map(tight, range(50)), *(rlfa(6, 7, 0.7, seed=seed) for seed in range(5)):
        expected, after_ac = by_definition(problem, algorithm)
        assert propagate(problem, algorithm).domains == expected
        shrunk += expected != after_ac
    assert shrunk >= 10


@pytest.mark.parametrize("algorithm", [*BOTH, "cec-mb-dpop"])
@pytest.mark.parametrize("without", [(), ["arc-consistency"], ["sparse-tables"]])
def test_the_optimum_is_kept_at_any_arity(algorithm, without):
    for seed in range(12):
        problem = tight(seed, arity=2 + seed % 3)
        assert_answers(problem, solve(problem, algorithm, without=without), brute_force(problem))


def triangle():
    rules = [hard(("a", "b"), "="), hard(("a", "c"), "="), hard(("b", "c"), lambda b, c: b != c or b == 2)]
    return Problem(dict.fromkeys("abc", range(3)), rules)


@pytest.mark.parametrize("algorithm", ["cec-dpop", "cec-mb-dpop", "cec-max-sum"])
def test_both_ends_of_a_cross_edge_lose_values_in_all_that_have_the_step(algorithm):
    assert propagate(triangle(), algorithm, root="a").domains == {"a": (0, 1, 2), "b": (2,), "c": (2,)}


def test_both_ends_of_a_back_edge_lose_values():
    assert propagate(triangle(), "brc-dpop", root="a").domains == {"a": (2,), "b": (0, 1, 2), "c": (2,)}


@pytest.mark.parametrize("algorithm", BOTH)
def test_the_papers_example_loses_no_value(algorithm):
    with_it, without = (
        propagate(worked_example(), algorithm, without=off) for off in ((), ["value-removal"])
    )
    assert with_it.domains == without.domains


def test_it_goes_off_with_the_matrices_and_cannot_be_used_without_them():
    assert value_removal not in variant("cec-dpop", ["cross-edge-consistency"]).phases
    assert value_removal not in variant("brc-dpop", ["branch-consistency"]).phases
    with pytest.raises(InputError, match="value_removal needs cross_edge_consistency or branch_consistency"):
        register_algorithm("early", [dfs_tree, arc_consistency, value_removal])


@pytest.mark.parametrize("algorithm", BOTH)
def test_its_work_is_counted_and_projected_and_no_table_grows(algorithm):
    gains = []
    for seed in range(6):
        problem = rlfa(12, 10, 0.6, seed=seed)
        real, plain = (solve(problem, algorithm, without=off).metrics for off in ((), ["value-removal"]))
        edges = sum(len(c.scope) == 2 for c in problem.constraints)
        entries = sum(matrix.size for matrix in propagate(problem).matrices.values())
        assert entries <= count_phases(problem).operations["value_removal"] <= 2 * entries
        assert real.messages_by_kind["OwnDomain"] == 2 * edges
        assert estimate(problem, algorithm).largest_table_rows == pytest.approx(
            real.largest_table_rows, rel=0.25
        )
        gains.append(plain.table_rows / real.table_rows)
    assert min(gains) >= 1 and max(gains) > 1.5
