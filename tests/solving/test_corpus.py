"""Every algorithm on real files with reference answers."""

import pytest

from cecdpop import Budget, InputError, load, solve
from cecdpop.solving.algorithms import BNB, NAMES
from tests.oracles import assert_answers, corpus_rows

pytestmark = pytest.mark.slow


@pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")
@pytest.mark.parametrize("row", corpus_rows())
def test_no_wrong_answer(row):
    if row["status"] == "unsupported":
        with pytest.raises(InputError, match=row["path"].name):
            load(row["path"])
        return
    problem = load(row["path"])
    small = float(row["log10_table"]) <= 6 or row["format"] == "xcsp"
    for algorithm in NAMES:
        must_answer = algorithm == BNB or (algorithm == "dpop" and small)
        result = solve(
            problem, algorithm, budget=None if must_answer else Budget(table_bytes=10**8, rows=10**8)
        )
        if must_answer or result.status != "over_budget":
            assert_answers(problem, result, row["optimum"])
