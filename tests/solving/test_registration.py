import pytest
from hypothesis import given

from cecdpop import InputError, estimate, inspect, register_algorithm, solve
from cecdpop.generators import random_dcop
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
from tests.oracles import assert_answers, brute_force
from tests.strategies import problems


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
