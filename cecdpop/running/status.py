"""How a run's status is decided, and the sentence that explains it.

`decide_status` is the rule for every algorithm that agents run, on the simulator or on a cluster, and cec-bnb
follows its rows for an exact algorithm. After that, only `reject_assignment` changes a run's status.
If the integers were too coarse, `solving/precision.py` solves again, and says what the runs prove together.
"""

from dataclasses import dataclass, replace

from cecdpop.model.outcome import Outcome, Status
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import count
from cecdpop.running.algorithm import Algorithm

# An inexact algorithm is meant to end at one of these, so its explanation does not dwell on them.
_USUAL_LIMITS = ("rounds", "seconds", "nodes", "interrupt")


@dataclass(frozen=True)
class Ending:
    """How a run ended. With no field set, every agent finished its last phase."""

    limit: str = ""  # the limit that stopped it, or for which it was refused, as in `Result.stopped_by`
    found_infeasible: bool = False  # an agent raised `InfeasibleError`
    reason: str = ""  # a clause about either


def decide_status(algorithm: Algorithm, ending: Ending, has_assignment: bool, meets_bound: bool) -> Status:
    """The status of a run. `meets_bound` says that its assignment costs no more than the agents' bound."""
    if ending.found_infeasible and algorithm.is_believed:
        return Status.INFEASIBLE
    if algorithm.exact:
        return Status.OVER_BUDGET if ending.limit else Status.OPTIMAL
    if not has_assignment:
        return Status.OVER_BUDGET
    return Status.OPTIMAL if algorithm.proves and meets_bound else Status.FEASIBLE


def explain_status(
    status: Status, algorithm: Algorithm, ending: Ending, has_assignment: bool, rounds: int
) -> str:
    """Why the run has no optimum, or nothing if it has one."""
    if status == Status.OPTIMAL:
        return ""
    if status == Status.INFEASIBLE:
        return ending.reason
    if algorithm.exact:
        return f"{ending.reason}; this is the best assignment so far" if has_assignment else ending.reason

    name, when = algorithm.label or "the algorithm", f" after round {count(rounds)}" if rounds else ""
    if has_assignment:
        answer = f"this is the best assignment that {name} had{when}; a better one may exist"
    else:
        answer = f"{name} had no feasible assignment{when}, which does not show that none exists"
    if ending.found_infeasible:
        return f"it stopped because {ending.reason}; {answer}"
    return answer if not ending.limit or ending.limit in _USUAL_LIMITS else f"{ending.reason}; {answer}"


def reject_assignment(outcome: Outcome, problem: Problem, label: str) -> Outcome:
    """Take away an assignment whose total does not beat the problem's own bound, which no agent can see."""
    beyond = f"strictly better than the problem's bound, {problem.bound}"
    if outcome.status == Status.OPTIMAL:
        status, explanation = Status.INFEASIBLE, f"no assignment is {beyond}"
    else:
        status = Status.OVER_BUDGET
        explanation = f"{label} found no assignment {beyond}, which does not show that none exists"
    return replace(outcome, status=status, explanation=explanation, positions=None, history=())
