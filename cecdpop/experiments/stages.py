"""The one way in which every comparison is made: project, run, and then check.

`compare` and `sweep` differ only in where their problems come from. Each problem becomes an `Entry` with a
blank row for each algorithm, and the three stages fill those in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf

from cecdpop.experiments import measure
from cecdpop.experiments.dispatch import Dispatcher
from cecdpop.experiments.measure import NOT_RUN, Row, Work
from cecdpop.experiments.preview import open_preview
from cecdpop.experiments.store import ANSWERED
from cecdpop.experiments.tasks import Case, Task, plug_ins_among
from cecdpop.solving.algorithms import BNB, can_be_projected

MARGIN = 1.25  # a sparse run that is projected to need this many times the budget is skipped


@dataclass(frozen=True)
class Procedure:
    """What is done with each problem. The defaults are those of `compare`."""

    item: str
    algorithms: tuple[str, ...]
    heading: str = ""  # of the progress bars
    varies: str = ""  # what the rows' `x` stands for, if they have one
    work: Work = measure.run
    projects_first: bool = False  # and then skips a run that is projected to be hopeless, or out of range:
    least_bytes: float = 0
    most_rows: float = inf
    most_seconds: float = inf
    checks_answers: bool = False  # with cec-bnb, which then has a row of its own
    forgiving: bool = True  # whether bad input gives a row with the status "error", and not an exception


@dataclass(frozen=True)
class Entry:
    """One problem with its rows, by algorithm. A row that has `is_saved` is complete already."""

    case: Case
    rows: dict[str, Row]
    is_measured: bool = True  # if not, it is only projected


def blank_rows(procedure: Procedure, columns: Mapping[str, object]) -> dict[str, Row]:
    """The rows of a problem before any work is done, with the `columns` that are known by then."""
    names = (*procedure.algorithms, BNB) if procedure.checks_answers else procedure.algorithms
    return {name: {**columns, "algorithm": name, "status": NOT_RUN} for name in names}


def fill_in(entries: Sequence[Entry], procedure: Procedure, dispatcher: Dispatcher) -> list[Row]:
    """Take the entries through the three stages, and return all their rows."""
    every_row = [row for entry in entries for row in entry.rows.values()]
    plug_ins = plug_ins_among(procedure.algorithms)
    # One instance of each point in turn, so that the time remaining is a fair estimate from early on.
    entries = sorted(entries, key=lambda entry: entry.case.turn)
    stages = [
        ("projecting", measure.project, _choose_projections),
        ("running", procedure.work if procedure.projects_first else measure.run_and_project, _choose_runs),
        ("checking", measure.run, _choose_checks),
    ]
    with open_preview(procedure.varies, dispatcher.shows_progress) as show:
        for stage, work, choose in stages:
            chosen = [(entry, names) for entry in entries if (names := choose(entry, procedure))]
            tasks = [
                Task(procedure.item, entry.case, work, names, plug_ins, procedure.forgiving)
                for entry, names in chosen
            ]
            for position, rows in dispatcher.run(procedure.heading + stage, tasks):
                entry, _ = chosen[position]
                for row in rows:
                    entry.rows[row["algorithm"]].update(measure.add_projected_seconds(row, row["algorithm"]))
                show(every_row)
    return every_row


def _choose_projections(entry: Entry, procedure: Procedure) -> tuple[str, ...]:
    """The algorithms to project before any run. Without `projects_first`, a run brings its own projection."""
    if procedure.work is not measure.run:
        return ()
    names = _unsaved(entry, procedure)
    if procedure.projects_first:
        return tuple(filter(can_be_projected, names))
    return () if entry.is_measured else names


def _choose_runs(entry: Entry, procedure: Procedure) -> tuple[str, ...]:
    """The algorithms to really run."""
    if not entry.is_measured or (procedure.most_rows == 0 and procedure.work is measure.run):
        return ()
    return tuple(name for name in _unsaved(entry, procedure) if _is_worth_running(name, entry, procedure))


def _choose_checks(entry: Entry, procedure: Procedure) -> tuple[str, ...]:
    """The algorithms to check with: cec-bnb, if another algorithm has just answered and it has not run."""
    if not procedure.checks_answers or entry.rows[BNB]["status"] != NOT_RUN:
        return ()
    return (
        (BNB,) if any(entry.rows[name]["status"] in ANSWERED for name in _unsaved(entry, procedure)) else ()
    )


def _unsaved(entry: Entry, procedure: Procedure) -> tuple[str, ...]:
    return tuple(name for name in procedure.algorithms if not entry.rows[name].get("is_saved"))


def _is_worth_running(name: str, entry: Entry, procedure: Procedure) -> bool:
    row = entry.rows[name]
    if "projection" not in row:
        return True
    return (
        row["projected_table_bytes"] >= procedure.least_bytes
        and row["projected_rows_visited"] <= procedure.most_rows
        and row["projected_seconds"] <= procedure.most_seconds
        and not measure.is_hopeless(row, entry.case.conditions.budget, MARGIN)
    )
