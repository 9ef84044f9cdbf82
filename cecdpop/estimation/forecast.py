"""The joins that UTIL will make, read off the agents before it starts, and the most that they can take.

This is the observer's work, like the clocks: no agent learns from it, and it is not timed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

from cecdpop.model.costs import Factor
from cecdpop.phases.agent import Agent
from cecdpop.phases.bucket import Axis
from cecdpop.phases.levels import joined_by
from cecdpop.phases.util import join_axes
from cecdpop.running.run import Run
from cecdpop.tables import Table


@dataclass(frozen=True)
class Join:
    """In a list of joins, each follows those of its subtree, which start at `first`."""

    agent: Agent
    separator: list[Axis]
    projected: list[Axis]
    first: int
    children: list[int]  # their places in the list

    @cached_property
    def factors(self) -> list[Factor]:
        return joined_by(self.agent)

    @property
    def kept(self) -> list[int]:
        return [len(axis.values) for axis in self.separator]

    @property
    def dropped(self) -> list[int]:
        return [len(axis.values) for axis in self.projected]


@dataclass
class Counts:
    """Entry k of each list is about the prefixes of the join's first k variables."""

    tried: list[float]  # by the join, which sees each input by itself
    allowed: list[float]  # of those, by every input
    kept: list[float]  # in its table
    scopes: Sequence[Sequence[int]]  # of the agent's own inputs
    constrained: bool  # whether its subtree forbids anything
    error: float = 0.0  # the relative standard error of the table's rows
    is_exact: bool = True
    is_bound: bool = False


@dataclass
class Forecast:
    """Exact for dense tables, and an upper bound for the others."""

    table_bytes: int = 0  # all tables together
    rows: int = 0  # all joins together, those of VALUE included
    largest_table: tuple[int, int, int] = (0, 0, 0)  # its rows, its bytes and its sender
    largest_join: tuple[int, int] = (0, 0)  # its rows and its agent


def plan_joins(agents: Sequence[Agent]) -> list[Join]:
    top_down, stack = [], [agent for agent in agents if agent.parent is None]
    while stack:
        top_down.append(stack.pop())
        stack += [agents[child] for child in top_down[-1].children]
    joins: list[Join] = []
    place: dict[int, int] = {}
    for agent in reversed(top_down):
        agent.meter.check_time()  # all separators together may have millions of entries
        children = sorted(place[child] for child in agent.children)
        separator, projected = join_axes(agent, [joins[child].separator for child in children])
        place[agent.number] = len(joins)
        first = joins[children[0]].first if children else len(joins)
        joins.append(Join(agent, separator, projected, first, children))
    return joins


def forecast(joins: Sequence[Join], kind: type[Table]) -> Forecast:
    total = Forecast()
    for join in joins:
        join.agent.meter.check_time()
        kept, dropped, x = join.kept, join.dropped, join.agent.number
        rows = kind.most_rows(dropped, fixed=kept) if dropped else 0
        if join.agent.parent is not None:
            rows += kind.most_rows(kept + dropped)
            nbytes = kind.most_bytes(kept)
            total.table_bytes += nbytes
            total.largest_table = max(total.largest_table, (prod(kept), nbytes, x))
        total.rows += rows
        total.largest_join = max(total.largest_join, (rows, x))
    return total


def forecast_run(run: Run) -> Forecast:
    """For a run that has done its phases before UTIL, with the bytes that they left held."""
    total = forecast(plan_joins(run.agents), run.table_class())
    total.table_bytes += run.meter.bytes_held
    return total
