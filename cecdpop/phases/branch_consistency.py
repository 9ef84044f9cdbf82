"""BrC-DPOP's branch consistency (Fioretto et al., 2014).

For each back edge, a value reachability matrix is multiplied down the branch from the ancestor
x_l. An agent with its own back edge to x_l intersects the two before passing the matrix on.
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent, Mask
from cecdpop.phases.matrices import Diagonal, close_cycle, edge_matrix, multiply, own_matrix
from cecdpop.phases.path_construction import paths_through


class BrC(NamedTuple):
    """The value reachability matrix between the sender and its ancestor x_l."""

    x_l: int
    matrix: Mask | Diagonal


async def branch_consistency(agent: Agent) -> None:
    """Give the `agent` BrC-DPOP's matrices: the pairs of values that a path down the tree can link.

    It must follow `dfs_tree` and `path_construction`.
    """
    paths = paths_through(agent)
    if children := paths.pop(agent.number, None):
        message = BrC(agent.number, own_matrix(agent))
        for child in children:
            agent.send(child, message)
    if agent.parent is None or not paths:
        return
    M_ip = edge_matrix(agent, agent.parent)
    while paths:  # pass each matrix on as it comes, so that the branch works as a pipeline
        for _, (x_l, M_pl) in await agent.drain(BrC):
            M_il = multiply(agent, M_ip, agent.parent, M_pl, x_l)
            if x_l in agent.pseudo_parents:
                M_il = close_cycle(agent, x_l, M_il)
            agent.matrices[x_l] = M_il
            for child in paths.pop(x_l):
                agent.send(child, BrC(x_l, M_il))
