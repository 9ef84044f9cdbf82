"""UTIL propagation: join the children's tables with the agent's constraints, project, and send up."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cecdpop.errors import InputError
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.phases.agent import Agent, InfeasibleError, Mask
from cecdpop.phases.bucket import Axis, Bucket
from cecdpop.phases.levels import joined_by
from cecdpop.tables import Table

T = TypeVar("T", bound=np.generic)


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
    for x in {agent.number}.union(*[factor.scope for factor in joined_by(agent)]) - axes.keys():
        axes[x] = Axis(agent.levels[x], x, agent.domains[x].nonzero()[0])
    ordered = sorted(axes.values())
    kept = bisect_left(ordered, (agent.depth,))  # those of the levels above its own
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
    """What the agent adds to its children's tables: the constraints that it joins, and its filters."""
    x_i = agent.number
    costs = {factor.scope: factor.costs for factor in joined_by(agent)}
    costs.setdefault((x_i,), np.zeros(len(agent.domains[x_i]), np.int64))
    for scope, allowed in filters(agent, axes).items():
        costs[scope] = np.where(allowed, costs.get(scope, 0), FORBIDDEN)
    return (arranged(scope, table, axes) for scope, table in costs.items())


def filters(agent: Agent, axes: dict[int, Axis]) -> dict[tuple[int, ...], Mask]:
    """All that the agent has learned about the join's variables: for each scope, the entries allowed."""
    x_i, known = agent.number, dict(agent.learned)
    for x_j, matrix in agent.matrices.items():
        if x_j not in axes:
            continue
        # Only a neighbour would have told the agent of values that it has lost since the matrix was made.
        left = matrix if x_j in agent.domains else matrix.take(axes[x_j].values, 1)
        # A matrix that allows every pair of the remaining values would only slow the join.
        if np.count_nonzero(left) < len(axes[x_i].values) * len(axes[x_j].values):
            if x_i < x_j:
                known[x_i, x_j] = matrix
            else:
                known[x_j, x_i] = matrix.T
    return known


def arranged(
    scope: tuple[int, ...], table: NDArray[T], axes: dict[int, Axis]
) -> tuple[list[int], NDArray[T]]:
    """A scope in the join's order, and its table over the values that are left."""
    for i, x in enumerate(scope):
        if len(axes[x].values) < table.shape[i]:
            table = table.take(axes[x].values, i)
    if len(scope) == 2:  # the usual case, worth a shorter way
        x, y = scope
        return ([x, y], table) if axes[x] < axes[y] else ([y, x], table.T)
    order = sorted(scope, key=axes.__getitem__)
    return order, table.transpose([scope.index(x) for x in order])
