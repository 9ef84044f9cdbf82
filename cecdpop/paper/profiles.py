"""Turns a notebook's profile and its other machinery into keywords for `sweep`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cecdpop.errors import InputError, require_integer, unknown
from cecdpop.experiments.arguments import checked_algorithms
from cecdpop.experiments.workers import check_workers, fitting_workers
from cecdpop.model.budget import Budget
from cecdpop.paper.settings import COMMITTED
from cecdpop.replacing import check_out
from cecdpop.solving.algorithms import can_be_projected, takes_order

# At each of the paper's own points: the problems, how many of them may be really solved (None is all), and
# the most rows or seconds that such a run may be projected to take.
STATED_SIZES: dict[str, dict[str, Any]] = {
    "smoke": {"instances": 2, "measured": 1, "most_rows": 1e6, "most_seconds": None},
    "quick": {"instances": 30, "measured": 1, "most_rows": 2e7, "most_seconds": None},
    "paper": {"instances": 30, "measured": None, "most_rows": None, "most_seconds": 30},
}
PAPER_BUDGET = Budget(table_bytes=4_000_000_000, rows=100_000_000_000)
PAPER_WORKER_BYTES = 7_000_000_000  # a run within that budget also needs room to grow and copy its tables
QUICK_POINTS = 4


def sweep_options(
    profile: str, redraw: bool, out: str, workers: int | None = 1, scheduler: str | None = None
) -> dict[str, Any]:
    """Give the keywords that say where a named `sweep` runs and keeps its rows.

    `profile`, `out`, `workers` and `scheduler` are the notebook's parameters of those names.

    With `redraw` it reads the committed rows, projects any others, and solves and writes nothing.

    >>> sweep_options("quick", False, "out")
    {'out': 'out', 'workers': 1, 'scheduler': None}
    """
    if profile not in list(STATED_SIZES):
        raise unknown("profile", profile, STATED_SIZES)
    check_options(out, redraw, workers, scheduler)
    where = {"saved": COMMITTED, "most_rows": 0} if redraw else {"out": out}
    if workers is None and profile == "paper" and not redraw and not scheduler:
        workers = workers_for(profile)
    return where | {"workers": workers, "scheduler": scheduler}


def workers_for(profile: str | None) -> int:
    """How many processes fit this machine, when each makes the largest runs of a profile."""
    return fitting_workers(PAPER_WORKER_BYTES) if profile == "paper" else fitting_workers()


def stated_options(
    profile: str,
    algorithms: Sequence[str],
    instances: int | None = None,
    measured_instances: int | None = None,
    max_bytes: int | None = Budget.table_bytes,
    max_rows: int | None = Budget.rows,
    order: str | Sequence[str] | None = None,
) -> dict[str, Any]:
    """Give the keywords that say how much of a `sweep` at the paper's sizes a `profile` runs.

    `instances` is the number of problems at each point, and `measured_instances` how many of them are really
    run. `max_bytes` and `max_rows` are the budget of such a run.

    A search or a local search cannot be projected, so with one among the `algorithms` every problem is run.
    A limit of None is the profile's own, and another budget lifts the profile's other limits.
    The `order` is left out if none of the algorithms has a depth-first tree.

    >>> options = stated_options("quick", ["dpop", "cec-dpop"])
    >>> options["instances"], options["measured"], options["most_rows"]
    (30, 1, 20000000.0)
    """
    usual, names = PAPER_BUDGET if profile == "paper" else Budget(), checked_algorithms(algorithms)
    options = STATED_SIZES[profile] | {"budget": checked_limits(max_bytes, max_rows, usual)}
    if not all(map(can_be_projected, names)):
        options["measured"] = None
    if options["budget"] != usual:
        options |= {"most_rows": None, "most_seconds": None}
    if order is not None and any(map(takes_order, names)):
        options["order"] = order
    if instances is not None:
        options["instances"] = instances
    if measured_instances is not None:
        options["measured"] = require_integer("measured_instances", measured_instances, 0)
    return options


def thin_out(points: Sequence[Any], profile: str) -> list[Any]:
    """Choose the `points` that a `profile` runs: the first two, four evenly spread, or all.

    >>> [thin_out(range(8), profile) for profile in ("smoke", "quick")]
    [[0, 1], [0, 2, 5, 7]]
    """
    if profile == "quick" and len(points) > QUICK_POINTS:
        return [points[round((len(points) - 1) * k / (QUICK_POINTS - 1))] for k in range(QUICK_POINTS)]
    return list(points[:2] if profile == "smoke" else points)


def check_options(
    out: object, redraw: object = False, workers: int | None = 1, scheduler: str | None = None
) -> None:
    """Refuse a mistake in a notebook's `out`, `redraw`, `workers` or `scheduler`."""
    check_out(out)
    if not isinstance(redraw, bool):
        raise InputError(f"redraw must be True or False, not {redraw!r}")
    check_workers(workers, scheduler)


def checked_limits(max_bytes: Any, max_rows: Any, usual: Budget | None = None) -> Budget:
    """The budget that two parameters of a notebook stand for. None keeps the `usual` limit."""
    budget = usual or Budget()
    for name, limit, value in ("max_bytes", "table_bytes", max_bytes), ("max_rows", "rows", max_rows):
        try:
            budget = budget if value is None else replace(budget, **{limit: value})
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return budget
