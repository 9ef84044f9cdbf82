"""Keeps a run within its budget."""

from dataclasses import dataclass, field

from cecdpop.model.budget import Budget


class OverBudgetError(Exception):
    """`amount` more of the budget's `limit` was needed than is left; `exact` unless cut short."""

    def __init__(self, limit: str, amount: int, exact: bool) -> None:
        super().__init__(limit, amount, exact)
        self.limit, self.amount, self.exact = limit, amount, exact


@dataclass
class Meter:
    """Stands for the one machine that all simulated agents run on. No decision of theirs depends on it."""

    budget: Budget = field(default_factory=lambda: Budget(table_bytes=2**62, rows=2**62))
    bytes_held: int = 0
    rows_visited: int = 0

    def check(self, nbytes: int, rows: int, exact: bool = True) -> None:
        if self.bytes_held + nbytes > self.budget.table_bytes:
            raise OverBudgetError("table_bytes", nbytes, exact)
        if self.rows_visited + rows > self.budget.rows:
            raise OverBudgetError("rows", rows, exact)

    def spend(self, nbytes: int, rows: int = 0) -> None:
        self.check(nbytes, rows)
        self.bytes_held += nbytes
        self.rows_visited += rows
