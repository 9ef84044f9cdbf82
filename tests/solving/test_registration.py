from itertools import combinations
from typing import NamedTuple

import pytest
from hypothesis import given

from cecdpop import InputError, estimate, inspect, propagate, register_algorithm, solve
from cecdpop.generators import random_dcop, rlfa
from cecdpop.phases import (
    arc_consistency,
    bfs_tree,
    branch_consistency,
    cluster_removal,
    dfs_tree,
    lca,
    levels,
    share_domains,
)
from cecdpop.solving.algorithms import ALGORITHMS
from tests.oracles import assert_answers, brute_force
from tests.strategies import problems, small_problem


async def node_consistency(agent):
    for factor, allowed in agent.hard[agent.number]:
        if len(factor.scope) == 1:
            agent.domains[agent.number] &= allowed


@given(problems())
def test_registered_algorithms_are_exact(problem):
    register_algorithm("nc", [node_consistency, share_domains, dfs_tree], "diagram")
    register_algorithm("ac-bfs", [bfs_tree, cluster_removal, lca, levels, arc_consistency], "sparse")
    for name in "nc", "ac-bfs":
        assert_answers(problem, solve(problem, name), brute_force(problem))


def test_a_registered_algorithm_is_estimated_and_inspected():
    register_algorithm("ac", [dfs_tree, arc_consistency])
    problem = random_dcop(8, 5)
    assert estimate(problem, "ac").nclo == solve(problem, "ac").metrics.nclo
    assert inspect(problem).predictions["ac"].fits


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("dpop", [dfs_tree]), "built in"),
        (("a without b", [dfs_tree]), "letters, digits"),
        (("a", dfs_tree), "must be a list"),
        (("a", [print]), "async def"),
        (("a", [dfs_tree], "trie"), "kind of table"),
        (("a", []), "UTIL needs dfs_tree or levels"),
        (("a", [arc_consistency, dfs_tree]), "arc_consistency needs"),
        (("a", [dfs_tree, branch_consistency]), "needs path_construction"),
        (("a", [dfs_tree, bfs_tree]), "one tree"),
        (("a", [bfs_tree, lca, levels, cluster_removal]), "levels needs cluster_removal"),
    ],
)
def test_a_mistake_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        register_algorithm(*arguments)


def test_phases_that_leave_the_agents_unready_are_named():
    async def secretly_prune(agent):
        if agent.number % 2:
            for domain in agent.domains.values():
                domain[0] = False

    register_algorithm("treeless", [node_consistency])
    register_algorithm("secretive", [bfs_tree, cluster_removal, lca, levels, secretly_prune])
    with pytest.raises(InputError, match="no pseudo-tree"):
        solve(random_dcop(5, 3), "treeless")
    with pytest.raises(InputError, match="share_domains"):
        solve(random_dcop(9, 3), "secretive")


@pytest.mark.parametrize("name", ["brc-dpop", "h-dpop", "cec-dpop"])
def test_any_stretch_of_an_algorithms_phases_can_be_repeated(name):
    phases, tables = ALGORITHMS[name].phases, ALGORITHMS[name].tables
    cases = [rlfa(7, 6, 0.6, seed=3), random_dcop(7, 3, 0.6, 0.3), *map(small_problem, range(10))]
    optima = [brute_force(problem) for problem in cases]
    for first, last in combinations(range(1, len(phases) + 1), 2):
        register_algorithm("twice", [*phases, *phases[first:last]], tables)
        for problem, optimum in zip(cases, optima, strict=True):
            assert_answers(problem, solve(problem, "twice"), optimum)


class Crown(NamedTuple):
    is_yours: bool


async def move_root_to_its_last_child(agent):
    new_root = agent.children[-1] if agent.is_root and agent.children else None
    for child in agent.children:
        agent.send(child, Crown(child == new_root))
    if agent.parent is not None:
        _, (agent.is_root,) = await agent.receive(Crown)
    elif agent.children:
        agent.is_root = False


@pytest.mark.parametrize("first", [dfs_tree, bfs_tree])
@pytest.mark.parametrize("name", ["brc-dpop", "cec-dpop"])
def test_a_phase_can_move_the_root_between_two_trees(first, name):
    register_algorithm("moved", [first, move_root_to_its_last_child, *ALGORITHMS[name].phases], "sparse")
    for problem in map(small_problem, range(40)):
        assert_answers(problem, solve(problem, "moved"), brute_force(problem))
    problem = random_dcop(8, 3)
    (root,) = (x for x, parent in propagate(problem, "moved").tree.parents.items() if parent is None)
    assert propagate(problem, "moved").tree == propagate(problem, name, root=root).tree
    assert propagate(problem, "moved").tree != propagate(problem, name).tree
