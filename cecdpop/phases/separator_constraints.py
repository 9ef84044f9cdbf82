"""H-DPOP's preparation (Kumar, Petcu and Faltings, 2008): learn the hard constraints in the separator.

Separators go up the tree, and the constraints that lie inside them come down. So these agents,
unlike those of the other algorithms, see constraints between other agents.
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent, Mask
from cecdpop.phases.levels import joiner


class Separator(NamedTuple):
    variables: tuple[int, ...]


class HardConstraints(NamedTuple):
    allowed: dict[tuple[int, ...], Mask]


async def separator_constraints(agent: Agent) -> None:
    """Teach the `agent` the hard constraints within its separator, as in H-DPOP. It follows `dfs_tree`."""
    reports = await agent.gather(Separator, len(agent.children))
    if agent.parent is not None:
        separator = {agent.parent, *agent.pseudo_parents}.union(*(r.variables for _, r in reports))
        agent.send(agent.parent, Separator(tuple(sorted(separator - {agent.number}))))
        _, message = await agent.receive(HardConstraints)
        agent.learned = message.allowed
    own = {f.scope: allowed for f, allowed in agent.hard[agent.number] if joiner(agent, f) == agent.number}
    known = agent.learned | own
    for child, report in reports:
        inside = set(report.variables).issuperset
        agent.send(child, HardConstraints({scope: known[scope] for scope in known if inside(scope)}))
