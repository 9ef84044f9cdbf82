"""Algorithm 2, Cross-Edge-Consistency-Propagation: matrices multiplied down from each LCA.

Afterwards both ends of each cross edge hold M_ij: the pairs of values that the edge allows and
that some values along the tree path between them can link (Definition 4).
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent, Mask
from cecdpop.phases.matrices import Diagonal, close_cycle, edge_matrix, multiply, own_matrix
from cecdpop.phases.path_construction import paths_through


class CeC(NamedTuple):
    """CeC(x_p, M_pl), where x_p is the sender. It names x_l, as paths from several may pass one agent."""

    x_l: int | None
    matrix: Mask | Diagonal | None


class CrossMatrix(NamedTuple):
    """M_jl, sent across a cross edge: line 15 needs it, and only x_j has it."""

    matrix: Mask


async def cross_edge_consistency(agent: Agent) -> None:
    """Find the pairs of values that each of the `agent`'s cross edges can keep (Algorithm 2).

    It must follow `lca` and `path_construction`.
    """
    x_i, x_p, M = agent.number, agent.parent, agent.matrices
    paths = paths_through(agent)

    if x_p is None:  # line 1
        for x_c in agent.children:  # line 2
            agent.send(x_c, CeC(x_i, own_matrix(agent)), line=3)
        return

    mail = await agent.gather(CeC, max(1, len(paths.keys() - {x_i})))  # line 4
    M_p = {message.x_l: message.matrix for _, message in mail if message.matrix is not None}
    M_ip = edge_matrix(agent, x_p)
    for x_l, children in paths.items():  # line 5
        if x_l == x_i:  # line 6
            M_il: Mask | Diagonal = own_matrix(agent)  # line 7
        else:
            M_il = M[x_l] = multiply(agent, M_ip, x_p, M_p[x_l], x_l, line=9)
        for x_c in children:  # line 10
            agent.send(x_c, CeC(x_l, M_il), line=11)
    for x_c in sorted(set(agent.children).difference(*paths.values())):  # line 12
        agent.send(x_c, CeC(None, None), line=13)

    for x_j, (x_l, _) in agent.lca.items():  # line 14
        agent.send(x_j, CrossMatrix(M[x_l]), line=15)
    for x_j, (M_jl,) in await agent.gather(CrossMatrix, len(agent.lca)):
        x_l, _ = agent.lca[x_j]
        path = multiply(agent, M[x_l], x_l, M_jl.T, x_j, line=16)
        M[x_j] = close_cycle(agent, x_j, path, line=16)  # the paper overwrites the edge's own constraint
