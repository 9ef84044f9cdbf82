import pytest
from hypothesis import given

from cecdpop import Problem, estimate, soft, solve
from cecdpop.paper import root_assigns
from tests.oracles import assert_answers, brute_force
from tests.strategies import problems


@given(problems())
def test_both_variants_are_exact(problem):
    root_assigns.register()
    for name in root_assigns.NAMES.values():
        assert_answers(problem, solve(problem, name), brute_force(problem))


@pytest.mark.parametrize(("name", "variant"), root_assigns.NAMES.items())
def test_the_end_of_a_cross_edge_stays_in_the_messages_up_to_the_root(name, variant):
    """The cross edge c-d has its LCA at b, so only the variant sends one of its ends on from b to a."""
    root_assigns.register()
    edges = "ab", "bc", "bd", "cd"
    problem = Problem(
        dict.fromkeys("abcd", range(3)), [soft(tuple(edge), lambda x, y: x * y) for edge in edges]
    )
    rows = [solve(problem, each, root="a").metrics.table_rows for each in (name, variant)]
    assert rows == [9 + 9 + 3, 9 + 9 + 9]
    assert (
        estimate(problem, variant, root="a").rows_visited
        == solve(problem, variant, root="a").metrics.rows_visited
    )
