"""How large UTIL will be, read off the agents before it starts. Exact if dense, else an upper bound.

This is the observer's work, like the clocks: no agent learns from it, and it is not timed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from cecdpop.phases.agent import Agent
from cecdpop.phases.bucket import Axis
from cecdpop.phases.util import join_axes
from cecdpop.tables import Table


@dataclass
class Forecast:
    table_bytes: int = 0  # all tables together
    rows: int = 0  # all joins together, those of VALUE included
    largest_table: tuple[int, int, int] = (0, 0, 0)  # its rows, its bytes and its sender
    largest_join: tuple[int, int] = (0, 0)  # its rows and its agent


def forecast(agents: Sequence[Agent], kind: type[Table]) -> Forecast:
    total = Forecast()
    separators: dict[int, list[Axis]] = {}
    for agent in sorted(agents, key=lambda agent: -agent.depth):
        separator, projected = join_axes(agent, [separators.pop(child) for child in agent.children])
        separators[agent.number] = separator
        kept, dropped = ([len(axis.values) for axis in part] for part in (separator, projected))
        rows = kind.most_rows(dropped, fixed=kept) if dropped else 0
        if agent.parent is not None:
            rows += kind.most_rows(kept + dropped)
            nbytes = kind.most_bytes(kept)
            total.table_bytes += nbytes
            total.largest_table = max(total.largest_table, (prod(kept), nbytes, agent.number))
        total.rows += rows
        total.largest_join = max(total.largest_join, (rows, agent.number))
    return total
