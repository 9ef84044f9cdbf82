"""cec-bnb beside toulbar2, which is left out if pytoulbar2 is not installed."""

import json
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from cecdpop import bnb
from cecdpop.benchmark.timing import timed
from cecdpop.errors import InputError, InputWarning
from cecdpop.experiments.preview import progress_bar
from cecdpop.experiments.problems import named_problems
from cecdpop.formats import load, save
from cecdpop.generators import random_dcop, worked_example
from cecdpop.model.budget import Budget
from cecdpop.model.costs import cost_network
from cecdpop.model.problem import Problem
from cecdpop.paper.settings import FIGURES
from cecdpop.simulator.clock import work_clock
from cecdpop.solving.algorithms import BNB, CROSS_EDGE
from cecdpop.solving.solver import solve_for_timing as solve

TOULBAR2 = "toulbar2"
SOLVERS = {BNB: (), f"{BNB} without CeC": (CROSS_EDGE,)}
# toulbar2 reports its progress only in print, so it runs as a process of its own.
_VERBOSE_TOULBAR2 = """
import json, sys, time, pytoulbar2
network = pytoulbar2.CFN(verbose=0)
opened = time.thread_time()
network.Read(sys.argv[1])
start = time.thread_time()
answer = network.Solve(timeLimit=int(sys.argv[2]))
seconds = time.thread_time() - start
print("\\nANSWER", json.dumps([answer and answer[0], network.GetDDualBound(), seconds, start - opened]))
"""


def search_against_toulbar2(
    instances: int, points: int | None = None, seconds: int | None = None
) -> pd.DataFrame:
    """Time each solver on so many `instances` at the first `points` of Figs. 10-16.

    An optimum that was not proved in time is empty.

    Without a limit in `seconds`, Fig. 14 is left out: one of its instances can take many minutes.
    """
    solve(random_dcop(12, 5, 0.8, 0), BNB)
    sweeps = [sweep for sweep in FIGURES.values() if seconds or sweep.item != "fig14"]
    tasks = [(s, x, i) for s in sweeps for x in s.panels[0].values[:points] for i in range(instances)]
    rows = []
    for sweep, x, index in progress_bar("searches", tasks):
        _, problem = sweep.instance(sweep.panels[0], x, index)
        place = {"item": sweep.item, "x": x, "instance": index}
        for name, without in SOLVERS.items():
            result, taken = timed(
                partial(solve, problem, BNB, budget=Budget(seconds=seconds), without=without)
            )
            optimum = result.objective if result.status == "optimal" else None
            nodes = result.metrics.search_nodes
            rows.append(place | {"solver": name, "optimum": optimum, "seconds": taken, "nodes": nodes})
        if find_spec("pytoulbar2"):
            rows.append(place | _toulbar2(problem, seconds))
    return pd.DataFrame(rows)


def anytime(folder: str | Path, seconds: int) -> pd.DataFrame:
    """Record each solver's cost and bound for so many `seconds`, on the radio instances in a `folder`.

    Its ``attrs`` hold each final plan, by instance and solver.
    """
    solve(worked_example(), BNB)
    tables, plans = [], {}
    for name, _, source in progress_bar("radio", named_problems(folder)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # it names the objective, which both solvers share
            problem = source()
        if problem.sense != "min":
            raise InputError(f"{name} is maximised, so it is no radio instance")
        for solver, follow in (BNB, _follow_bnb), (TOULBAR2, _follow_toulbar2):
            if solver == BNB or find_spec("pytoulbar2"):
                steps, plans[f"{name} {solver}"] = follow(problem, seconds)
                table = pd.DataFrame(steps, columns=["seconds", "cost", "bound"], dtype=float).ffill()
                changes = table[["cost", "bound"]].ne(table[["cost", "bound"]].shift()).any(axis=1)
                tables.append(
                    table[changes | (table.index == len(table) - 1)].assign(instance=name, solver=solver)
                )
    curves = pd.concat(tables, ignore_index=True).round({"seconds": 3})
    curves.attrs["plans"] = plans
    return curves


def reading_times(n: int) -> pd.DataFrame:
    """Time the reading of two wcsp files, and give the best of three.

    One has `n` variables and a few large tables. The other has three times as many variables, and many small
    tables.
    """
    rows = []
    for problem in random_dcop(n, 40, 0.5, 0), random_dcop(3 * n, 10, 0.5, 0):
        with _as_wcsp(problem) as path:
            row = {"tables": len(problem.constraints), "MB": path.stat().st_size / 1e6}
            row["cecdpop s"] = min(timed(partial(load, path))[1] for _ in range(3))
            if find_spec("pytoulbar2"):
                row["toulbar2 s"] = min(timed(partial(_read, path))[1] for _ in range(3))
        rows.append(row)
    return pd.DataFrame(rows)


@contextmanager
def _as_wcsp(problem: Problem) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        save(problem, path := Path(folder, "problem.wcsp"))
        yield path


def _read(path: Path) -> Any:
    import pytoulbar2

    network = pytoulbar2.CFN(verbose=-1)
    network.Option.hbfs = 1  # its default search, which an infeasible problem turns off for the process
    network.Read(str(path))
    return network


def _assignment(problem: Problem, positions: Any) -> dict[str, Any]:
    return {x: domain[i] for (x, domain), i in zip(problem.domains.items(), positions, strict=True)}


def _toulbar2(problem: Problem, seconds: int | None) -> dict[str, Any]:
    """With its default options. The time to read the problem is kept apart."""
    with _as_wcsp(problem) as path:
        network, reading = timed(partial(_read, path))
    answer, taken = timed(partial(network.Solve, timeLimit=seconds or 0))
    is_proved = answer is not None and network.GetDDualBound() >= answer[1]
    optimum = problem.evaluate(_assignment(problem, answer[0])) if is_proved else None
    return {"solver": TOULBAR2, "optimum": optimum, "seconds": taken, "reading": reading}


def _follow_bnb(problem: Problem, seconds: int) -> tuple[list[tuple[Any, ...]], dict[str, Any]]:
    now = work_clock()
    start, steps = now(), list[tuple[Any, ...]]()

    def note(nodes: int, cost: float | None, bound: float) -> None:
        steps.append((now() - start, cost, bound))

    network = cost_network(problem)
    outcome = bnb.search(network, Budget(seconds=max(0, seconds - (now() - start))), progress=note)
    if outcome.interrupted:
        raise KeyboardInterrupt
    plan = _assignment(problem, outcome.positions) if outcome.positions else {}
    cost = problem.evaluate(plan) if plan else None
    return [
        *steps,
        (now() - start, cost, cost if outcome.status == "optimal" else outcome.metrics.bound),
    ], plan


def _follow_toulbar2(problem: Problem, seconds: int) -> tuple[list[tuple[Any, ...]], dict[str, Any]]:
    with _as_wcsp(problem) as path:
        command = [sys.executable, "-c", _VERBOSE_TOULBAR2, str(path), str(ceil(seconds))]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    positions, last_bound, taken, reading = json.loads(printed.rpartition("ANSWER")[2].splitlines()[0])
    steps: list[tuple[Any, ...]] = []
    for cost, bound, time in re.findall(
        r"(?:New solution: (\d+)|Optimality gap: \[(\d+)).* ([\d.]+) seconds", printed
    ):
        # The times that it prints include reading the file.
        steps.append((min(max(float(time) - reading, 0), taken), cost or None, bound or None))
    plan = _assignment(problem, positions) if positions else {}
    return [*steps, (taken, problem.evaluate(plan) if plan else None, last_bound)], plan
