"""The removal of values that follows cross-edge or branch consistency.

The paper's Sections 1, 3 and 4 say that both steps shrink the domains, though its Algorithm 2 only builds
matrices. A value goes if its row of some matrix is empty. There is one pass, as there is of the matrices.
"""

from typing import NamedTuple

import numpy as np

from cecdpop.phases.agent import Agent, InfeasibleError, Mask
from cecdpop.phases.share_domains import share_domains


class Partnered(NamedTuple):
    """Up a back edge, whose matrix only the lower end holds: the receiver's values that have a partner."""

    values: Mask


class Removed(NamedTuple):
    """For the trace: the agent has only these values left, since the others have no partner at `other`."""

    other: int
    values: Mask


async def value_removal(agent: Agent) -> None:
    """Remove each of the `agent`'s values that some matrix leaves without a partner, and tell the neighbours.

    It must follow `cross_edge_consistency` or `branch_consistency`.
    """
    x_i, M, before = agent.number, agent.matrices, dict(agent.domains)
    for x_l in agent.pseudo_parents:
        agent.send(x_l, Partnered(_with_partner(agent, M[x_l].T, x_i) if x_l in M else agent.domains[x_l]))
    for x_j, matrix in M.items():
        _keep(agent, _with_partner(agent, matrix, x_j), x_j)
    others = {agent.parent, *agent.children, *agent.pseudo_parents, *agent.cross_edges}
    pseudo_children = [x for x in agent.neighbours if x not in others]
    for x_j, (values,) in sorted(await agent.gather(Partnered, len(pseudo_children))):
        _keep(agent, values, x_j)
    await share_domains(agent)

    shrunk = {x for x, domain in agent.domains.items() if domain.tobytes() != before[x].tobytes()}
    for x_j, matrix in M.items():
        if x_i in shrunk or x_j in shrunk:
            agent.count(matrix.size)
            M[x_j] = matrix & agent.domains[x_i][:, None] & agent.domains.get(x_j, np.True_)


def _with_partner(agent: Agent, matrix: Mask, x_j: int) -> Mask:
    """Which rows have a 1 at a value of x_j that is left, as far as the agent knows."""
    agent.count(matrix.size)
    return matrix.dot(agent.domains[x_j]) if x_j in agent.domains else np.logical_or.reduce(matrix, axis=1)


def _keep(agent: Agent, values: Mask, x_j: int) -> None:
    """Keep only those of the agent's values that have a partner at x_j."""
    domain = agent.domains[agent.number]
    left = domain & values
    if left.tobytes() != domain.tobytes():
        agent.domains[agent.number] = left
        agent.note(Removed(x_j, left))
        if not left.any():
            raise InfeasibleError("none of the values left to {0} has a partner at {1}", agent.number, x_j)
