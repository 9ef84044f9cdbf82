"""Checks the arguments of solve, estimate, propagate and inspect."""

from collections.abc import Collection
from dataclasses import dataclass, field

from cecdpop.cluster.connection import check_scheduler
from cecdpop.errors import InputError, require_integer, require_number, unknown
from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem
from cecdpop.running.placement import Order, Priorities, priorities
from cecdpop.solving.algorithms import ALGORITHMS, BNB, checked_steps
from cecdpop.tables.meter import Meter


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `solve`."""

    root: str | None = None
    order: Order = None
    budget: Budget = field(default_factory=Budget)
    latency: float = 0.0
    without: Collection[str] = ()
    seed: int = 0
    trace: bool = False
    progress: bool = False
    sample: bool = False  # whether to estimate a sparse run first, and refuse it if it is far over budget
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        require_number("latency", self.latency, 0)
        require_integer("seed", self.seed, 0)
        vars(self).update(latency=float(self.latency), seed=int(self.seed))  # also from NumPy's scalars
        if self.workers is not None:
            require_integer("workers", self.workers, 1)
        check_scheduler(self.scheduler, with_workers=self.workers is not None)
        if self.on_cluster and self.trace:
            raise InputError("a cluster keeps no trace, since its messages never pass through this process")

    @property
    def on_cluster(self) -> bool:
        return bool(self.workers or self.scheduler)


@dataclass(frozen=True)
class Job:
    """A call of `solve` whose arguments have been checked."""

    problem: Problem
    algorithm: str
    settings: Settings
    without: tuple[str, ...]
    root: int | None
    priorities: Priorities
    clock: Meter  # all that the call does counts against the time limit on this


def checked_job(problem: Problem, algorithm: str, settings: Settings) -> Job:
    """The job that these arguments ask for. Its clock starts now."""
    root, without = checked_root(problem, settings.root), checked_steps(algorithm, settings.without)
    ranks = priorities(settings.order, problem.variables, ALGORITHMS.get(algorithm))
    if algorithm == BNB and settings.on_cluster:
        raise InputError(f"{BNB} has no agents to place on a cluster; leave out workers and scheduler")
    return Job(problem, str(algorithm), settings, without, root, ranks, Meter(settings.budget))


def checked_root(problem: Problem, root: str | None) -> int | None:
    """The number of the root variable, if one is named. It also refuses a `problem` that is none."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, such as cecdpop.load(path) returns, not {problem!r:.80}")
    if root is not None and root not in problem.variables:
        raise unknown("root variable", root, problem.variables)
    return None if root is None else problem.variables.index(root)


def checked_budget(budget: Budget | None, time_limit: float | None = None) -> Budget:
    """The budget given, or the default one, with the shorter of the two time limits."""
    if budget is not None and not isinstance(budget, Budget):
        raise InputError(f"budget must be a cecdpop.Budget, not {budget!r}")
    return (budget or Budget()).within(time_limit)
