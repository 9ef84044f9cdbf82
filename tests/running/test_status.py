import pytest

from cecdpop.running.algorithm import Algorithm
from cecdpop.running.status import Ending, decide_status

EXACT = Algorithm((), None)
INEXACT = Algorithm((), None, exact=False)
PROVING = Algorithm((), None, exact=False, proves=True)
FINISHED, STOPPED, NO_SOLUTION = Ending(), Ending("seconds"), Ending(found_infeasible=True)


@pytest.mark.parametrize(
    ("algorithm", "ending", "has_assignment", "meets_bound", "status"),
    [
        (EXACT, FINISHED, True, False, "optimal"),
        (EXACT, STOPPED, True, True, "over_budget"),
        (EXACT, NO_SOLUTION, False, False, "infeasible"),
        (INEXACT, FINISHED, True, True, "feasible"),
        (INEXACT, FINISHED, False, False, "over_budget"),
        (INEXACT, NO_SOLUTION, False, False, "over_budget"),
        (INEXACT, NO_SOLUTION, True, False, "feasible"),
        (PROVING, STOPPED, True, True, "optimal"),
        (PROVING, STOPPED, True, False, "feasible"),
        (PROVING, NO_SOLUTION, False, False, "infeasible"),
    ],
)
def test_only_a_proof_gives_a_proved_status(algorithm, ending, has_assignment, meets_bound, status):
    assert decide_status(algorithm, ending, has_assignment, meets_bound) == status
