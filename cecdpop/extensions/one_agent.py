"""A baseline with no distribution at all: the root gathers the whole problem, and enumerates it in one join.

It shows how much of an algorithm's speed needs nothing but the sparse kernel. It is registered by the
notebook that uses it, and is no way to solve a DCOP.
"""

from typing import NamedTuple

from cecdpop.model.costs import FORBIDDEN, Factor
from cecdpop.phases import Agent, arc_consistency, bfs_tree
from cecdpop.phases.agent import Mask


class Subproblem(NamedTuple):
    """All that the sender's subtree knows."""

    domains: dict[int, Mask]
    factors: list[Factor]


class Adopt(NamedTuple):
    """Makes the receiver a child of the root, with no constraints left to join."""


async def gather(agent: Agent) -> None:
    domains = {agent.number: agent.domains[agent.number]}
    factors = [factor for factor in agent.factors if factor.scope[0] == agent.number]
    for _, below in sorted(await agent.gather(Subproblem, len(agent.children))):
        domains |= below.domains
        factors += below.factors
    if agent.parent is None:
        agent.children = sorted(domains.keys() - {agent.number})
        agent.send_all(agent.children, Adopt())
        agent.factors, agent.domains = factors, domains
        agent.depths = dict.fromkeys(agent.children, -1) | {agent.number: 0}  # the deepest variable joins
    else:
        agent.send(agent.parent, Subproblem(domains, factors))
        agent.parent, _ = await agent.receive(Adopt)
        agent.children, agent.factors, agent.depths = [], [], {agent.number: 1}
    agent.levels, agent.matrices = dict.fromkeys(domains, 0), {}
    agent.hard = {agent.number: [(f, f.costs < FORBIDDEN) for f in agent.factors if f.is_hard]}


NAME = "one-agent"
PHASES = (bfs_tree, arc_consistency, gather)  #: The phases of a baseline in which the root does all the work.
