"""A first assignment, for problems so large that the reduction keeps the user waiting."""

from typing import NamedTuple

import numpy as np

from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases import Agent
from cecdpop.simulator.process import one_from_each

LARGE = 5000  # degrees, of all variables together


class Guess(NamedTuple):
    value: int


async def guess_greedily(agent: Agent) -> None:
    """In the order of the BFS tree, take the value that is cheapest given the values taken before."""
    me, depths = agent.number, agent.depths
    earlier = [x for x in agent.neighbours if (depths[x], x) < (agent.depth, me)]
    values = {x: guess.value for x, guess in zip(earlier, await one_from_each(Guess, earlier), strict=True)}
    costs = np.where(agent.domains[me], 0, FORBIDDEN)
    for factor in agent.factors:
        if all(x in values or x == me for x in factor.scope):
            row = factor.costs[tuple(values.get(x, slice(None)) for x in factor.scope)]
            costs = np.minimum(costs + row, FORBIDDEN)
            agent.count(len(row))
    agent.value = int(costs.argmin())
    agent.send_all([x for x in agent.neighbours if x not in values], Guess(agent.value))
    agent.report(0)
