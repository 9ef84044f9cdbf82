"""What `estimate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Status
from cecdpop.model.quantities import byte_size, count, duration

Method = Literal["exact", "sampled", "bound"]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A projection of a run. Nothing in it is measured, and all of it is the same on every machine.

    Attributes
    ----------
    largest_table_rows, rows_visited, nclo
        What the run's `Metrics` of these names would be.
    largest_table_agent
        The variable whose agent sends that table, or an empty string.
    table_bytes
        All tables and matrices together, which is what `Budget` limits.
    seconds
        Simulated runtime on the machine that the unit costs were fitted on.
    method
        ``exact`` for dense tables, ``sampled`` for sparse ones, and ``bound`` if the sampling reached its cap
        on work or the algorithm's work is not fixed beforehand: the run then needs at most these amounts,
        and `explanation` says what they cover.
    error
        The relative standard error of `largest_table_rows`.
    status
        None, unless the phases before UTIL already end the run. The amounts then cover only those phases.
    explanation
        Why the run ends early, or why the amounts are a bound.
    work
        The counts along the longest chain of agents, from which, with `table_bytes`, `seconds` comes.
    busiest_variables, busiest_constraints, busiest_rows
        The largest share, from 0 to 1, that one agent has: of the variables, by choosing their values; of the
        constraints, by joining them (those on one scope count as one); and of the rows visited. These may be
        three different agents. None where the run ends early, or has no fixed joins.
    """

    largest_table_rows: int
    table_bytes: int
    rows_visited: int
    nclo: int
    seconds: float
    method: Method
    largest_table_agent: str = ""
    error: float = 0.0
    status: Status | None = None
    explanation: str = ""
    work: Mapping[str, float] = field(default_factory=dict, repr=False, hash=False)
    busiest_variables: float | None = None
    busiest_constraints: float | None = None
    busiest_rows: float | None = None

    def exceeds(self, budget: Budget, margin: float = 1) -> bool:
        """Whether the bytes or the rows are over the budget: if sampled, over `margin` times the budget."""
        if self.status is not None:
            return self.status == Status.OVER_BUDGET
        if self.method == "bound":
            return False
        factor = 1 if self.method == "exact" else margin
        return self.table_bytes > factor * budget.table_bytes or self.rows_visited > factor * budget.rows

    def __str__(self) -> str:
        if self.status is not None:
            return f"stops before UTIL: {self.explanation}"
        about = {"exact": "", "sampled": "about ", "bound": "at most "}[self.method]
        return (
            f"projected: {about}{byte_size(self.table_bytes)} of tables, the largest of "
            f"{count(self.largest_table_rows)} rows; {count(self.nclo)} non-concurrent operations; "
            f"{about or 'about '}{duration(self.seconds)}"
        )
