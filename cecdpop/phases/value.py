"""VALUE propagation: each agent chooses the values that it projected out, given those of its separator.

On a BFS tree that may be none, or several, and an agent's own value may come from an ancestor.
"""

from typing import NamedTuple

from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases.agent import Agent, InfeasibleError
from cecdpop.phases.util import sizes_of
from cecdpop.tables import Table


class Value(NamedTuple):
    """The values of the receiver's separator, as positions in their domains."""

    values: dict[int, int]


class Chosen(NamedTuple):
    """For the trace: the values that the agent chose."""

    values: dict[int, int]


async def value(agent: Agent, kind: type[Table]) -> None:
    values = {}
    if agent.parent is not None:
        _, message = await agent.receive(Value)
        values.update(message.values)
    if agent.bucket.projected:
        cost, chosen = best_choice(agent, kind, values)
        if cost >= FORBIDDEN:
            raise InfeasibleError("no value of the root {0} extends to a solution", agent.number)
        agent.note(Chosen(chosen))
        values.update(chosen)
    pass_down(agent, values)


def best_choice(agent: Agent, kind: type[Table], values: dict[int, int]) -> tuple[int, dict[int, int]]:
    """The least cost in the agent's bucket under its separator's `values`, and the values that reach it."""
    bucket = agent.bucket
    fixed = {x: int(left.searchsorted(values[x])) for _, x, left in bucket.separator}
    drop = [axis.variable for axis in bucket.projected]
    sizes = sizes_of(*bucket.separator, *bucket.projected)
    with agent.counting_rows():
        cost, choice = kind.best(bucket.tables, fixed, drop, sizes, agent.meter)
    if cost >= FORBIDDEN:
        return cost, {}
    return cost, {x: int(left[i]) for (_, x, left), i in zip(bucket.projected, choice, strict=True)}


def pass_down(agent: Agent, values: dict[int, int]) -> None:
    agent.value = values[agent.number]
    for child, separator in agent.bucket.below.items():
        agent.send(child, Value({x: values[x] for x in separator}))
