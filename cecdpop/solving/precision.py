"""Turns a problem into integer costs and solves it, again if those were too coarse.

The unit of a decimal problem follows from its largest costs, so beside a huge one the small ones round to
nothing. Once an assignment is known, there are two ways to a finer unit:

- If it pays no huge penalty, the penalties are capped. That loses no better assignment.
- Otherwise its choice among the huge entries is kept, and only the rest is solved again. The run that made
  that choice could tell such entries apart, so its proof stands to within its own rounding.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from cecdpop.errors import InputError
from cecdpop.model.constraints import unchecked
from cecdpop.model.costs import FORBIDDEN, CostNetwork, cost_network
from cecdpop.model.outcome import Outcome, Status
from cecdpop.model.problem import Problem, add_up, terms_of
from cecdpop.solving.engines import Engine

# A unit is too coarse for an amount if all the costs span this many times as much.
COARSE, COARSE_FOR_A_PROOF = 2**30, 2**16
HUGE = 2**30  # a difference between entries is huge if it is this many times the rounding of a total
SAMPLE = 1000  # tables, and entries of each, that show how large the small costs are


def solve_in_integers(problem: Problem, attempt: Engine, hurry: Engine | None = None) -> Outcome:
    """Call `attempt` on the problem's cost network, and on another if that one cannot settle the answer.

    `hurry` is an attempt that leaves most of the time for the next. It takes the networks that are coarse.
    """
    network = cost_network(problem)
    if network.rounding:
        return _solve_decimal(problem, network, attempt, hurry)
    outcome = attempt(network)
    if outcome.status == Status.INFEASIBLE and network.top == FORBIDDEN:
        costless = attempt(cost_network(problem, cap=0))
        if costless.status != Status.OPTIMAL:
            return outcome if costless.status == Status.INFEASIBLE else costless
        raise InputError(
            f"the integers of {problem.name!r} are too large to add exactly: every solution is "
            "at least 2**62 - 1 away from the sum of the constraints' best entries"
        )
    return outcome


def _solve_decimal(problem: Problem, first: CostNetwork, attempt: Engine, hurry: Engine | None) -> Outcome:
    """Solve a decimal problem, and again for as long as that makes its unit much finer."""
    small, part, network = _small_total(problem), problem, first
    outcome: Outcome | None = None
    while True:
        is_hurried = hurry is not None and network.spread > COARSE * small
        again = hurry(network) if hurry and is_hurried else attempt(network)
        is_cut_short = is_hurried and again.stopped_by == "seconds"
        has_ended = again.stopped_by in ("", "rounds")
        if outcome and part is not problem:
            again = _without_false_proof(again, outcome, first)
        outcome = _combine(problem, outcome, again) if outcome else again
        if (has_ended or is_cut_short) and (finer := _make_finer(part, network, outcome, small)):
            part, network = finer
        elif is_cut_short:
            hurry = None  # no finer network needs the time that was kept back
        else:
            return outcome


def _make_finer(
    problem: Problem, network: CostNetwork, outcome: Outcome, small: float
) -> tuple[Problem, CostNetwork] | None:
    """What to solve next and its network, if this network is too coarse for the outcome's assignment."""
    if outcome.positions is None or not network.rounding:
        return None
    terms = terms_of(problem, outcome.positions)
    shortfall = abs(add_up([problem.constant, *terms, *(-term for term in network.best_terms)]))
    if not shortfall:
        return None
    coarse = max(COARSE_FOR_A_PROOF if outcome.status == Status.OPTIMAL else COARSE, 4 * len(terms))
    if network.spread > coarse * shortfall:
        # No better assignment has an entry that alone falls shorter than this one does in all.
        return problem, cost_network(problem, cap=2 * shortfall)
    if network.spread <= min(COARSE * small, coarse * max(abs(add_up(terms)), small)):
        return None
    huge = min(HUGE * abs(network.unit) * network.rounding, network.spread / (8 * len(terms)))
    part = _keep_huge_choices(problem, terms, max(huge, small))
    finer = cost_network(part)
    return (part, finer) if 2 * finer.spread <= network.spread else None


def _keep_huge_choices(problem: Problem, terms: list[int | float], huge: float) -> Problem:
    """The problem without the entries that are more than `huge` away from their constraint's term."""
    constraints = [
        unchecked(c.scope, (c.table, c.allowed & (abs(c.table - float(term)) <= huge)))
        for c, term in zip(problem.constraints, terms, strict=True)
    ]
    return Problem(problem.domains, constraints, problem.sense, name=problem.name, constant=problem.constant)


def _without_false_proof(again: Outcome, earlier: Outcome, first: CostNetwork) -> Outcome:
    """Take away what a run on a part of the problem cannot prove about the whole."""
    if again.metrics.bound is not None:
        again = replace(again, metrics=replace(again.metrics, bound=first.bound(0)))
    if again.status == Status.OPTIMAL and earlier.status != Status.OPTIMAL:
        return replace(
            again, status=earlier.status, explanation=earlier.explanation, stopped_by=earlier.stopped_by
        )
    return again


def _combine(problem: Problem, earlier: Outcome, again: Outcome) -> Outcome:
    """The later run's outcome, with the better assignment, the seconds of both, and the larger counts."""
    before, after = earlier.metrics, again.metrics
    larger = max(after, before, key=lambda each: (each.nclo or 0, each.search_nodes or 0))
    seconds = {
        name: (getattr(before, name) or 0) + spent
        for name in ("cpu_seconds", "simulated_seconds", "wall_seconds")
        if (spent := getattr(after, name)) is not None
    }
    metrics = replace(larger, bound=after.bound, needed_bytes=after.needed_bytes, **seconds)
    old, new = earlier.positions, again.positions
    if new is not None and not (old and _is_better(problem, old, new)):
        start = before.simulated_seconds or 0
        history = tuple(step._replace(seconds=start + step.seconds) for step in again.history)
        return replace(again, metrics=metrics, history=history)
    if new is None and earlier.status == Status.FEASIBLE:
        return replace(earlier, metrics=metrics)
    return replace(again, metrics=metrics, positions=old, history=earlier.history)


def _is_better(problem: Problem, one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    lead = add_up([*terms_of(problem, one), *(-term for term in terms_of(problem, other))])
    return lead > 0 if problem.sense == "max" else lead < 0


def _small_total(problem: Problem) -> float:
    """The total of a small entry for every constraint. A tenth of the entries that are not 0 are smaller."""
    every = max(1, len(problem.constraints) // SAMPLE)
    tables = [c.table.ravel() for c in islice(problem.constraints, 0, None, every)]
    sizes = np.concatenate([abs(table[:: table.size // SAMPLE + 1].astype(float)) for table in tables])
    sizes = sizes[sizes > 0]
    tenth = len(sizes) // 10
    return len(problem.constraints) * np.partition(sizes, tenth).item(tenth) if len(sizes) else np.inf
