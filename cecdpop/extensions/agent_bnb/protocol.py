"""The messages of agent-bnb, and the order in which an agent sends them.

A round is a forward and a backward pass through the agents, for a batch of search nodes at once. The
root's batch travels down the tree with the first pass, and the summaries come up it with the second.
"""

from itertools import count
from typing import NamedTuple

from cecdpop.compiler.jit import load_kernels
from cecdpop.extensions.agent_bnb.frontier import Batch, Frontier, Needs
from cecdpop.extensions.agent_bnb.searcher import Searcher
from cecdpop.model.costs import Costs
from cecdpop.phases import Agent, InfeasibleError


class Colour(NamedTuple):
    colour: int


class Forward(NamedTuple):
    records: Costs
    batch: Batch | None  # to a child


class Backward(NamedTuple):
    records: Costs
    summary: Costs | None  # to the parent


def load() -> None:
    """Compile the kernels, or load them from the cache."""
    load_kernels(__package__)


async def search(agent: Agent) -> None:
    """Take part in rounds until the root has no open node left."""
    earlier, later = await _take_places(agent)
    searcher = Searcher(agent, earlier, later)
    needs = await _add_up_needs(agent, searcher.needs())
    frontier = Frontier(agent, needs, searcher.scale) if agent.is_root else None
    children = set(agent.children)
    while True:
        forward = dict(await agent.gather(Forward, len(earlier)))
        batch = frontier.next_batch() if frontier else next(m.batch for m in forward.values() if m.batch)
        if batch.best is not None:
            agent.value = int(searcher.picks[batch.best])
            agent.report(agent.rounds)
        said = searcher.go_forward(batch, [forward[x].records for x in earlier])
        for x, records in zip(later, said, strict=True):
            agent.send(x, Forward(records, batch if x in children else None))
        if batch.is_over:
            break

        backward = dict(await agent.gather(Backward, len(later)))
        summaries = [summary for x in later if (summary := backward[x].summary) is not None]
        said, summary = searcher.go_backward([backward[x].records for x in later], summaries)
        for x, records in zip(earlier, said, strict=True):
            agent.send(x, Backward(records, summary if x == agent.parent else None))
        agent.hold(searcher.nbytes + (frontier.nbytes if frontier else 0))
        if frontier:
            frontier.settle_nodes(summary)
        agent.rounds += 1
    agent.hold(0)
    if frontier and not frontier.has_assignment:
        finding = "the search ruled out every assignment of {0} and the variables connected to it"
        raise InfeasibleError(finding, agent.number)


async def _take_places(agent: Agent) -> tuple[list[int], list[int]]:
    """Find its neighbours before and after it in a forward pass, which goes by depth and then by colour.

    Neighbours of one depth take different colours, and as few as they can, so that many work at once.
    """
    me, depths = agent.number, agent.depths
    level = [x for x in agent.neighbours if depths[x] == agent.depth]
    mail = await agent.gather(Colour, sum(x < me for x in level))
    taken = {message.colour for _, message in mail}
    own = next(colour for colour in count() if colour not in taken)
    agent.send_all(level, Colour(own))
    mail += await agent.gather(Colour, len(level) - len(mail))
    colours = {x: message.colour for x, message in mail}
    places = {x: (depths[x], colours.get(x, 0)) for x in agent.neighbours}
    earlier = [x for x in agent.neighbours if places[x] < (agent.depth, own)]
    return earlier, [x for x in agent.neighbours if places[x] > (agent.depth, own)]


async def _add_up_needs(agent: Agent, needs: Needs) -> Needs:
    """Add up the needs of its subtree, and pass them to its parent."""
    for _, theirs in await agent.gather(Needs, len(agent.children)):
        needs = needs.merge(theirs)
    if agent.parent is not None:
        agent.send(agent.parent, needs)
    return needs
