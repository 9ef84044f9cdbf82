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
    """What a run would cost, as `estimate` projects it. None of it is measured, so it repeats on any machine.

    Attributes
    ----------
    largest_table_rows
        The rows of the largest UTIL table.
    largest_table_agent
        The variable whose agent sends that table, or an empty string.
    table_bytes
        The bytes of all tables and matrices together, which is what `Budget` limits.
    rows_visited
        The rows that all joins would visit.
    nclo
        The non-concurrent logic operations, as `Metrics.nclo` defines them.
    seconds
        The simulated time on the machine that the unit costs were fitted on.
    method
        How the amounts were found. It is ``exact`` for dense tables and ``sampled`` for sparse ones. It is
        ``bound`` if the sampling reached its cap on work, or if the algorithm's work is not fixed beforehand.
        The run then needs at most these amounts, and `explanation` says what they cover.
    error
        The relative standard error of `largest_table_rows`.
    status
        None, unless the phases before UTIL already end the run. The amounts then cover only those phases.
    explanation
        Why the run ends early, or why the amounts are a bound.
    work
        The counts along the longest chain of agents. `seconds` comes from these and `table_bytes`.
    busiest_variables
        The largest share of the variables, from 0 to 1, whose values one agent chooses. This and the next two
        are None where the run ends early, or has no fixed joins.
    busiest_constraints
        The largest share of the constraints that one agent joins. Those on one scope count as one.
    busiest_rows
        The largest share of the rows that one agent visits.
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
        """Say whether the bytes or the rows are over the `budget`.

        A sampled estimate must be over `margin` times the budget, and an upper bound is never over it.
        """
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
