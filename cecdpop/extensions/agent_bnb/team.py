"""The agents that stay after the reduction line up for the search. Those still connected form a team.

A team has a root, a BFS tree, and an order for its passes: by depth, and then by colour.
"""

from itertools import count
from typing import NamedTuple

from cecdpop.extensions.agent_bnb.local_problem import shuffled
from cecdpop.extensions.agent_bnb.reduction import Reduction
from cecdpop.phases import Agent, bfs_tree
from cecdpop.simulator.process import one_from_each


class Team(NamedTuple):
    """What one agent knows of its team."""

    parent: int | None
    children: list[int]
    depths: dict[int, int]  # its own and its neighbours'
    earlier: list[int]  # its neighbours before it in a forward pass
    later: list[int]


class Wave(NamedTuple):
    """The rank of the best candidate for root that the sender has heard of."""

    rank: int
    is_echo: bool = False  # to the agent that brought it the wave


class Elected(NamedTuple):
    """A wave has come back from the whole team, so its candidate is the root."""


class Colour(NamedTuple):
    colour: int


async def form_team(reduction: Reduction) -> Team:
    """Find the agent's place. The first tree serves if the reduction has left the graph as it was."""
    agent = reduction.agent
    if reduction.is_changed:
        was_root, agent = agent.is_root, reduction.local.as_agent()
        rank = (was_root << 30 | len(agent.neighbours)) << 32 | shuffled(agent.number)
        agent.is_root = await _elect(agent, rank)
        await bfs_tree(agent)
    return Team(agent.parent, agent.children, agent.depths, *await _order_neighbours(agent))


async def _elect(agent: Agent, rank: int) -> bool:
    """Whether it has the highest rank in its team. This is the echo algorithm with extinction (Tel, 2000).

    Each agent starts a wave, and joins any higher one. Only the highest comes back from every neighbour.
    """
    source, heard, echoes = None, 0, list[int]()
    agent.send_all(agent.neighbours, Wave(rank))
    while source is not None or heard < len(agent.neighbours):
        mail = await agent.drain(Wave, Elected)
        if isinstance(mail[0][1], Elected):
            break
        sender, highest = max(mail, key=lambda letter: letter[1].rank)
        if highest.rank > rank:
            rank, source, heard, echoes = highest.rank, sender, 0, []
            agent.send_all([x for x in agent.neighbours if x != source], Wave(rank))
        current = [(x, wave) for x, wave in mail if wave.rank == rank]
        heard += len(current)
        echoes += [x for x, wave in current if wave.is_echo]
        if source is not None and heard == len(agent.neighbours):
            agent.send(source, Wave(rank, is_echo=True))
    agent.send_all(echoes, Elected())
    return source is None


async def _order_neighbours(agent: Agent) -> tuple[list[int], list[int]]:
    """Find its neighbours before and after it in a forward pass.

    Neighbours of one depth take different colours, and as few as they can, so that many work at once.
    """
    me, depths = agent.number, agent.depths
    level = [x for x in agent.neighbours if depths[x] == agent.depth]
    lower, higher = [x for x in level if x < me], [x for x in level if x > me]
    mail = await one_from_each(Colour, lower)
    own = next(colour for colour in count() if Colour(colour) not in mail)
    agent.send_all(level, Colour(own))
    mail += await one_from_each(Colour, higher)
    colours = {x: message.colour for x, message in zip(level, mail, strict=True)}
    places = {x: (depths[x], colours.get(x, 0)) for x in agent.neighbours}
    earlier = [x for x in agent.neighbours if places[x] < (agent.depth, own)]
    return earlier, [x for x in agent.neighbours if places[x] > (agent.depth, own)]
