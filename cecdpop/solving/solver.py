"""From a problem and an algorithm's name to a result."""

from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Outcome, Status
from cecdpop.model.problem import Problem
from cecdpop.running.placement import Order
from cecdpop.running.status import reject_assignment
from cecdpop.solving.advice import add_advice
from cecdpop.solving.algorithms import has_kernels, label
from cecdpop.solving.arguments import Job, Settings, checked_budget, checked_job
from cecdpop.solving.engines import hurry_engine, open_engine
from cecdpop.solving.precision import solve_in_integers
from cecdpop.solving.result import Result
from cecdpop.tables.tiny import uncompiled_if_tiny


def solve(
    problem: Problem,
    algorithm: str = "cec-dpop",
    *,
    root: str | None = None,
    order: Order = None,
    budget: Budget | None = None,
    time_limit: float | None = None,
    latency: float = 0.0,
    without: Collection[str] = (),
    trace: bool = False,
    progress: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Find an optimal assignment, prove that there is none, or stop at the budget.

    If you just want the answer, give ``algorithm="cec-bnb"`` and a `time_limit`. The default is the paper's
    algorithm, whose tables are too large on many real problems.

    Parameters
    ----------
    problem
        The problem, from `Problem`, `load` or a generator.
    algorithm
        The algorithm's name. The paper's are ``dpop``, ``bfs-dpop``, ``brc-dpop``, ``h-dpop`` and
        ``cec-dpop``. The exact searches ``cec-bnb`` and ``agent-bnb`` reach much larger problems. ``mb-dpop``
        and ``cec-mb-dpop`` trade time for memory. ``max-sum``, ``cec-max-sum``, ``dsa`` and ``mgm`` are
        quick, but seldom or never prove their answer. It may also be a name from `register_algorithm`.
    root
        The variable at the pseudo-tree's root. The default is the one of highest degree.
    order
        Where the depth-first search for a DFS tree goes next. The default is the neighbour with the most
        visited neighbours. ``"degree"`` is the textbook order, highest degree first. A list of variables'
        names is a priority, which also chooses the default root; those not listed come last, by degree.
    budget
        The limits on memory, work and time, as a `Budget`. A run that is estimated to be far over them is not
        started.
    time_limit
        A limit in seconds, which is short for ``Budget(seconds=...)``. If both are given, the shorter holds.
    latency
        Each message's delay, in simulated seconds.
    without
        The steps to switch off: ``arc-consistency``, ``cross-edge-consistency``, ``branch-consistency``,
        ``value-removal`` or ``sparse-tables``. Without its matrices, an algorithm removes no values either.
    trace
        Whether to keep every message in ``result.trace``.
    progress
        Whether a long run shows its progress on standard error.
    seed
        The seed of the agents' random numbers. The paper's algorithms draw none.

    workers
        Run the agents in this many processes, on a Dask cluster that is started here and stopped afterwards.
    scheduler
        Run the agents on the workers of the Dask scheduler at this address. With either, the budget's
        ``table_bytes`` holds for each worker, and a lost worker raises `cecdpop.errors.WorkerError`.

    Returns
    -------
    Result

    Examples
    --------
    >>> from cecdpop import Problem, hard, soft
    >>> problem = Problem(
    ...     {"x": range(3), "y": range(3)},
    ...     [hard(("x", "y"), "<"), soft(("x", "y"), lambda x, y: 5 * x + y)],
    ... )
    >>> solve(problem)
    <Result of cec-dpop: optimal, objective 7, {'x': 1, 'y': 2}>
    >>> solve(problem, "cec-bnb", time_limit=60).assignment
    {'x': 1, 'y': 2}
    """
    # 1. Check the arguments, and start the clock.
    settings = Settings(
        root=root,
        order=order,
        budget=checked_budget(budget, time_limit),
        latency=latency,
        without=without,
        seed=seed,
        trace=trace,
        progress=progress,
        sample=True,
        workers=workers,
        scheduler=scheduler,
    )
    job = checked_job(problem, algorithm, settings)
    # 2. Spare a tiny problem the wait for the compiled kernels.
    with nullcontext(False) if settings.on_cluster else uncompiled_if_tiny(problem) as uncompiled:
        # 3. Turn the problem into integer costs, and solve those: on the simulator, a cluster or centrally.
        outcome = _solve_job(job)
        # 4. Score the assignment on the problem itself.
        result = _score(job, outcome)
        # 5. If the run went over its budget, say what to try.
        result = add_advice(job, result)
    return replace(result, uncompiled=uncompiled and has_kernels(algorithm))


def solve_for_timing(problem: Problem, algorithm: str, **settings: Any) -> Result:
    """Solve without steps 2 and 5 of `solve`, which would distort a time. The keywords are `Settings`."""
    job = checked_job(problem, algorithm, Settings(**settings))
    return _score(job, _solve_job(job))


def _solve_job(job: Job) -> Outcome:
    with open_engine(job) as engine:
        return solve_in_integers(job.problem, engine, hurry_engine(job, engine))


def _score(job: Job, outcome: Outcome) -> Result:
    """Put an outcome in the problem's own terms. The objective never comes from the algorithm."""
    problem, objective, assignment = job.problem, None, {}
    if outcome.positions is not None:
        domains = problem.domains.items()
        assignment = {x: domain[i] for (x, domain), i in zip(domains, outcome.positions, strict=True)}
        objective = problem.evaluate(assignment)
        if objective is None:  # only the bound on the total can still rule it out
            outcome, assignment = reject_assignment(outcome, problem, label(job.algorithm)), {}
    elif outcome.status == Status.INFEASIBLE and _bound_can_matter(problem):
        outcome = replace(
            outcome, explanation=f"{outcome.explanation}, given the problem's bound, {problem.bound}"
        )
    history = outcome.history
    if history and objective is not None:  # decimals that were added up part by part may differ in a digit
        history = (*history[:-1], history[-1]._replace(objective=objective))
    return Result(
        outcome.status,
        objective,
        assignment,
        outcome.metrics,
        job.algorithm,
        outcome.explanation,
        outcome.trace,
        outcome.stopped_by,
        history,
    )


def _bound_can_matter(problem: Problem) -> bool:
    """Whether the problem has a bound that the worst entries of its constraints would not beat."""
    if problem.bound is None:
        return False
    sign = 1 if problem.sense == "min" else -1
    worst = sum((c.table.max() if sign == 1 else c.table.min()).item() for c in problem.constraints)
    return bool(sign * (problem.constant + worst) >= sign * problem.bound)
