"""Turns a problem into integer costs and solves it, again if 62 bits of cost were too few.

The unit of a decimal problem follows from its largest costs, so beside a huge one the small ones round to
nothing. Once an assignment is known, the huge entries that it does without can be set aside, and the problem
is solved again in a finer unit.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from cecdpop.errors import InputError
from cecdpop.model.costs import FORBIDDEN, CostNetwork, cost_network
from cecdpop.model.outcome import Outcome, Status
from cecdpop.model.problem import Problem, add_up

Attempt = Callable[[CostNetwork], Outcome]

# A unit is too coarse if all the costs span this many times the answer's. A proof asks for more digits.
COARSE = {Status.OPTIMAL: 2**16, Status.FEASIBLE: 2**30}
HUGE = 2**30  # times the rounding of a total: an entry that is larger may be set aside


def solve_in_integers(problem: Problem, attempt: Attempt) -> Outcome:
    """Call `attempt` on the problem's cost network, and on another if that one cannot settle the answer."""
    network = cost_network(problem)
    outcome = attempt(network)
    if network.rounding:
        return _refine(problem, attempt, network, outcome)
    if outcome.status == Status.INFEASIBLE and network.top == FORBIDDEN:
        costless = attempt(cost_network(problem, cap=0))
        if costless.status != Status.OPTIMAL:
            return outcome if costless.status == Status.INFEASIBLE else costless
        raise InputError(
            f"the integers of {problem.name!r} are too large to add exactly: every solution is "
            "at least 2**62 - 1 away from the sum of the constraints' best entries"
        )
    return outcome


def _refine(problem: Problem, attempt: Attempt, first: CostNetwork, outcome: Outcome) -> Outcome:
    """Solve a decimal problem again for as long as that makes its unit much finer."""
    network, largest = first, inf
    while outcome.status in COARSE and outcome.stopped_by in ("", "rounds"):
        terms, coarse = _terms(problem, outcome), max(COARSE[outcome.status], 4 * len(problem.constraints))
        shortfall = abs(add_up([problem.constant, *terms, *(-term for term in network.best_terms)]))
        if not shortfall:
            break
        if coarse * shortfall >= network.spread:
            # A huge reward that cannot be had makes every shortfall huge. An assignment with a huge entry
            # beats a proved one by no more than the rounding, which is nothing beside that entry.
            size = max(sum(map(abs, terms)), _smallest_entry(problem))
            if coarse * size >= network.spread:
                break
            huge = min(HUGE * abs(network.unit) * network.rounding, network.spread / (8 * len(terms)))
            largest = max(2 * size, huge)
        # No better assignment has an entry that alone falls shorter than this one does in all.
        finer = cost_network(problem, 2 * shortfall, largest)
        if 2 * finer.spread > network.spread:
            break
        again = attempt(finer)
        if largest < inf:
            again = _without_false_proof(again, outcome, first)
        network, outcome = finer, _combine(problem, outcome, again)
    return outcome


def _without_false_proof(again: Outcome, earlier: Outcome, first: CostNetwork) -> Outcome:
    """Take away what a run without the huge entries cannot prove about the whole problem."""
    if again.metrics.bound is not None:
        again = replace(again, metrics=replace(again.metrics, bound=first.bound(0)))
    if again.status == Status.OPTIMAL and earlier.status != Status.OPTIMAL:
        return replace(
            again, status=earlier.status, explanation=earlier.explanation, stopped_by=earlier.stopped_by
        )
    return again


def _combine(problem: Problem, earlier: Outcome, again: Outcome) -> Outcome:
    """The outcome of the later run, with the seconds of both and the better of their assignments."""
    before = earlier.metrics
    seconds = {
        name: (getattr(before, name) or 0) + spent
        for name in ("cpu_seconds", "simulated_seconds", "wall_seconds")
        if (spent := getattr(again.metrics, name)) is not None
    }
    start = before.simulated_seconds or 0
    history = [step._replace(seconds=start + step.seconds) for step in again.history]
    again = replace(again, metrics=replace(again.metrics, **seconds), history=tuple(history))
    if again.positions is not None:
        gain = add_up([*_terms(problem, again), *(-term for term in _terms(problem, earlier))])
        if (gain if problem.sense == "max" else -gain) >= 0:
            return again
    if again.status == Status.OVER_BUDGET and earlier.status == Status.FEASIBLE:
        return replace(earlier, metrics=replace(before, **seconds))
    return replace(again, positions=earlier.positions, history=earlier.history)


def _terms(problem: Problem, outcome: Outcome) -> list[int | float]:
    """Each constraint's entry for the outcome's assignment."""
    at = dict(zip(problem.domains, outcome.positions or (), strict=True))
    return [c.table.item(tuple(at[x] for x in c.scope)) for c in problem.constraints]


def _smallest_entry(problem: Problem) -> float:
    """The least absolute value of any entry but 0."""
    tables = {id(c.table): c.table for c in problem.constraints}.values()
    return min(np.abs(table.astype(float)).min(where=table != 0, initial=inf) for table in tables)
