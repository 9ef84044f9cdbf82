"""UTIL propagation: join the children's tables with the agent's constraints, project, and send up."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cecdpop.errors import InputError
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.phases.agent import Agent, InfeasibleError
from cecdpop.phases.bucket import Axis, Bucket
from cecdpop.phases.levels import joined_by
from cecdpop.tables import Table


class Util(NamedTuple):
    axes: tuple[Axis, ...]  # the sender's separator
    table: Table
    best: int | float  # what a cost of 0 is worth, over the constraints joined so far


def join_axes(agent: Agent, separators: Iterable[Iterable[Axis]]) -> tuple[list[Axis], list[Axis]]:
    """Given its children's separators, the agent's own and the variables that it projects out."""
    axes: dict[int, Axis] = {}
    for separator in separators:
        for axis in separator:
            first = axes.setdefault(axis.variable, axis)
            if first is not axis and first.values.tobytes() != axis.values.tobytes():
                # The kernels trust the tables' shapes, and would read past their ends.
                raise InputError("a phase pruned a domain and told only some neighbours; add share_domains")
    for x in {agent.number}.union(*(factor.scope for factor in joined_by(agent))) - axes.keys():
        axes[x] = Axis(agent.levels[x], x, agent.domains[x].nonzero()[0])
    ordered = sorted(axes.values())
    kept = sum(axis.level < agent.depth for axis in ordered)
    return ordered[:kept], ordered[kept:]


def sizes_of(*axes: Axis) -> dict[int, int]:
    return {axis.variable: len(axis.values) for axis in axes}


async def util(agent: Agent, kind: type[Table]) -> None:
    mail = sorted(await agent.gather(Util, len(agent.children)))
    separator, projected = join_axes(agent, (message.axes for _, message in mail))
    axes = {axis.variable: axis for axis in separator + projected}
    tables = [kind.of(scope, costs) for scope, costs in own_inputs(agent, axes)]
    tables += [message.table for _, message in mail]

    sent = None
    if agent.parent is not None:  # the root's join is its choice of values, in VALUE
        keep, drop = ([axis.variable for axis in part] for part in (separator, projected))
        with agent.counting_rows():
            sent = kind.join(tables, keep, drop, sizes_of(*axes.values()), agent.meter)
        if not len(sent.costs):
            raise InfeasibleError(
                "no row of the UTIL table of {0} satisfies the hard constraints", agent.number
            )
        best = sum(factor.best for factor in joined_by(agent)) + sum(message.best for _, message in mail)
        agent.sent.add(sent)
        agent.send(agent.parent, Util(tuple(separator), sent, best))
    below = {x: tuple([axis.variable for axis in message.axes]) for x, message in mail}
    agent.bucket = Bucket(tables, separator, projected, below, sent)


def own_inputs(agent: Agent, axes: dict[int, Axis]) -> Iterator[tuple[list[int], Costs]]:
    """What the agent adds to its children's tables: each scope in the join's order, with its costs."""
    for scope, costs in _known_costs(agent, axes).items():
        for i, x in enumerate(scope):
            if len(axes[x].values) < costs.shape[i]:
                costs = costs.take(axes[x].values, i)
        order = sorted(scope, key=axes.__getitem__)
        yield order, costs.transpose([scope.index(x) for x in order])


def _known_costs(agent: Agent, axes: dict[int, Axis]) -> dict[tuple[int, ...], Costs]:
    """The constraints that the agent joins, and all that it has learned about the join's variables."""
    x_i = agent.number
    costs = {factor.scope: factor.costs for factor in joined_by(agent)}
    costs.setdefault((x_i,), np.zeros(len(agent.domains[x_i]), np.int64))
    filters = dict(agent.learned)
    for x_j, matrix in agent.matrices.items():
        # A matrix that allows every pair of the remaining values would only slow the join.
        if x_j in axes and np.count_nonzero(matrix) < len(axes[x_i].values) * len(axes[x_j].values):
            filters[min(x_i, x_j), max(x_i, x_j)] = matrix if x_i < x_j else matrix.T
    for scope, allowed in filters.items():
        costs[scope] = np.where(allowed, costs.get(scope, 0), FORBIDDEN)
    return costs
