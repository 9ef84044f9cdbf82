"""What `solve` returns."""

import reprlib
from dataclasses import dataclass, field
from html import escape
from itertools import islice

from cecdpop.model.constraints import Value
from cecdpop.model.display import html_card, html_table
from cecdpop.model.outcome import Improvement, Metrics, Status
from cecdpop.model.quantities import byte_size, count
from cecdpop.simulator import Event

SHOWN_VARIABLES = 4


@dataclass(frozen=True, repr=False)
class Result:
    """The answer to a problem, in the problem's own sense, names and values.

    Attributes
    ----------
    status
        How the run ended, as a `Status`.
    objective
        The optimum. If the status is ``feasible`` or ``over_budget``, it is the best that was found. It is
        None if there is no assignment.
    assignment
        Each variable's value in that solution. It is empty if there is none.
    metrics
        What the run cost, as `Metrics`.
    algorithm
        The algorithm's name.
    explanation
        If there is no optimum, this says why, and what to try.
    trace
        Every message as an `Event`, if `solve` was given ``trace=True``.
    stopped_by
        The limit that ended a ``feasible`` or ``over_budget`` run: ``table_bytes``, ``rows``, ``nodes``,
        ``rounds``, ``seconds``, ``memory`` (the machine's own) or ``interrupt`` (Ctrl-C).
    history
        Each `Improvement` that the agents reported on the way. It is empty for an algorithm that reports
        none, such as DPOP or ``cec-bnb``.
    uncompiled
        Whether the problem was so small that the kernels ran uncompiled. Its times are then no measurement.

    Examples
    --------
    >>> from cecdpop import Problem, soft, solve
    >>> result = solve(Problem({"day": ["mon", "tue"]}, [soft("day", [3, 5])]))
    >>> result
    <Result of cec-dpop: optimal, objective 5, {'day': 'tue'}>
    >>> result.assignment["day"], result.metrics.messages
    ('tue', 0)
    """

    status: Status
    objective: int | float | None
    assignment: dict[str, Value]
    metrics: Metrics
    algorithm: str
    explanation: str = ""
    trace: tuple[Event, ...] = field(default=(), compare=False)
    stopped_by: str = ""
    history: tuple[Improvement, ...] = field(default=(), compare=False)
    uncompiled: bool = field(default=False, compare=False)

    def __repr__(self) -> str:
        parts = [self.status.replace("_", " ")]
        if self.objective is not None:
            parts.append(f"objective {self.objective}")
        if self.assignment:
            first = islice(self.assignment.items(), SHOWN_VARIABLES)
            values = [f"{reprlib.repr(x)}: {reprlib.repr(value)}" for x, value in first]
            if hidden := len(self.assignment) - len(values):
                values.append(f"and {hidden:,} more")
            parts.append("{" + ", ".join(values) + "}")
        why = f"; {self.explanation}" if self.explanation else ""
        return f"<Result of {self.algorithm}: {', '.join(parts)}{why}>"

    def _repr_html_(self) -> str:
        m = self.metrics
        unit = "s (uncompiled)" if self.uncompiled else "s"
        work = [("CPU time", f"{m.cpu_seconds:.3g} {unit}")]
        if m.simulated_seconds is not None:
            work += [
                ("simulated runtime", f"{m.simulated_seconds:.3g} {unit}"),
                ("messages", f"{count(m.messages)} ({byte_size(m.message_bytes)})"),
            ]
            if m.rounds is not None:
                work.append(("rounds", count(m.rounds)))
            elif m.search_nodes is None:
                work.append(("largest UTIL table", f"{count(m.largest_table_rows)} rows"))
        if m.wall_seconds is not None:
            work.append(("wall time on the cluster", f"{m.wall_seconds:.3g} s"))
        if m.cut_assignments is not None:
            work.append(("cut assignments", count(m.cut_assignments)))
        if m.search_nodes is not None:
            work.append(("search nodes", count(m.search_nodes)))
        objective = "" if self.objective is None else f", objective {self.objective}"
        return html_card(
            f"{self.algorithm}: {self.status.replace('_', ' ')}{objective}",
            f"<p style='max-width:40em'>{escape(self.explanation)}</p>" if self.explanation else "",
            html_table(("variable", "value"), self.assignment.items(), len(self.assignment)),
            html_table(("measure", "amount"), work, len(work)),
        )
