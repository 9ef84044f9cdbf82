"""Collects a run's metrics from its agents, its simulator and its meter."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from cecdpop.errors import unknown
from cecdpop.model.outcome import Metrics
from cecdpop.phases.agent import Agent
from cecdpop.running.algorithm import Algorithm
from cecdpop.simulator import Simulator
from cecdpop.tables.meter import Meter

# The fields of `Metrics` that are the sum of `agent.counters[name]` over the agents.
COUNTERS = ("search_nodes", "cut_assignments")


def collect_metrics(
    algorithm: Algorithm, agents: Sequence[Agent], simulator: Simulator[Agent], meter: Meter
) -> Metrics:
    """What the run has cost so far. A plug-in may count in NumPy's integers, which JSON cannot hold."""
    sent, rounds = [agent.sent for agent in agents], int(max(agent.rounds for agent in agents))
    is_local_search = not algorithm.exact and not algorithm.tables
    return Metrics(
        cpu_seconds=simulator.cpu_seconds,
        simulated_seconds=max(simulator.clocks.values()),
        nclo=int(max(simulator.operations.values())),
        messages=simulator.messages.total(),
        messages_by_kind=dict(simulator.messages),
        message_bytes=simulator.message_bytes,
        largest_table_rows=max(tables.largest_rows for tables in sent),
        largest_table_bytes=max(tables.largest_bytes for tables in sent),
        table_rows=sum(tables.rows for tables in sent),
        table_bytes=int(meter.peak_bytes),
        rows_visited=meter.rows_visited,
        tree_height=max(agent.depths.get(agent.number, 0) for agent in agents),
        rounds=rounds if rounds or is_local_search else None,
        agent_bytes=int(max(agent.peak_bytes for agent in agents)) or None,
        **_counter_totals(algorithm, agents),
    )


def _counter_totals(algorithm: Algorithm, agents: Sequence[Agent]) -> dict[str, Any]:
    totals = Counter(dict.fromkeys(algorithm.counters, 0))
    for agent in agents:
        if agent.counters:
            totals.update(agent.counters)
    for name in totals.keys() - COUNTERS:
        raise unknown("counter", name, COUNTERS)
    return {name: int(total) for name, total in totals.items()}
