"""The root's plan for the local search, which finds good assignments without a proof.

A population of assignments is annealed. Then each is crossed with a random other one, again and again, until
that stops helping (after Kolen, 2007). The root sees only each assignment's total cost.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cecdpop.extensions.agent_bnb.layout import Integers, narrowed
from cecdpop.extensions.agent_bnb.needs import Needs
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.phases import Agent

# Annealing starts at WARMTH times the largest cost, and ends at that times the smallest.
WARMTH = 0.3
COOLING = 0.7  # after each sweep
MOST_SWEEPS = 60
PATIENCE = 4  # generations that do not improve on the population's best


class Scatter(NamedTuple):
    """Start a new population of so many assignments, at random."""

    assignments: int


class Cross(NamedTuple):
    """Let the trials that `is_kept` marks replace their members. Then mix each member with its mate."""

    is_kept: NDArray[np.bool_]
    mates: Integers


class Sweep(NamedTuple):
    """The root's task: every agent chooses its value in each trial again, in both passes."""

    temperature: float
    penalty: int  # what a forbidden entry costs
    start: Scatter | Cross | None = None  # where new trials come from, before the sweep


def breed(assignments: int, needs: Needs, agent: Agent) -> Generator[Sweep, Costs, None]:
    """Yield one sweep after another, for ever. After each it must be sent the trials' costs."""
    penalty = min(2 * needs.largest_cost, FORBIDDEN)
    while True:
        temperature = WARMTH * needs.largest_cost
        yield Sweep(temperature, penalty, Scatter(assignments))
        for _ in range(MOST_SWEEPS):
            if (temperature := temperature * COOLING) < WARMTH * needs.smallest_cost:
                break
            yield Sweep(temperature, penalty)
        costs = yield Sweep(0, penalty)
        if costs.min() == FORBIDDEN:
            penalty = min(4 * penalty, FORBIDDEN)
            continue
        is_kept, idle = np.ones(assignments, bool), 0
        while idle < PATIENCE:
            mates = narrowed(agent.random.permutation(assignments), assignments)
            trial_costs = yield Sweep(0, penalty, Cross(is_kept, mates))
            idle = 0 if trial_costs.min() < costs.min() else idle + 1
            is_kept = _newcomers(costs, trial_costs)
            costs = np.where(is_kept, trial_costs, costs)


def _newcomers(costs: Costs, trial_costs: Costs) -> NDArray[np.bool_]:
    """Which trials replace their members: the better ones, if no other has that cost, which keeps variety."""
    known, is_kept = set(costs.tolist()), trial_costs < costs
    for i in is_kept.nonzero()[0]:
        is_kept[i] = trial_costs[i] not in known
        known.add(trial_costs[i])
    return is_kept
