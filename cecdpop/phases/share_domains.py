"""After a phase that prunes an agent's own domain: let its neighbours know."""

from typing import NamedTuple

from cecdpop.phases.agent import Agent, InfeasibleError, Mask


class OwnDomain(NamedTuple):
    values: Mask


async def share_domains(agent: Agent) -> None:
    """Send the `agent`'s domain to its neighbours. Put it after a phase of your own that prunes domains."""
    domain = agent.domains[agent.number]
    if not domain.any():
        raise InfeasibleError("no value of {0} is left", agent.number)
    agent.send_all(agent.neighbours, OwnDomain(domain.copy()))
    for x, message in await agent.gather(OwnDomain, len(agent.neighbours)):
        agent.domains[x] = message.values.copy()
