"""What each of an algorithm's phases before UTIL costs all agents together, for the bounds of Section 4."""

from collections import Counter
from typing import Any, cast

import pandas as pd

from cecdpop.model.budget import Budget
from cecdpop.model.costs import cost_network
from cecdpop.model.problem import Problem
from cecdpop.phases.agent import Agent
from cecdpop.running.placement import Order, priorities
from cecdpop.running.run import Run
from cecdpop.simulator import Simulator
from cecdpop.solving.algorithms import variant


class _AddingSimulator(Simulator[Agent]):
    """Adds up the operations of all agents by phase. A run's own `nclo` counts only the longest chain."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.operations_in: Counter[str] = Counter()
        self.messages_in: Counter[tuple[str, str]] = Counter()

    def account(self, process: Agent, messages_read: int, cpu_seconds: float) -> float:
        self.operations_in[self._phase] += sum(process.counted)
        self.messages_in.update((self._phase, type(content).__name__) for _, content, _ in process.outbox)
        return super().account(process, messages_read, cpu_seconds)


def count_phases(problem: Problem, algorithm: str = "cec-dpop", order: Order = None) -> pd.DataFrame:
    """Run an `algorithm` on a `problem` up to UTIL, with an agent for each variable, and count the work.

    The `order` is that of a depth-first tree, as in `solve`.

    There is a row for each phase. `operations` are the entries of constraints and matrices that all agents
    read, and `messages` are all that they send. The other columns split the messages by kind.

    >>> from cecdpop.generators import worked_example
    >>> int(count_phases(worked_example()).CrossMatrix["cross_edge_consistency"])
    2
    """
    chosen, network = variant(algorithm), cost_network(problem)
    ranks = priorities(order, problem.variables, chosen)
    run = Run(network, network.names, chosen, None, Budget(), simulator=_AddingSimulator, priorities=ranks)
    run.prepare()
    simulator = cast(_AddingSimulator, run.simulator)
    phases = [phase.__name__ for phase in chosen.phases]
    kinds = pd.Series(simulator.messages_in).unstack(fill_value=0).reindex(phases, fill_value=0)
    totals = {
        "operations": [simulator.operations_in[phase] for phase in phases],
        "messages": kinds.sum(axis=1),
    }
    return pd.DataFrame(totals, phases).join(kinds)
