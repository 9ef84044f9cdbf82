"""The three ways to solve a cost network: agents on the simulator, agents on a cluster, and cec-bnb."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from cecdpop.cluster.connection import connect, local_cluster
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.costs import CostNetwork
from cecdpop.model.outcome import Metrics, Outcome, Status
from cecdpop.running.progress import search_progress
from cecdpop.running.run import Run
from cecdpop.solving.algorithms import BNB, CROSS_EDGE, is_exact, variant
from cecdpop.solving.arguments import Job
from cecdpop.solving.supervision import supervise
from cecdpop.tables.meter import OverBudgetError

Engine = Callable[[CostNetwork], Outcome]
HURRIED_SHARE = 0.25


@contextmanager
def open_engine(job: Job) -> Iterator[Engine]:
    """Yield the function that solves a cost network for this job. A cluster stays up until the block ends."""
    settings = job.settings
    if settings.on_cluster:
        with ExitStack() as stack:
            with job.clock.untimed():
                address = settings.scheduler or stack.enter_context(local_cluster(settings.workers or 1))
                client = stack.enter_context(connect(address))
            yield partial(_run_agents, job, partial(_solve_on_cluster, job, client))
    elif job.algorithm == BNB:
        with no_garbage_collection():
            yield partial(_search_centrally, job)
    else:
        with no_garbage_collection():
            yield partial(_run_agents, job, partial(_solve_on_simulator, job))


def hurry_engine(job: Job, engine: Engine) -> Engine | None:
    """The engine with only a share of the time that is left, if the algorithm has an answer at any time."""
    if job.settings.budget.seconds is None or is_exact(job.algorithm):
        return None

    def hurry(network: CostNetwork) -> Outcome:
        kept_back = (1 - HURRIED_SHARE) * (job.clock.remaining().seconds or 0)
        job.clock.started -= kept_back
        outcome = engine(network)
        job.clock.started += kept_back
        return outcome

    return hurry


def _run_agents(job: Job, finish: Callable[[Run], Outcome], network: CostNetwork) -> Outcome:
    """Make the agents, and have `finish` run them in the time that is left."""
    settings = job.settings
    try:
        run = Run(
            network,
            list(job.problem.agents.values()),
            variant(job.algorithm, job.without),
            job.root,
            settings.budget,
            settings.latency,
            settings.trace,
            seed=settings.seed,
            priorities=job.priorities,
            problem=job.problem,
            clock=job.clock,
        )
    except OverBudgetError:
        why = "the time limit was reached before the agents had started"
        return Outcome(Status.OVER_BUDGET, None, Metrics(simulated_seconds=0.0), why, stopped_by="seconds")
    with run.meter.continuing(job.clock):
        return finish(run)


def _solve_on_simulator(job: Job, run: Run) -> Outcome:
    return supervise(run, job.algorithm, job.settings.progress, job.settings.sample)


def _solve_on_cluster(job: Job, client: Any, run: Run) -> Outcome:
    with run.meter.untimed():
        from cecdpop.cluster.on_cluster import run_on_cluster  # it needs Dask

    return run_on_cluster(run, client, job.algorithm, job.settings.progress)


def _search_centrally(job: Job, network: CostNetwork) -> Outcome:
    with job.clock.untimed():
        from cecdpop import bnb

        bnb.load_kernels()

    left, cross_edge = job.clock.remaining(), CROSS_EDGE not in job.without
    with search_progress(BNB, job.settings.progress) as report:
        outcome = bnb.search(network, left, cross_edge=cross_edge, root=job.root, progress=report)
    if outcome.status != Status.OVER_BUDGET:
        return outcome
    if outcome.interrupted:
        return replace(outcome, stopped_by="interrupt")
    out_of_nodes = (outcome.metrics.search_nodes or 0) >= left.nodes or left.seconds is None
    return replace(outcome, stopped_by="nodes" if out_of_nodes else "seconds")
