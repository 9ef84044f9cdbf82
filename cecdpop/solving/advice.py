"""What to try after an algorithm has gone over budget."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from cecdpop.estimation.forecast import forecast_run
from cecdpop.model.costs import CostNetwork, cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.quantities import byte_size
from cecdpop.running.run import Run
from cecdpop.solving.algorithms import BNB, PAPERS_FIVE, variant
from cecdpop.solving.arguments import Job
from cecdpop.solving.result import Result
from cecdpop.tables.meter import Meter, OverBudgetError

_BY_LIMIT = {
    "seconds": "To allow more time, raise --time-limit, or Budget(seconds=...).",
    "rounds": "To allow more rounds, raise --max-rounds, or Budget(rounds=...).",
    "nodes": "To allow more search, raise --max-nodes, or Budget(nodes=...).",
}
_IF_TOO_LARGE = f'Try --algorithm {BNB}, or solve(problem, "{BNB}"), which searches in bounded memory.'
TRIES, TRY_SECONDS = 4, 2  # at other roots, and for all of them together
MOST_CONSTRAINTS = 5_000  # with more, setting up a try could itself overrun a time limit


def add_advice(job: Job, result: Result) -> Result:
    """Add what to try to the explanation of agents that a limit stopped. Other results stay as they are."""
    limit = result.stopped_by
    if result.status != Status.OVER_BUDGET or limit in ("", "interrupt") or result.algorithm == BNB:
        return result
    advice = _BY_LIMIT.get(limit, _IF_TOO_LARGE)
    if limit in ("table_bytes", "rows") and job.algorithm in PAPERS_FIVE:
        with suppress(OverBudgetError):  # the time for the tries is up
            advice = _root_that_fits(job) + advice
    return replace(result, explanation=f"{result.explanation}. {advice}")


def _root_that_fits(job: Job) -> str:
    """A sentence that names a root with which even dense tables fit the budget, if a few tries find one."""
    if len(job.problem.constraints) > MOST_CONSTRAINTS:
        return ""
    clock = Meter(job.clock.remaining().within(TRY_SECONDS))
    clock.check_time()
    network, budget = cost_network(job.problem), job.settings.budget
    algorithm = variant(job.algorithm, job.without)
    for root in _outlying_variables(network):
        run = Run(network, network.names, algorithm, root, clock.remaining(), priorities=job.priorities)
        if run.prepare() is None:
            need, name = forecast_run(run), network.names[root]
            if need.table_bytes <= budget.table_bytes and need.rows <= budget.rows:
                return (
                    f"With --root {shlex.quote(name)}, or root={name!r}, it fits: its tables would take at "
                    f"most {byte_size(need.table_bytes)}. "
                )
        clock.check_time()
    return ""


def _outlying_variables(network: CostNetwork) -> Sequence[int]:
    """Variables at the far ends of the largest part of the graph. A tree from there sweeps it just once."""
    import networkx as nx

    graph = nx.Graph((f.scope[0], x) for f in network.factors for x in f.scope[1:])
    part = max(nx.connected_components(graph), key=len, default=())
    distances, ends = dict.fromkeys(sorted(part), len(part)), list[int]()
    for _ in range(min(TRIES, len(part))):
        # The farthest from those chosen so far, and of equals the one with the fewest neighbours.
        ends.append(max(distances, key=lambda x: (distances[x], -graph.degree[x])))
        from_last = nx.single_source_shortest_path_length(graph, ends[-1])
        distances = {x: min(distance, from_last[x]) for x, distance in distances.items()}
    return ends
