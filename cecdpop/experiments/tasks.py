"""The unit of work that a worker gets: one problem, and one kind of work for each of some algorithms."""

import json
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import Any

from cecdpop.errors import InputError, InputWarning
from cecdpop.experiments.phase_digest import algorithm_digest
from cecdpop.experiments.provenance import environment
from cecdpop.model.budget import Budget
from cecdpop.model.costs import cost_network
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import ALGORITHMS, BUILT_IN, Algorithm, steps_off
from cecdpop.solving.arguments import checked
from cecdpop.solving.estimation import Estimator

Row = dict[str, Any]
ERROR = "error"  # the status of a problem that cannot be read or solved, where the rest are to go on
PROJECTION_SECONDS = 10


@dataclass
class Instance:
    """What the algorithms of one task share."""

    problem: Problem
    root: str | None
    latency: float
    budget: Budget

    @cached_property
    def estimator(self) -> Estimator:
        root, budget = checked(self.problem, self.root, self.budget)
        if budget.seconds is not None:  # a run that is out of time still gets its projection
            budget = replace(budget, seconds=max(budget.seconds, PROJECTION_SECONDS))
        owners = list(self.problem.agents.values())
        return Estimator(cost_network(self.problem), owners, root, budget, self.latency)


@dataclass(frozen=True, eq=False)
class Task:
    item: str  # the table that its rows are for
    identity: object  # as JSON, it tells this problem from every other
    source: Callable[[], Problem]
    work: Callable[[Instance, str], Row]
    algorithms: tuple[str, ...]
    budget: Budget = field(default_factory=Budget)
    root: str | None = None
    latency: float = 0.0
    turn: int = 0  # which algorithm goes first, so that none gains by it
    forgiving: bool = False  # whether bad input gives a row, and not an exception
    registered: Mapping[str, Algorithm] = field(init=False)  # a worker has only the built-in ones
    digests: Mapping[str, str] = field(init=False)  # of those, before a run can change what they use

    def __post_init__(self) -> None:
        names = {steps_off(name)[0] for name in self.algorithms}.difference(BUILT_IN)
        vars(self)["registered"] = {name: ALGORITHMS[name] for name in names if name in ALGORITHMS}
        vars(self)["digests"] = {name: algorithm_digest(own) for name, own in self.registered.items()}

    def key(self, algorithm: str) -> str:
        """All that the algorithm's row depends on."""
        own = self.digests.get(steps_off(algorithm)[0])
        settings = [self.root, float(self.latency), vars(self.budget), own]
        return json.dumps([self.item, self.identity, self.work.__name__, algorithm, settings, environment()])


def perform(task: Task) -> list[Row]:
    """A row for each algorithm."""
    ALGORITHMS.update(task.registered)
    first = task.turn % len(task.algorithms)
    order = task.algorithms[first:] + task.algorithms[:first]
    shared: Row = {"environment": environment()}
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            problem = task.source()
    except InputError as error:
        return [shared | {"algorithm": name} | _failure(task, error) for name in order]
    shared |= {"instance_hash": fingerprint(problem), "warnings": [str(each.message) for each in caught]}
    instance, rows = Instance(problem, task.root, task.latency, task.budget), []
    for name in order:
        try:
            rows.append(shared | {"algorithm": name} | task.work(instance, name))
        except Exception as error:
            if not isinstance(error, InputError) and steps_off(name)[0] not in task.registered:
                raise  # a fault of ours
            rows.append(shared | {"algorithm": name} | _failure(task, error, name))
    return rows


def fingerprint(problem: Problem) -> str:
    """A digest of the domains, the sense and the tables."""
    digest = sha256(repr((dict(problem.domains), problem.sense)).encode())
    for c in problem.constraints:
        digest.update(repr(c.scope).encode() + c.table.astype("<f8").tobytes() + c.allowed.tobytes())
    return digest.hexdigest()[:16]


def _failure(task: Task, error: Exception, algorithm: str = "") -> Row:
    if not task.forgiving:
        raise error
    words = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return {"status": ERROR, "explanation": f"{algorithm}: {words}" if algorithm else words}
