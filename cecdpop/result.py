"""What a solver may spend, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum

from cecdpop.constraints import Value
from cecdpop.display import result_html
from cecdpop.errors import require_integer
from cecdpop.simulator import Event


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    OVER_BUDGET = "over_budget"


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Limits on a run. They are counts, so a run's status is the same on every machine.

    `table_bytes` bounds all UTIL tables and matrices together, since they are kept until VALUE.
    `rows` bounds the rows visited by all joins together. `nodes` bounds the search of cec-bnb.
    """

    table_bytes: int = 1_000_000_000
    rows: int = 5_000_000_000
    nodes: int = 1_000_000_000

    def __post_init__(self) -> None:
        for limit in fields(self):
            value = getattr(self, limit.name)
            if isinstance(value, float) and value.is_integer():
                value = int(value)
            require_integer(f"the budget's {limit.name}", value, 1)
            vars(self)[limit.name] = min(int(value), 2**62)


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """What a run cost. Everything but the two times repeats on any machine; None means not applicable."""

    cpu_seconds: float = 0.0  # all work added up, without compilation
    simulated_seconds: float | None = None  # the latest agent clock
    messages: int = 0  # between different agents
    messages_by_kind: Mapping[str, int] = field(default_factory=dict)
    message_bytes: int = 0
    largest_table_rows: int = 0  # of any UTIL message
    largest_table_bytes: int = 0
    rows_visited: int = 0  # by joins: a dense join's cells, a sparse join's partial and whole rows
    tree_height: int | None = None  # in edges, from the root to the deepest leaf
    needed_bytes: int | None = None  # over budget: all UTIL tables together, if known beforehand
    search_nodes: int | None = None
    bound: int | float | None = None  # unfinished search: no assignment has a better objective


@dataclass(frozen=True)
class Result:
    """The answer to a problem, in the problem's own sense, names and values.

    Without an optimum, `objective` is None, `assignment` is empty and `explanation` says why.
    The exception is an unfinished cec-bnb search: it is over budget, and holds its best assignment.
    """

    status: Status
    objective: int | float | None
    assignment: dict[str, Value]
    metrics: Metrics
    algorithm: str
    explanation: str = ""
    trace: tuple[Event, ...] = field(default=(), repr=False, compare=False)

    def _repr_html_(self) -> str:
        return result_html(self)


@dataclass(frozen=True)
class Outcome:
    """A solver's answer about a cost network: each variable's position in its domain, if it has one."""

    status: Status
    positions: tuple[int, ...] | None
    metrics: Metrics
    explanation: str = ""
    trace: tuple[Event, ...] = ()
