"""The lowest common ancestor (LCA) of each cross edge's ends, by one pass up the tree and one down.

Each end reports the edge upward. The first agent to hear of it twice is its LCA, and says so
back down both paths.
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent

Edge = tuple[int, int]


class OpenEdges(NamedTuple):
    """The cross edges with exactly one end in the sender's subtree."""

    edges: tuple[Edge, ...]


class Lca(NamedTuple):
    """For each of the receiver's open edges, the LCA and its depth."""

    found: dict[Edge, tuple[int, int]]


async def lca(agent: Agent) -> None:
    """Find the lowest common ancestor of each of the `agent`'s cross edges. It must follow `bfs_tree`."""
    own = {x: (min(x, agent.number), max(x, agent.number)) for x in agent.cross_edges}
    reports = await agent.gather(OpenEdges, len(agent.children))
    still_open, found = set(own.values()), {}
    for _, report in reports:
        found.update(dict.fromkeys(still_open.intersection(report.edges), (agent.number, agent.depth)))
        still_open.symmetric_difference_update(report.edges)
    if agent.parent is not None:
        agent.send(agent.parent, OpenEdges(tuple(sorted(still_open))))
    if still_open:
        _, answer = await agent.receive(Lca)
        found.update(answer.found)
    for child, report in reports:
        if report.edges:
            agent.send(child, Lca({edge: found[edge] for edge in report.edges}))
    agent.lca = {x: found[edge] for x, edge in own.items()}
