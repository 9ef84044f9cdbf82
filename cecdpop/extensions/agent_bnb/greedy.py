"""A first assignment, for problems so large that the reduction keeps the user waiting."""

from typing import NamedTuple

import numpy as np

from cecdpop.extensions.agent_bnb.local_problem import value_costs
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
    domain = agent.domains[me]
    tables = {f.scope: f.costs for f in agent.factors if all(x in values or x == me for x in f.scope)}
    agent.count(len(tables) * len(domain))
    agent.value = int(np.where(domain, value_costs(len(domain), tables, values), FORBIDDEN).argmin())
    agent.send_all([x for x in agent.neighbours if x not in values], Guess(agent.value))
    agent.report(0)
