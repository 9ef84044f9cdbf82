"""Merges variables that a table ties one to one, so that each group of them becomes a single variable.

Say that y = x + 1, and that y also shares a table with z. Then y tells x and z which value it takes for each
value of x. Both y and z rewrite their table on (y, z) as one on (x, z), and y hands its copy to x.
"""

from typing import NamedTuple

import numpy as np

from cecdpop.extensions.agent_bnb.local_problem import LocalProblem, Scope, Tables, shuffled
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.simulator.process import one_from_each


class Merge(NamedTuple):
    """To every neighbour: the sender's variable becomes a function of its leader's."""

    partner: int  # the neighbour that it is tied to, or itself if it stays
    leader: int  # the variable that stays, at the end of the chain of partners
    values: Costs | None  # its own value for each of the leader's


class Handover(NamedTuple):
    """To its partner: the rewritten tables that the leader lacks."""

    tables: Tables


def find_partner(local: LocalProblem) -> int | None:
    """The neighbour to merge into, if any. Merges go towards fewer values, so they never form a circle."""
    best = local.size, shuffled(local.variable), local.variable
    for scope, costs in local.tables.items():
        if len(scope) == 2 and _is_one_to_one(costs):
            axis = 1 - scope.index(local.variable)
            best = min(best, (costs.shape[axis], shuffled(scope[axis]), scope[axis]))
    return None if best[2] == local.variable else best[2]


def _is_one_to_one(costs: Costs) -> bool:
    """Whether each value of either variable is allowed with at most one of the other."""
    allowed = costs < FORBIDDEN
    pairs = np.count_nonzero(allowed)
    return pairs <= min(costs.shape) and pairs == allowed.any(0).sum() == allowed.any(1).sum()


async def merge(local: LocalProblem, partner: int | None) -> tuple[Tables, list[int]]:
    """Take part in one step of merges, in which it merges into `partner`, or with None stays.

    Returns the table that now decides its value, if any, and the neighbours that merged into it.
    """
    agent, me, neighbours = local.agent, local.variable, list(local.sizes)
    said, tie = {me: Merge(me, me, None)}, Tables()
    if partner is not None:
        (said[partner],) = await one_from_each(Merge, [partner])  # the partner may be merging too
        scope: Scope = min(me, partner), max(me, partner)
        tie = {scope: local.tables[scope]}
        values, (_, leader, partners_values) = tie[scope].argmin(axis=scope.index(me)), said[partner]
        said[me] = Merge(partner, leader, values if partners_values is None else values[partners_values])
    agent.send_all(neighbours, said[me])
    others = [x for x in neighbours if x != partner]
    said.update(zip(others, await one_from_each(Merge, others), strict=True))

    leader = said[me].leader
    for scope, costs in local.take_out({x for x in said if said[x].leader != x}).items():
        # Of a table's agents with one leader, only one rewrites it: the leader, or else the first.
        group = [x for x in scope if said[x].leader == leader]
        if me == (leader if leader in group else group[0]):
            local.add(*_rewrite(scope, costs, said))
            agent.count(costs.size)
    followers = [x for x in others if said[x].partner == me]
    for handover in await one_from_each(Handover, followers):
        for scope, costs in handover.tables.items():
            local.add(scope, costs)
    if partner is not None:
        agent.send(partner, Handover(local.tables))
        local.tables = {}
    return tie, followers


def _rewrite(scope: Scope, costs: Costs, said: dict[int, Merge]) -> tuple[Scope, Costs]:
    """The same table on the variables' leaders. Two variables with one leader share one axis."""
    leaders = sorted({said[x].leader for x in scope})
    indices = []
    for x, size in zip(scope, costs.shape, strict=True):
        _, leader, values = said[x]
        along = [-1 if other == leader else 1 for other in leaders]
        indices.append((np.arange(size) if values is None else values).reshape(along))
    return tuple(leaders), costs[tuple(indices)]
