"""Runs a sweep: every algorithm on every instance, one row each."""

import sys
from dataclasses import asdict
from hashlib import sha256
from typing import Any

import pandas as pd
from tqdm import tqdm

from cecdpop.experiments.runs import as_table
from cecdpop.experiments.sweeps import Sweep
from cecdpop.generators import worked_example
from cecdpop.problem import Problem
from cecdpop.result import Budget
from cecdpop.solver import solve_without_advice


def run_sweep(sweep: Sweep, budget: Budget | None = None) -> pd.DataFrame:
    """The table of runs. Within an instance the algorithms take turns to go first, so none gains by it."""
    for algorithm in sweep.algorithms:  # the first call of a kernel is slower than the rest
        solve_without_advice(worked_example(), algorithm)
    budget = budget or Budget()
    tasks = [(panel, x, index) for panel, x in sweep.points() for index in range(sweep.instances)]
    rows = []
    # Standard output, since Jupyter paints standard error as a warning.
    for panel, x, index in tqdm(
        tasks, sweep.item, unit="instance", file=sys.stdout, mininterval=2, leave=False
    ):
        seed, problem = sweep.instance(panel, x, index)
        instance = {"item": sweep.item, "panel": panel.name, "x": x, "instance": index, "seed": seed}
        instance |= {"instance_hash": fingerprint(problem), "latency": sweep.latency}
        instance |= {f"budget_{name}": limit for name, limit in asdict(budget).items()}
        turn = index % len(sweep.algorithms)
        done: dict[str, dict[str, Any]] = {}
        for name in sweep.algorithms[turn:] + sweep.algorithms[:turn]:
            result = solve_without_advice(problem, name, budget=budget, latency=sweep.latency)
            answer = {"algorithm": name, "status": str(result.status), "objective": result.objective}
            done[name] = instance | answer | asdict(result.metrics)
        rows += [done[name] for name in sweep.algorithms]
    return as_table(rows)


def fingerprint(problem: Problem) -> str:
    digest = sha256(repr((dict(problem.domains), problem.sense)).encode())
    for c in problem.constraints:
        digest.update(repr(c.scope).encode() + c.table.astype("<f8").tobytes() + c.allowed.tobytes())
    return digest.hexdigest()[:16]
