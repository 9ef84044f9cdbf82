"""The unit of work that a worker gets: one problem, and one kind of work for each of some algorithms."""

import json
import os
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from cecdpop.errors import InputError, InputWarning, frames_of
from cecdpop.estimation.unit_costs import unit_costs
from cecdpop.experiments.measure import ERROR, Conditions, Instance, Row, Work, project, run_and_project
from cecdpop.experiments.phase_digest import LIBRARIES, algorithm_digest
from cecdpop.experiments.problems import problem_digest
from cecdpop.experiments.provenance import environment
from cecdpop.formats.reading import reading_within
from cecdpop.model.budget import Budget
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import ALGORITHMS, BUILT_IN, Algorithm, split_name


@dataclass(frozen=True)
class Case:
    """A problem that may not have been read or drawn yet, with the conditions of its runs."""

    identity: object  # as JSON, it tells this problem from every other
    source: Callable[[], Problem]
    conditions: Conditions = field(default_factory=Conditions)
    turn: int = 0  # which algorithm goes first, so that none gains by it


class PlugIn(NamedTuple):
    """A registered algorithm. It travels with its task, since a worker has only the built-in ones."""

    algorithm: Algorithm
    digest: str


def plug_ins_among(names: Iterable[str]) -> dict[str, PlugIn]:
    """The registered algorithms among these. Ask before any run, which could change what they use."""
    own = {split_name(name)[0] for name in names}.difference(BUILT_IN)
    return {name: PlugIn(ALGORITHMS[name], algorithm_digest(ALGORITHMS[name])) for name in own}


@dataclass(frozen=True, eq=False)
class Task:
    """One kind of work on one case, for each of some algorithms."""

    item: str  # the table of runs that its rows are for
    case: Case
    work: Work
    algorithms: tuple[str, ...]
    plug_ins: Mapping[str, PlugIn] = field(default_factory=dict)
    forgiving: bool = False  # whether bad input gives a row, and not an exception

    @property
    def only_projects(self) -> bool:
        return self.work is project

    @property
    def conditions(self) -> Conditions:
        """The case's conditions, less those that a projection does not depend on."""
        given = self.case.conditions
        if self.only_projects:
            return replace(given, budget=Budget(seconds=given.budget.seconds), seed=0)
        return given

    def key(self, algorithm: str) -> str:
        """All that the algorithm's row depends on. A projection is not timed, so all items share it."""
        given, plug_in = self.conditions, self.plug_ins.get(split_name(algorithm)[0])
        settings: list[object] = [
            given.root,
            given.order_for(algorithm),
            given.seed,
            float(given.latency),
            vars(given.budget),
        ]
        settings.append(plug_in and plug_in.digest)
        if given.latency and self.work in (project, run_and_project):  # a projection counts latency in steps
            settings.append([costs["steps"] for costs in unit_costs().values()])
        item = None if self.only_projects else self.item
        return json.dumps([item, self.case.identity, self.work.__name__, algorithm, settings, environment()])


def perform(task: Task) -> list[Row]:
    """Do a task's work, and return a row for each of its algorithms."""
    ALGORITHMS.update({name: plug_in.algorithm for name, plug_in in task.plug_ins.items()})
    # A projection builds no tables, so collections would only scan the runs that the estimator keeps.
    with no_garbage_collection() if task.only_projects else nullcontext():
        return [{"environment": environment()} | row for row in _rows(task)]


def _rows(task: Task) -> list[Row]:
    try:
        with warnings.catch_warnings(record=True) as caught, reading_within(task.conditions.budget.seconds):
            warnings.simplefilter("always", InputWarning)
            problem = task.case.source()
    except TimeoutError:
        late = {
            "status": str(Status.OVER_BUDGET),
            "stopped_by": "seconds",
            "explanation": "the time limit was reached while the file was being read",
        }
        return [{"algorithm": name} | late for name in task.algorithms]
    except InputError as error:
        return [{"algorithm": name} | _error_row(task, error) for name in task.algorithms]

    shared = {
        "instance_hash": problem_digest(problem),
        "warnings": [str(each.message) for each in caught],
        "sense": problem.sense,
    }
    first = 0 if task.only_projects else task.case.turn % len(task.algorithms)
    instance, rows = Instance(problem, task.conditions), []
    for name in task.algorithms[first:] + task.algorithms[:first]:
        try:
            rows.append(shared | {"algorithm": name} | task.work(instance, name))
        except Exception as error:
            if not isinstance(error, InputError) and split_name(name)[0] not in task.plug_ins:
                raise  # a fault of ours
            rows.append(shared | {"algorithm": name} | _error_row(task, error, name))
    return rows


def _error_row(task: Task, error: Exception, algorithm: str = "") -> Row:
    """The row that stands for an error. A task that is not forgiving raises the error instead."""
    if not task.forgiving:
        raise error
    words = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if algorithm and (place := _users_line(error)):
        words += f", at {place.filename}, line {place.lineno}, in {place.name}"
        words += f": {place.line}" if place.line else ""
    return {"status": ERROR, "explanation": f"{algorithm}: {words}" if algorithm else words}


def _users_line(error: Exception) -> traceback.FrameSummary | None:
    """The last line of the user's own code on the way to the error."""
    others = (str(Path(__file__).parents[1]) + os.sep, *LIBRARIES)
    frames = frames_of(error)
    return next((frame for frame in reversed(frames) if not frame.filename.startswith(others)), None)
