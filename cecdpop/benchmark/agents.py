"""agent-bnb on problems in files, and on two Dask workers."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter

import pandas as pd

from cecdpop.cluster.connection import local_cluster
from cecdpop.errors import InputError, InputWarning
from cecdpop.experiments.preview import progress_bar
from cecdpop.experiments.problems import named_problems
from cecdpop.generators import random_dcop
from cecdpop.model.budget import Budget
from cecdpop.solving.solver import solve_for_timing as solve

AGENT_BNB = "agent-bnb"
METRICS = ("bound", "cpu_seconds", "simulated_seconds", "messages", "message_bytes")


def time_files(folder: str | Path, limits: Mapping[str, float]) -> pd.DataFrame:
    """Run algorithms on each file of a `folder`. `limits` gives each algorithm's seconds.

    `wall_seconds` is the whole call of `solve`, without compiling. A file that cannot be read gets one row,
    with the status "unreadable".
    """
    for algorithm in limits:
        solve(random_dcop(8, 4), algorithm)
    rows = []
    for name, _, source in progress_bar("files", named_problems(folder)):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                problem = source()
        except InputError:
            rows.append({"instance": name, "status": "unreadable"})
            continue
        for algorithm, seconds in limits.items():
            start = perf_counter()
            result = solve(problem, algorithm, budget=Budget(seconds=seconds))
            row = {"instance": name, "algorithm": algorithm, "limit": seconds, "status": str(result.status)}
            row |= {"objective": result.objective, "wall_seconds": perf_counter() - start}
            rows.append(row | {metric: getattr(result.metrics, metric) for metric in METRICS})
    return pd.DataFrame(rows)


def agents_on_two_workers(d: int, instances: int) -> pd.DataFrame:
    """Time agent-bnb on the simulator and on Dask, and give the medians.

    It solves so many `instances` of random problems with 20 variables of `d` values.
    """
    rows = []
    with local_cluster(2) as address:
        for seed in range(instances):
            problem = random_dcop(20, d, seed=seed)
            together, apart = solve(problem, AGENT_BNB), solve(problem, AGENT_BNB, scheduler=address)
            if apart.objective != together.objective:
                raise AssertionError(f"the cluster and the simulator disagree: {apart.explanation}")
            metrics = together.metrics
            rows.append((metrics.simulated_seconds, metrics.cpu_seconds, apart.metrics.wall_seconds))
    seconds = pd.DataFrame(rows, columns=["simulated_seconds", "cpu_seconds", "wall_seconds"])
    return seconds.median().to_frame().T.assign(values=d, problems=instances)
