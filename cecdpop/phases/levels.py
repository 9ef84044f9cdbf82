"""Who joins each constraint, and the depth (its *level*) at which each variable is projected out.

On a DFS tree a variable's level is its own depth. On a BFS tree, a variable that gave cross edges
away stays in the UTIL messages up to the highest of their LCAs: only there have all of its
constraints been joined.
"""

from typing import NamedTuple

from cecdpop.model.costs import Factor
from cecdpop.phases.agent import Agent


class Level(NamedTuple):
    """To each agent that joins a constraint on the sender's variable."""

    level: int


def joiner(agent: Agent, factor: Factor) -> int:
    """The end of a cross edge that cluster removal chose; otherwise the deepest, then lowest, variable."""
    if agent.number not in factor.scope:  # it was sent here
        return agent.number
    if len(factor.scope) == 2:
        first, second = factor.scope
        other = second if first == agent.number else first
        if other in agent.lca:
            return other if other in agent.given else agent.number
        if other not in agent.depths:
            return other
        if agent.depths[other] < agent.depth:
            return agent.number
    below = agent.depth + 1  # on a DFS tree an agent knows only its ancestors' depths
    depths = [agent.depths.get(x, below) for x in factor.scope]
    return factor.scope[depths.index(max(depths))]


def joined_by(agent: Agent) -> list[Factor]:
    return [factor for factor in agent.factors if joiner(agent, factor) == agent.number]


async def levels(agent: Agent) -> None:
    """Work out the depth at which each variable that the `agent` joins is projected out.

    It must follow `cluster_removal` and `lca`.
    """
    await share_level(agent, min(lca_depths(agent), default=agent.depth))


def lca_depths(agent: Agent) -> list[int]:
    """The depth of the LCA of each cross edge whose other end joins a constraint on the agent's variable."""
    return [agent.lca[x][1] for x in _joiners(agent) if x in agent.lca]


def _joiners(agent: Agent) -> list[int]:
    """The other agents that join a constraint on the agent's variable."""
    return sorted({joiner(agent, factor) for factor in agent.factors} - {agent.number})


async def share_level(agent: Agent, level: int) -> None:
    """Tell the agent's `level` to those who join its constraints, and learn the levels that it needs."""
    agent.send_all(_joiners(agent), Level(level))
    others = {x for factor in joined_by(agent) for x in factor.scope} - {agent.number}
    told = await agent.gather(Level, len(others))
    agent.levels = {agent.number: level} | {x: message.level for x, message in told}
