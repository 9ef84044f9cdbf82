import networkx as nx
import pytest
from hypothesis import given

from cecdpop import InputError, from_networkx, solve, to_networkx
from tests.oracles import solutions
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
