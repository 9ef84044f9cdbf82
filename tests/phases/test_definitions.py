"""The phases against the paper's definitions and its worked example."""

from collections import Counter
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from cecdpop import propagate, solve
from cecdpop.generators import random_dcop, worked_example
from tests.oracles import solutions
from tests.strategies import problems


def allows(problem, values, edges):
    constraints = [c for c in problem.constraints if set(c.scope) in map(set, edges)]
    return all(c.allowed[tuple(values[x] for x in c.scope)] for c in constraints)


@pytest.mark.parametrize("algorithm", ["cec-dpop", "brc-dpop"])
@pytest.mark.parametrize("seed", range(20))
def test_matrices_equal_their_definition_by_enumeration(algorithm, seed):
    problem = random_dcop(7, 5, 0.5, 0.3, seed=seed)
    pruned = propagate(problem, algorithm, without=["value-removal"])
    tree = nx.Graph((x, parent) for x, parent in pruned.tree.parents.items() if parent)
    assert pruned.tree.other_edges
    for x, y in pruned.tree.other_edges:
        path = nx.shortest_path(tree, x, y)
        edges = [*pairwise(path), *([(x, y)] if algorithm == "cec-dpop" else [(z, y) for z in path[:-1]])]
        expected = np.zeros((5, 5), bool)
        for values in product(*(pruned.domains[z] for z in path)):
            expected[values[0], values[-1]] |= allows(problem, dict(zip(path, values, strict=True)), edges)
        assert (pruned.matrices[x, y] == expected).all()
        assert algorithm == "brc-dpop" or (pruned.matrices[y, x] == expected.T).all()


@given(problems())
def test_no_phase_removes_a_feasible_solution(problem):
    for algorithm in "cec-dpop", "brc-dpop", "h-dpop":
        pruned = propagate(problem, algorithm)
        for values, _ in solutions(problem):
            assert pruned.status is None
            assert all(values[x] in domain for x, domain in pruned.domains.items())
            assert all(M[values[x], values[y]] for (x, y), M in pruned.matrices.items())


@pytest.mark.parametrize("seed", range(20))
def test_trees_and_cluster_removal_equal_their_central_versions(seed):
    problem = random_dcop(12, 2, 0.5, 0, seed=seed)
    graph = nx.Graph(c.scope for c in problem.constraints)
    bfs, dfs = (propagate(problem, name, root="x1").tree for name in ("bfs-dpop", "dpop"))
    assert bfs.depths == nx.shortest_path_length(graph, "x1")
    down = nx.DiGraph((parent, x) for x, parent in dfs.parents.items() if parent)
    assert all(nx.has_path(down, x, y) or nx.has_path(down, y, x) for x, y in graph.edges)

    left, givers = [[problem.variables.index(x) for x in edge] for edge in bfs.other_edges], set()
    while left:
        counts = Counter(x for edge in left for x in edge)
        giver = max(sorted(counts), key=counts.get)
        givers |= {(giver, sum(edge) - giver) for edge in left if giver in edge}
        left = [edge for edge in left if giver not in edge]
    trace = solve(problem, "bfs-dpop", root="x1", trace=True).trace
    assert {(e.sender, e.receiver) for e in trace if getattr(e.content, "gives", False)} == givers


def test_worked_example_trees_domains_and_pairs():
    pruned, dfs = (propagate(worked_example(), name, root="x1") for name in ("cec-dpop", "dpop"))
    assert list(pruned.tree.parents.values()) == [None, "x1", "x1", "x2", "x2", "x3", "x3"]
    assert list(dfs.tree.parents.values()) == [None, "x1", "x6", "x2", "x2", "x5", "x3"]
    assert (pruned.tree.other_edges, dfs.tree.other_edges) == ((("x5", "x6"),), (("x3", "x1"),))
    assert [pruned.domains[x] for x in ("x1", "x2", "x6")] == [(1, 2, 3), (2, 3, 4), (0, 1, 2)]
    assert np.argwhere(pruned.matrices["x5", "x6"]).tolist() == [
        [2, 0],
        [3, 0],
        [3, 1],
        [4, 0],
        [4, 1],
        [4, 2],
    ]


def test_worked_example_messages():
    trace = solve(worked_example(), root="x1", trace=True).trace

    def about_x1(kind):
        sent = [e for e in trace if type(e.content).__name__ == kind and getattr(e.content, "x_l", 0) == 0]
        return sorted((e.sender + 1, e.receiver + 1) for e in sent)

    assert about_x1("NextUpdate") == [(2, 1), (3, 1), (5, 2), (6, 3)]
    assert about_x1("Complete") == [(2, 1), (3, 1), (4, 2), (5, 2), (6, 3), (7, 3)]
    assert about_x1("CeC") == [(1, 2), (1, 3), (2, 5), (3, 6)]
    lists = {e.sender: e.content.entries for e in trace if type(e.content).__name__ == "NextList"}
    assert (lists[0], lists[1], lists[2]) == (((0, 1), (0, 2)), ((0, 4),), ((0, 5),))
