"""Turns a problem into integer costs and solves it, again if 62 bits of cost were too few."""

from collections.abc import Callable
from dataclasses import replace
from math import fsum

from cecdpop.errors import InputError
from cecdpop.model.costs import FORBIDDEN, CostNetwork, cost_network
from cecdpop.model.outcome import Outcome, Status
from cecdpop.model.problem import Problem

# A decimal problem is solved again in finer units if its costs span this many times its optimum's.
COARSE = 2**16


def solve_in_integers(problem: Problem, attempt: Callable[[CostNetwork], Outcome]) -> Outcome:
    """Call `attempt` on the problem's cost network, and on another if that one cannot settle the answer."""
    network = cost_network(problem)
    outcome = attempt(network)
    if isinstance(network.unit, float):
        # Beside a huge penalty, small costs round to nothing. An optimum avoids every entry worse
        # than a known solution, so capping those changes nothing but the unit.
        while outcome.status == Status.OPTIMAL and outcome.positions is not None:
            shortfall = _shortfall(problem, outcome.positions)
            if not 0 < max(COARSE, 4 * len(problem.constraints)) * shortfall < network.spread:
                break
            network = cost_network(problem, cap=2 * shortfall)
            coarse, outcome = outcome, attempt(network)
            # A limit may have left the coarse answer as the best that there is.
            if outcome.positions is None or _shortfall(problem, outcome.positions) > shortfall:
                outcome = replace(outcome, positions=coarse.positions, history=coarse.history)
    elif outcome.status == Status.INFEASIBLE and network.top == FORBIDDEN:
        costless = attempt(cost_network(problem, cap=0))
        if costless.status != Status.OPTIMAL:
            return outcome if costless.status == Status.INFEASIBLE else costless
        raise InputError(
            f"the integers of {problem.name!r} are too large to add exactly: every solution is "
            "at least 2**62 - 1 away from the sum of the constraints' best entries"
        )
    return outcome


def _shortfall(problem: Problem, positions: tuple[int, ...]) -> float:
    """How far an assignment falls short of every constraint's best entry."""
    at = dict(zip(problem.domains, positions, strict=True))
    gaps = []
    for c in problem.constraints:
        best = c.table[c.allowed].max() if problem.sense == "max" else c.table[c.allowed].min()
        gaps.append(abs(float(c.table[tuple(at[x] for x in c.scope)]) - float(best)))
    return fsum(gaps)
