"""Consistency matrices (Definition 4). Entry [r, c] of M_ij says whether x_i = r can go with x_j = c."""

from typing import NamedTuple

import numpy as np

from cecdpop.phases.agent import Agent, InfeasibleError, Mask
from cecdpop.phases.arc_consistency import supported

LONG_PRODUCT = 32**3  # from here on, BLAS on floats beats NumPy's Boolean loop


class Product(NamedTuple):
    """For the trace: M_ij = M_ik x M_kj, where x_i is the agent."""

    via: int
    to: int
    left: Mask
    right: Mask
    result: Mask


class Intersection(NamedTuple):
    """For the trace: what the path allows, what the edge itself allows, and what both do."""

    to: int
    path: Mask
    edge: Mask
    result: Mask


def own_matrix(agent: Agent) -> Mask:
    """M_ii: the agent's domain, on the diagonal."""
    domain = agent.domains[agent.number]
    agent.meter.spend(domain.size**2)
    return np.diag(domain)


def edge_matrix(agent: Agent, j: int) -> Mask:
    """The pairs that the constraints on an edge allow. A soft edge allows all that the domains hold."""
    matrix = agent.domains[agent.number][:, None] & agent.domains[j]
    for factor, allowed in agent.hard.get(j, ()):
        matrix &= supported(agent, factor.scope, allowed, (agent.number, j))
    return matrix


def multiply(agent: Agent, left: Mask, via: int, right: Mask, to: int, line: int | None = None) -> Mask:
    """The Boolean product: a pair is allowed if some value of `via` links it."""
    agent.meter.spend(len(left) * right.shape[1])
    agent.count(len(left) * right.size)
    if len(left) * right.size < LONG_PRODUCT:
        result = left @ right
    else:
        result = left.astype(np.float32) @ right.astype(np.float32) > 0
    agent.note(Product(via, to, left, right, result), line)
    return result


def close_cycle(agent: Agent, j: int, path: Mask, line: int | None = None) -> Mask:
    """Intersect what the tree path to x_j allows with what the edge to x_j allows."""
    edge = edge_matrix(agent, j)
    result = path & edge
    agent.count(result.size)
    agent.note(Intersection(j, path, edge, result), line)
    if not result.any():
        finding = (
            "no values of {0} and {1} satisfy both constraint {constraint} and the tree path between them"
        )
        shared = next(factor for factor in agent.factors if j in factor.scope)
        raise InfeasibleError(finding, agent.number, j, constraint=shared.name)
    return result
