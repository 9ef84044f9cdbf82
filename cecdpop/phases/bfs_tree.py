"""The BFS pseudo-tree. Depths spread from the root until none improves, whatever the delivery order.

An agent's parent is its lowest-numbered neighbour one level up. Its edges outside the tree are
its cross edges.
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent, start_tree
from cecdpop.phases.termination import until_quiet


class Depth(NamedTuple):
    """The sender's shortest known distance from the root."""

    depth: int


class Place(NamedTuple):
    """The sender's final place in the tree. It also spreads the word that the depths have settled."""

    parent: int | None
    depth: int


async def bfs_tree(agent: Agent) -> None:
    """Build a breadth-first pseudo-tree. It sets the `agent`'s parent, children and cross edges.

    UTIL can use this tree only after `cluster_removal`, `lca` and `levels`.
    """
    start_tree(agent)
    depths = agent.depths

    def announce(depth: int) -> int:
        depths[agent.number] = depth
        farther = [x for x in agent.neighbours if x not in depths or depths[x] > depth]
        agent.send_all(farther, Depth(depth))
        return len(farther)

    def improve(mail: list[tuple[int, Depth]]) -> int:
        depths.update((sender, message.depth) for sender, message in mail)
        depth = 1 + min(message.depth for _, message in mail)
        return announce(depth) if agent.number not in depths or depth < agent.depth else 0

    places = await until_quiet(agent, Depth, improve, Place, owed=announce(0) if agent.is_root else 0)
    agent.parent = next((x for x in agent.neighbours if depths.get(x) == agent.depth - 1), None)
    agent.send_all(agent.neighbours, Place(agent.parent, agent.depth))
    places += await agent.gather(Place, len(agent.neighbours) - len(places))
    for x, place in sorted(places):
        depths[x] = place.depth
        if place.parent == agent.number:
            agent.children.append(x)
        elif x != agent.parent:
            agent.cross_edges.append(x)
