"""Real wall time on a local cluster, beside the simulator's runtime."""

from statistics import median
from time import perf_counter
from typing import NamedTuple

import pandas as pd

from cecdpop.cluster.connection import connect, local_cluster
from cecdpop.generators import random_dcop
from cecdpop.model.budget import Budget
from cecdpop.model.constraints import hard
from cecdpop.model.costs import cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.phases import Agent, dfs_tree
from cecdpop.running.run import Run
from cecdpop.solving.algorithms import Algorithm, label
from cecdpop.solving.solver import solve_for_timing as solve

WORKERS = 3
ROUND_TRIPS = 100


def wall_against_simulated(n: int, instances: int) -> pd.DataFrame:
    """Time runs on a cluster and on the simulator, on so many `instances` of `n` variables.

    The problems are random, with d=10, density 0.5 and hard 0.4. The medians are over those that every run
    solves.
    """
    rows = []
    with local_cluster(WORKERS) as address:
        latency = _latency(address)
        for seed in range(instances):
            problem, pair = random_dcop(n, 10, seed=seed), []
            for algorithm in "cec-dpop", "brc-dpop":
                instant = solve(problem, algorithm)
                if instant.status != Status.OPTIMAL:
                    break
                delayed = solve(problem, algorithm, latency=latency)
                real = solve(problem, algorithm, scheduler=address)
                if real.objective != instant.objective:
                    raise AssertionError(f"the cluster and the simulator disagree: {real.explanation}")
                pair.append(
                    {
                        "algorithm": label(algorithm),
                        "wall s": real.metrics.wall_seconds,
                        "simulated s, that latency": delayed.metrics.simulated_seconds,
                        "simulated s, no latency": instant.metrics.simulated_seconds,
                        "simulator's CPU s": instant.metrics.cpu_seconds,
                    }
                )
            else:
                rows += pair
    table = pd.DataFrame(rows).groupby("algorithm", sort=False).median().reset_index()
    table.insert(1, "latency ms", 1000 * latency)
    return table.assign(agents=n, workers=WORKERS, solved=f"{len(rows) // 2} of {instances}")


class Ping(NamedTuple):
    pass


async def _ping_pong(agent: Agent) -> None:
    """The root leaves its median round trip, in nanoseconds, on its counted clock."""
    trips = []
    for _ in range(ROUND_TRIPS):
        if agent.is_root:
            start = perf_counter()
            agent.send_all(agent.neighbours, Ping())
            await agent.receive(Ping)
            trips.append(perf_counter() - start)
        else:
            await agent.receive(Ping)
            agent.send_all(agent.neighbours, Ping())
    if trips:
        agent.count(round(1e9 * median(trips)))


def _latency(address: str) -> float:
    """Half a round trip between agents on two idle workers, by the way that all their messages take."""
    from cecdpop.cluster.on_cluster import run_on_cluster  # it needs Dask

    network = cost_network(Problem({"x": [0], "y": [0]}, [hard(("x", "y"), "=")]))
    run = Run(network, network.names, Algorithm((_ping_pong, dfs_tree), "dense"), None, Budget())
    with connect(address) as client:
        nanoseconds = run_on_cluster(run, client).metrics.nclo  # the joins add only a few
    assert nanoseconds
    return nanoseconds / 2e9
