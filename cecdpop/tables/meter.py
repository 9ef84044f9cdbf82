"""Keeps a run within its budget."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from time import monotonic

from cecdpop.model.budget import Budget


class OverBudgetError(Exception):
    """`amount` more of the budget's `limit` was needed than is left; `exact` unless cut short."""

    def __init__(self, limit: str, amount: int, exact: bool) -> None:
        super().__init__(limit, amount, exact)
        self.limit, self.amount, self.exact = limit, amount, exact


class OverCapError(Exception):
    """A table has passed its agent's own cap. The run goes on."""


@dataclass
class Meter:
    """Stands for the one machine that all simulated agents run on. No decision of theirs depends on it."""

    budget: Budget = field(default_factory=lambda: Budget(table_bytes=2**62, rows=2**62))
    bytes_held: int = 0
    rows_visited: int = 0
    started: float = field(default_factory=lambda: monotonic())
    report: Callable[[int], None] | None = None  # hears of the rows visited so far, during a long join
    _most_held: int = 0  # before any release
    nodes: int = 0
    reports: list[tuple[int, int, int]] = field(
        default_factory=list
    )  # agent, round and value, until collected

    @contextmanager
    def untimed(self) -> Iterator[None]:
        """For loading the kernels, which compiles them on first use."""
        before = monotonic()
        yield
        self.started += monotonic() - before

    @contextmanager
    def continuing(self, clock: "Meter") -> Iterator[None]:
        """Keep time from where another meter has got to, and hand back what went untimed."""
        self.started = clock.started
        yield
        clock.started = self.started

    @property
    def elapsed(self) -> float:
        return monotonic() - self.started

    def remaining(self) -> Budget:
        """The budget, with the time that is left."""
        if self.budget.seconds is None:
            return self.budget
        return replace(self.budget, seconds=max(0.0, self.budget.seconds - self.elapsed))

    def check_time(self) -> None:
        """End the run if its time is up."""
        if self.budget.seconds is not None and self.elapsed >= self.budget.seconds:
            raise OverBudgetError("seconds", 0, exact=False)

    def check(self, nbytes: int, rows: int, exact: bool = True) -> None:
        self.check_time()
        if self.report and not exact:
            self.report(self.rows_visited + rows)
        if self.bytes_held + nbytes > self.budget.table_bytes:
            raise OverBudgetError("table_bytes", nbytes, exact)
        if self.rows_visited + rows > self.budget.rows:
            raise OverBudgetError("rows", rows, exact)

    def spend(self, nbytes: int, rows: int = 0) -> None:
        self.check(nbytes, rows)
        self.bytes_held += nbytes
        self.rows_visited += rows

    def spend_nodes(self, nodes: int) -> None:
        if self.nodes + nodes > self.budget.nodes:
            raise OverBudgetError("nodes", nodes, exact=True)
        self.nodes += nodes
        self.show()

    def release(self, nbytes: int) -> None:
        self._most_held = self.peak_bytes
        self.bytes_held -= nbytes

    @property
    def peak_bytes(self) -> int:
        return max(self._most_held, self.bytes_held)

    def show(self) -> None:
        """Report progress between joins."""
        if self.report:
            self.report(self.rows_visited)

    def capped(self, nbytes: int) -> "Meter":
        """For one join, which raises `OverCapError` if its table passes `nbytes`."""
        return _Capped(self, nbytes)


class _Capped(Meter):
    def __init__(self, whole: Meter, cap: int) -> None:
        super().__init__(replace(whole.budget, table_bytes=max(cap, 1)))
        self.whole = whole

    def check(self, nbytes: int, rows: int, exact: bool = True) -> None:
        if nbytes > self.budget.table_bytes:
            self.whole.spend(0, rows)  # the work so far is lost, but it was done
            raise OverCapError
        self.whole.check(nbytes, rows, exact)

    def spend(self, nbytes: int, rows: int = 0) -> None:
        self.check(nbytes, rows)
        self.whole.spend(nbytes, rows)
