"""How a run ended, and what it cost."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple


class Status(StrEnum):
    """How a run ended. Each member equals its text, so ``result.status == "optimal"`` works.

    Attributes
    ----------
    OPTIMAL
        The assignment is proved to be the best.
    FEASIBLE
        An inexact algorithm found an assignment that keeps the hard constraints. A better one may exist.
    INFEASIBLE
        It is proved that the problem has no solution.
    OVER_BUDGET
        A limit stopped an exact algorithm, or an inexact one found no assignment. A search also ends so on
        Ctrl-C, and still gives the best assignment that it had found.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    OVER_BUDGET = "over_budget"


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """What a run cost.

    On the simulator, everything but the times is the same on every machine. A field is None if it does not
    apply to the algorithm.

    Attributes
    ----------
    cpu_seconds
        The CPU time of all the agents added up, without compiling.
    simulated_seconds
        The time that the run would take if every agent had a processor of its own. Each agent has a clock
        that advances by its own CPU time (wall time on Windows), and that waits for each message to be sent,
        plus any ``latency``. This is the latest of those clocks. Compiling is left out.
    nclo
        The non-concurrent logic operations: the length of the run, counted in operations instead of seconds.
        An operation is one constraint entry checked, one step of a matrix product, or one row that a join
        visits. Each agent counts its own, and a message raises the receiver's count to the sender's, if that
        is higher. This is the highest count at the end, so work that agents do side by side counts only once.
    messages
        The number of messages between different agents.
    messages_by_kind
        The same, by the name of each message's class.
    message_bytes
        The size of those messages. A header or a number counts as 8 bytes, a matrix entry as one bit, and a
        table as it is stored.
    largest_table_rows
        The most rows in any UTIL message.
    largest_table_bytes
        The most bytes in any UTIL message.
    table_rows
        The rows of all UTIL messages together.
    table_bytes
        The peak memory of all tables and matrices together. On a cluster it is the fullest worker's.
    rows_visited
        The work of the joins: every cell of a dense join, and the partial and whole rows that a sparse join
        tries.
    tree_height
        The number of edges from the root of the pseudo-tree to its deepest leaf.
    needed_bytes
        For a run that is over its budget, the bytes of all its UTIL tables, if they were known beforehand.
    search_nodes
        The number of nodes that a search made.
    bound
        For a run that has not proved its answer, an objective that no assignment can beat.
    cut_assignments
        Where tables were sliced to fit the budget, the number of passes: one for each assignment of the
        variables that were fixed.
    rounds
        The most rounds that any agent finished.
    wall_seconds
        On a cluster, the time from the agents' start until your process sees them end.
    agent_bytes
        The most memory that the agent of one variable said it held.
    """

    cpu_seconds: float = 0.0
    simulated_seconds: float | None = None
    nclo: int | None = None
    messages: int = 0
    messages_by_kind: Mapping[str, int] = field(default_factory=dict)
    message_bytes: int = 0
    largest_table_rows: int = 0
    largest_table_bytes: int = 0
    table_rows: int = 0
    table_bytes: int = 0
    rows_visited: int = 0
    tree_height: int | None = None
    needed_bytes: int | None = None
    search_nodes: int | None = None
    bound: int | float | None = None
    cut_assignments: int | None = None
    rounds: int | None = None
    wall_seconds: float | None = None
    agent_bytes: int | None = None


class Improvement(NamedTuple):
    """One entry of `Result.history`: a moment at which the best objective so far became better.

    Attributes
    ----------
    round
        The round in which the agents reported the assignment.
    seconds
        The simulated time by then.
    objective
        The assignment's objective.
    """

    round: int
    seconds: float
    objective: int | float


@dataclass(frozen=True)
class Outcome:
    """A solver's answer about a cost network: each variable's position in its domain, if it has one."""

    status: Status
    positions: tuple[int, ...] | None
    metrics: Metrics
    explanation: str = ""
    trace: tuple[Any, ...] = ()
    interrupted: bool = False
    stopped_by: str = ""  # as in `Result`
    history: tuple[Improvement, ...] = ()
