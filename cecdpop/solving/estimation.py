"""What a run would cost, without building a table."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from cecdpop.errors import InputError
from cecdpop.estimation.projection import counting_run, prepare_and_project
from cecdpop.estimation.sharing import SharedPhases, can_share
from cecdpop.model.budget import Budget
from cecdpop.model.costs import CostNetwork, cost_network
from cecdpop.model.estimate import Estimate
from cecdpop.model.problem import Problem
from cecdpop.running.placement import Order, priorities
from cecdpop.solving.algorithms import BNB, Algorithm, variant
from cecdpop.solving.arguments import Settings, checked_budget, checked_root
from cecdpop.tables.tiny import uncompiled_if_tiny


def estimate(
    problem: Problem,
    algorithm: str = "cec-dpop",
    *,
    root: str | None = None,
    order: Order = None,
    without: Collection[str] = (),
    latency: float = 0.0,
    seed: int = 0,
    budget: Budget | None = None,
) -> Estimate:
    """Project the tables, operations and seconds of a run, however large, without making it.

    The phases before UTIL really run, and fix every join. A dense join's size is then a product, and a sparse
    one's rows are counted by sampling.

    Parameters
    ----------
    problem, algorithm, root, order, without, latency
        These mean what they do in `solve`. A search or a local search has no tables, and cannot be projected.
    seed
        The seed of the sample.
    budget
        The `Budget`. MB-DPOP's cuts depend on its ``table_bytes``, and Max-Sum's work on its ``rounds``.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from cecdpop.generators import random_dcop
    >>> projected = estimate(random_dcop(20, 10), "dpop")
    >>> projected.method, f"{projected.largest_table_rows:.0e}"
    ('exact', '1e+12')
    """
    root_number, budget = checked_root(problem, root), checked_budget(budget)
    budget = replace(budget, seconds=None)
    settings = Settings(latency=latency, seed=seed)
    if algorithm == BNB:
        raise InputError(f"{BNB} is a search, and its work cannot be projected; give it a time limit instead")
    chosen, owners = variant(algorithm, without), list(problem.agents.values())
    if chosen.inference == "util":
        _require_tables(chosen)
    ranks = priorities(order, problem.variables, chosen)
    run = counting_run(cost_network(problem), owners, chosen, root_number, budget, settings.latency, ranks)
    with uncompiled_if_tiny(problem):
        return prepare_and_project(run, settings.seed)


def _require_tables(algorithm: Algorithm) -> None:
    if not algorithm.tables:
        raise InputError(
            f"{algorithm.label} builds no UTIL tables, so its work cannot be projected; "
            "solve with a time limit instead"
        )


class Estimator:
    """Estimates several algorithms on one problem. The phases that they begin with in common run once."""

    def __init__(
        self, network: CostNetwork, owners: Sequence[str], root: int | None, budget: Budget, latency: float
    ) -> None:
        self.network, self.owners, self.settings = network, owners, (root, budget, latency)
        # With latency, the clocks depend on the kind of table; with a time limit, each has its own.
        self.shares_phases = not latency and budget.seconds is None
        self.shared: dict[object, SharedPhases] = {}  # by the order of the depth-first search

    def __call__(self, algorithm: Algorithm, order: Order = None) -> Estimate:
        """Estimate one algorithm. It must not adapt to its budget, since one projection serves for all."""
        if algorithm.inference != "util":
            raise InputError(f"the work of {algorithm.label} depends on its budget; use estimate(budget=...)")
        _require_tables(algorithm)
        ranks = priorities(order, self.network.names, algorithm)
        root, budget, latency = self.settings
        start = partial(
            counting_run,
            self.network,
            self.owners,
            root=root,
            budget=budget,
            latency=latency,
            priorities=ranks,
        )
        if not (self.shares_phases and can_share(algorithm)):
            return prepare_and_project(start(algorithm), seed=0)
        key = None if ranks is None else frozenset(ranks.items())
        return self.shared.setdefault(key, SharedPhases(start)).estimate(algorithm)
