import pytest

from cecdpop.benchmark.searches import search_against_toulbar2
from cecdpop.generators import random_dcop
from tests.oracles import toulbar2

pytestmark = pytest.mark.slow


def test_toulbar2_still_proves_its_optima_after_an_infeasible_problem():
    assert toulbar2(random_dcop(20, 10, seed=0, planted=False)) is None
    optima = search_against_toulbar2(instances=1, points=1).set_index(["solver", "item"]).optimum
    assert optima["toulbar2"].tolist() == optima["cec-bnb"].tolist()
