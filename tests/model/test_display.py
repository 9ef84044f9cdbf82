import pytest

from cecdpop import Problem, hard, solve

TAG = "<script>"


@pytest.mark.parametrize("feasible", [True, False])
def test_a_users_text_stays_text(feasible):
    problem = Problem({TAG: [TAG]}, [hard(TAG, [feasible], TAG)], agents={TAG: TAG}, name=TAG)
    for html in problem._repr_html_(), solve(problem)._repr_html_():
        assert TAG not in html
        assert "&lt;script&gt;" in html
