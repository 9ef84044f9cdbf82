import pytest

from cecdpop import propagate, solve
from cecdpop.generators import random_dcop, rlfa
from cecdpop.paper import count_phases


@pytest.mark.parametrize("problem", [random_dcop(9, 4, seed=1), rlfa(8, 9, seed=2)], ids=["random", "radio"])
def test_the_phases_messages_are_those_of_a_whole_run_less_util_and_value(problem):
    phases, whole = count_phases(problem), solve(problem).metrics.messages_by_kind
    kinds = phases.drop(columns=["operations", "messages"]).sum()
    assert kinds.to_dict() == {kind: count for kind, count in whole.items() if kind not in ("Util", "Value")}
    assert phases.messages.sum() == kinds.sum()
    assert phases.CrossMatrix["cross_edge_consistency"] == 2 * len(propagate(problem).tree.other_edges)


def test_operations_are_added_over_all_agents():
    """With many frequencies nothing is pruned, so each end reads each hard constraint once."""
    problem = rlfa(8, 30, seed=0)
    hard = sum(constraint.is_hard for constraint in problem.constraints)
    assert count_phases(problem).operations["arc_consistency"] == 2 * hard * 30**2
