"""From a problem and an algorithm's name to a result."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import fsum

from cecdpop.errors import InputError, require_number
from cecdpop.model.budget import Budget
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.costs import FORBIDDEN, CostNetwork, cost_network
from cecdpop.model.outcome import Outcome, Status
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import BNB, CROSS_EDGE, checked_steps, variant
from cecdpop.solving.arguments import checked
from cecdpop.solving.inspection import advice
from cecdpop.solving.result import Result
from cecdpop.solving.simulation import Run

# A decimal problem is solved again in finer units if its costs span this many times its optimum's.
COARSE = 2**16


def solve(
    problem: Problem,
    algorithm: str = "cec-dpop",
    *,
    root: str | None = None,
    budget: Budget | None = None,
    latency: float = 0.0,
    without: Collection[str] = (),
    trace: bool = False,
    progress: bool = False,
) -> Result:
    """Find an optimal assignment, prove that there is none, or stop at the budget.

    `algorithm` is ``dpop``, ``bfs-dpop``, ``brc-dpop``, ``h-dpop``, ``cec-dpop``, or our extension
    ``cec-bnb``, which reaches much larger problems. `root` names the pseudo-tree's root (default:
    the highest degree). `latency` is each message's delay in simulated seconds. `without` switches
    steps off: ``arc-consistency``, ``cross-edge-consistency``, ``branch-consistency``,
    ``sparse-tables``. `trace` keeps every message in ``result.trace``. `progress` shows a long
    cec-bnb search on standard error.

    >>> from cecdpop import Problem, hard, soft
    >>> problem = Problem(
    ...     {"x": range(3), "y": range(3)},
    ...     [hard(("x", "y"), "<"), soft(("x", "y"), lambda x, y: 5 * x + y)],
    ... )
    >>> result = solve(problem)
    >>> print(result.status, result.objective, result.assignment)
    optimal 7 {'x': 1, 'y': 2}
    """
    result = solve_without_advice(problem, algorithm, root, budget, latency, without, trace, progress)
    if result.status == Status.OVER_BUDGET and algorithm != BNB:
        return replace(
            result, explanation=f"{result.explanation}. {advice(problem, algorithm, root, budget)}"
        )
    return result


def solve_without_advice(
    problem: Problem,
    algorithm: str,
    root: str | None = None,
    budget: Budget | None = None,
    latency: float = 0.0,
    without: Collection[str] = (),
    trace: bool = False,
    progress: bool = False,
) -> Result:
    """`solve`, less the forecasts for other algorithms, which a sweep has no use for."""
    root_number, limits = checked(problem, root, budget)
    without = checked_steps(algorithm, without)
    require_number("latency", latency, 0)

    def attempt(network: CostNetwork) -> Outcome:
        if algorithm == BNB:
            from cecdpop.bnb import search

            with _search_progress(progress) as report:
                return search(
                    network, limits, cross_edge=CROSS_EDGE not in without, root=root_number, progress=report
                )
        owners = list(problem.agents.values())
        chosen = variant(algorithm, without)
        return Run(network, owners, chosen, root_number, limits, latency, trace).solve()

    with no_garbage_collection():
        outcome = _exactly(problem, attempt)
    status, explanation, objective, assignment = outcome.status, outcome.explanation, None, {}
    if outcome.positions is not None:
        domains = problem.domains.items()
        assignment = {x: domain[i] for (x, domain), i in zip(domains, outcome.positions, strict=True)}
        objective = problem.evaluate(assignment)
        if objective is None:  # only the bound on the total can still rule it out
            assignment = {}
            if status == Status.OPTIMAL:
                status = Status.INFEASIBLE
                explanation = f"no assignment is strictly better than the problem's bound, {problem.bound}"
    return Result(status, objective, assignment, outcome.metrics, algorithm, explanation, outcome.trace)


def _exactly(problem: Problem, attempt: Callable[[CostNetwork], Outcome]) -> Outcome:
    """Solve, and deal with the two cases in which 62 bits of cost are too few."""
    network = cost_network(problem)
    outcome = attempt(network)
    if isinstance(network.unit, float):
        # Beside a huge penalty, small costs round to nothing. An optimum avoids every entry worse
        # than a known solution, so capping those changes nothing but the unit.
        while outcome.status == Status.OPTIMAL and outcome.positions is not None:
            shortfall = _shortfall(problem, outcome.positions)
            if not 0 < max(COARSE, 4 * len(problem.constraints)) * shortfall < network.spread:
                break
            network = cost_network(problem, cap=2 * shortfall)
            outcome = attempt(network)
    elif (
        outcome.status == Status.INFEASIBLE
        and network.top == FORBIDDEN
        and attempt(cost_network(problem, cap=0)).status != Status.INFEASIBLE
    ):
        raise InputError(
            f"the integers of {problem.name!r} are too large to add exactly: every solution is "
            "at least 2**62 - 1 away from the sum of the constraints' best entries"
        )
    return outcome


def _shortfall(problem: Problem, positions: tuple[int, ...]) -> float:
    """How far an assignment falls short of every constraint's best entry."""
    at = dict(zip(problem.domains, positions, strict=True))
    gaps = []
    for c in problem.constraints:
        best = c.table[c.allowed].max() if problem.sense == "max" else c.table[c.allowed].min()
        gaps.append(abs(float(c.table[tuple(at[x] for x in c.scope)]) - float(best)))
    return fsum(gaps)


@contextmanager
def _search_progress(shown: bool) -> Iterator[Callable[[int, float | None, float], None] | None]:
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc=BNB, unit=" nodes", unit_scale=True, delay=2, leave=False) as bar:

        def report(nodes: int, best: float | None, bound: float) -> None:
            bar.set_postfix_str(f"best {best}, bound {bound}", refresh=False)
            bar.update(nodes - bar.n)

        yield report
