"""The one thing to try after an algorithm has gone over budget."""

from dataclasses import replace

from cecdpop.model.outcome import Status
from cecdpop.solving.algorithms import BNB
from cecdpop.solving.result import Result

_BY_LIMIT = {
    "seconds": "To allow more time, raise --time-limit, or Budget(seconds=...).",
    "rounds": "To allow more rounds, raise --max-rounds, or Budget(rounds=...).",
    "nodes": "To allow more search, raise --max-nodes, or Budget(nodes=...).",
}
_IF_TOO_LARGE = f'Try --algorithm {BNB}, or solve(problem, "{BNB}"), which searches in bounded memory.'


def add_advice(result: Result) -> Result:
    """Add what to try to the explanation of agents that a limit stopped. Other results stay as they are."""
    limit = result.stopped_by
    if result.status != Status.OVER_BUDGET or limit in ("", "interrupt") or result.algorithm == BNB:
        return result
    return replace(result, explanation=f"{result.explanation}. {_BY_LIMIT.get(limit, _IF_TOO_LARGE)}")
