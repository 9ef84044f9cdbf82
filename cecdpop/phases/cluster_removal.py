"""Cluster removal (Chen, He and He, 2017): which end of each cross edge joins its constraint.

The variable with the most unallocated cross edges gives them all to their other ends, and so on
until none is left; ties go to the lowest number. An agent that beats all its rivals can go at once,
since their counts only fall. So rounds between neighbours give the same result as a global choice.
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent


class ClusterSize(NamedTuple):
    unallocated: int


class Removal(NamedTuple):
    """Whether the sender gives its unallocated cross edges away in this round."""

    gives: bool


async def cluster_removal(agent: Agent) -> None:
    """Decide which end of each of the `agent`'s cross edges joins its constraint. It follows `bfs_tree`."""
    # A constraint on three or more variables goes to the deepest of them instead.
    binary = {x for factor in agent.factors if len(factor.scope) == 2 for x in factor.scope}
    rivals = [x for x in agent.cross_edges if x in binary]
    while rivals:
        agent.send_all(rivals, ClusterSize(len(rivals)))
        sizes = await agent.gather(ClusterSize, len(rivals))
        gives = (len(rivals), -agent.number) > max([(size, -x) for x, (size,) in sizes])
        agent.send_all(rivals, Removal(gives))
        removals = await agent.gather(Removal, len(rivals))
        if gives:
            agent.given = set(rivals)
            return
        rivals = sorted([x for x, removal in removals if not removal.gives])
