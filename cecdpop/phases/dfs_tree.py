"""The DFS pseudo-tree, by passing a token (Awerbuch's distributed depth-first search).

The token goes next to the neighbour with the most visited neighbours, then the highest degree,
then the lowest number. That keeps the separators small. If the agents have priorities, those
replace the first rule: equal ones give the textbook order, by degree.
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent, start_tree


class Visited(NamedTuple):
    """To every neighbour but the parent: the sender now holds the token."""

    depth: int


class Score(NamedTuple):
    """The answer to Visited."""

    visited_neighbours: int  # or the sender's priority
    degree: int


class Token(NamedTuple):
    """Makes the receiver a child of the sender."""


class Return(NamedTuple):
    """The sender's subtree is complete."""


async def dfs_tree(agent: Agent) -> None:
    """Build a depth-first pseudo-tree. It sets the `agent`'s parent, children and pseudo-parents.

    UTIL can follow it at once.
    """
    start_tree(agent)
    visited: dict[int, int] = {}

    async def answer_until(kind: type) -> int:
        while True:
            sender, message = await agent.receive(Visited, kind)
            if not isinstance(message, Visited):
                return sender
            visited[sender] = message.depth
            first = len(visited) if agent.priority is None else agent.priority
            agent.send(sender, Score(first, len(agent.neighbours)))

    if not agent.is_root:
        agent.parent = await answer_until(Token)
    depth = 0 if agent.parent is None else visited[agent.parent] + 1
    agent.pseudo_parents = sorted(visited.keys() - {agent.parent})
    agent.depths = agent.levels = {**visited, agent.number: depth}

    others = [x for x in agent.neighbours if x != agent.parent]
    agent.send_all(others, Visited(depth))
    # Asking once is enough: a neighbour that a child's subtree leaves unvisited has no edge into it.
    scores = await agent.gather(Score, len(others))
    for x, _ in sorted(scores, key=lambda reply: (reply[1], -reply[0]), reverse=True):
        if x not in visited:
            agent.children.append(x)
            agent.send(x, Token())
            await answer_until(Return)
    if agent.parent is not None:
        agent.send(agent.parent, Return())
