from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cecdpop import InputError, InputWarning, Problem, from_networkx, hard, soft, solve, to_networkx
from tests.oracles import brute_force, solutions
from tests.strategies import problems


@given(problems(max_variables=5, decimals=False))
def test_a_round_trip_keeps_every_solution(problem):
    again = from_networkx(to_networkx(problem))
    assert list(solutions(again)) == list(solutions(problem))
    assert again == problem


def test_attributes_override_the_defaults():
    graph = nx.DiGraph([(0, 1), (2, 1, {"hard": "="})])
    graph.nodes[1]["soft"] = lambda value: value
    result = solve(from_networkx(graph, domain=iter(range(3)), hard="<", sense="min"))
    assert result.assignment == {"0": 0, "1": 1, "2": 1}


@pytest.mark.parametrize(("domain", "words"), [(None, "node 1 has no 'domain'"), ([0], "both written '1'")])
def test_bad_graphs_are_named(domain, words):
    with pytest.raises(InputError, match=words):
        from_networkx(nx.Graph([(1, "1")]), domain=domain)


@given(problems(max_variables=5, decimals=False), st.randoms(use_true_random=False))
def test_constraints_follow_their_nodes_through_any_relabelling(problem, random):
    labels = random.sample([*problem.variables, "new"], len(problem.variables))
    label = dict(zip(problem.variables, labels, strict=True))
    again = from_networkx(nx.relabel_nodes(to_networkx(problem), label))
    assert list(solutions(again)) == [
        ({label[x]: value for x, value in assignment.items()}, total)
        for assignment, total in solutions(problem)
    ]


def triangle():
    rules = [
        hard(("a", "b"), "<"),
        soft(("a", "b", "c"), lambda a, b, c: a + 2 * b - c),
        soft("c", [0, 5, 1]),
    ]
    return Problem(dict.fromkeys("abc", range(3)), rules)


def test_each_of_two_copies_of_a_graph_keeps_its_own_constraints():
    twice = from_networkx(nx.disjoint_union(to_networkx(triangle()), to_networkx(triangle())))
    assert len(twice.constraints) == 6
    assert brute_force(twice) == 2 * brute_force(triangle())


def test_an_edited_domain_is_matched_by_value_and_merged_nodes_are_refused():
    graph = to_networkx(triangle())
    graph.nodes["a"]["domain"] = [1, 0]
    assert brute_force(from_networkx(graph)) == brute_force(triangle())
    with pytest.raises(InputError, match="variable 'a' is repeated"):
        from_networkx(nx.relabel_nodes(graph, {"c": "a"}))


def swapped():
    problem = Problem(dict.fromkeys("ab", range(3)), [hard(("a", "b"), "<"), soft("a", [0, 5, 9])])
    return nx.relabel_nodes(to_networkx(problem), {"a": "b", "b": "a"})


def test_constraints_that_are_in_todays_labels_stay_where_they_are():
    graph = swapped()
    for data in *graph.nodes.values(), *graph.edges.values():
        scopes = [tuple("b" if x == "a" else "a" for x in c.scope) for c in data["constraints"]]
        data["constraints"] = [replace(c, scope=s) for c, s in zip(data["constraints"], scopes, strict=True)]
    assert (
        solve(from_networkx(graph)).assignment
        == solve(from_networkx(swapped())).assignment
        == {"b": 1, "a": 2}
    )

    graph = swapped()
    graph.nodes["a"]["constraints"] = list(
        Problem({"a": range(3)}, [hard("a", lambda a: a == 1)]).constraints
    )
    assert solve(from_networkx(graph)).assignment == {"b": 0, "a": 1}


def test_a_constraint_that_cannot_follow_its_node_is_not_passed_over_in_silence():
    graph = to_networkx(triangle())
    graph.nodes["a"]["constraints"].append(hard("a", lambda a: a == 0))
    with pytest.warns(InputWarning, match=r"on \(a\) is kept at 'b'"):
        from_networkx(nx.relabel_nodes(graph, {"a": "b", "b": "a"}))

    twice = nx.disjoint_union(to_networkx(triangle()), to_networkx(triangle()))
    twice.remove_node(2)
    with pytest.raises(InputError, match="variable 'c', but no single node near 0 and 1"):
        from_networkx(twice)
