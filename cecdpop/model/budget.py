"""What a solver may spend."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from cecdpop.errors import require_integer, require_number


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Limits on the memory, the work and the time of a run.

    A run that reaches a limit stops with the status ``over_budget``, or ``feasible`` if the algorithm is
    inexact and has an assignment. Every limit but `seconds` is a count, so a run ends in the same way on
    every machine.

    Parameters
    ----------
    table_bytes
        The limit on memory, in bytes. It covers all UTIL tables and matrices together, since they are kept
        until VALUE, or else what a search holds. Python itself and the problem's own tables come on top. The
        command's flag is ``--max-bytes``.
    rows
        The most rows that all joins together may visit (``--max-rows``).
    nodes
        The most nodes that a search may make (``--max-nodes``).
    rounds
        The most rounds of an algorithm that works in rounds, such as a local search (``--max-rounds``).
    seconds
        The limit on wall time, or None for no limit (``--time-limit``). Compiling the kernels on first use is
        not counted.

    Examples
    --------
    >>> from cecdpop import generators, solve
    >>> result = solve(generators.random_dcop(20, 10), "dpop", budget=Budget(table_bytes=2e8, seconds=30))
    >>> print(result.status, result.stopped_by)
    over_budget table_bytes
    >>> Budget(table_bytes=2e8, seconds=30)
    Budget(table_bytes=200000000, rows=5000000000, nodes=1000000000, rounds=100, seconds=30)
    """

    table_bytes: int = 1_000_000_000
    rows: int = 5_000_000_000
    nodes: int = 1_000_000_000
    rounds: int = 100
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name in "table_bytes", "rows", "nodes", "rounds":
            value = getattr(self, name)
            if isinstance(value, Real) and not isinstance(value, Integral) and float(value).is_integer():
                value = int(float(value))
            require_integer(f"the budget's {name}", value, 1)
            vars(self)[name] = min(int(value), 2**62)
        if self.seconds is not None:
            require_number("the budget's seconds", self.seconds, 0)
            plain = int if isinstance(self.seconds, Integral) else float  # also from NumPy's scalars
            vars(self)["seconds"] = plain(self.seconds)

    def within(self, time_limit: float | None) -> "Budget":
        """Return a copy with the shorter of `time_limit`, in seconds, and this budget's own limit."""
        if time_limit is None:
            return self
        seconds = require_number("time_limit", time_limit, 0)
        return replace(self, seconds=seconds if self.seconds is None else min(seconds, self.seconds))
