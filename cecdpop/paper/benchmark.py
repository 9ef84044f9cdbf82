"""The measurements of the benchmark notebook. Times are CPU times, but for start-up."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any

import numpy as np
import pandas as pd

from cecdpop.experiments.runner import progress
from cecdpop.formats import save
from cecdpop.generators import random_dcop, worked_example
from cecdpop.model.costs import Costs
from cecdpop.model.problem import Problem
from cecdpop.paper.settings import FIGURES
from cecdpop.paths import DATA
from cecdpop.solving.algorithms import BNB, CROSS_EDGE
from cecdpop.solving.solver import solve_without_advice as solve
from cecdpop.tables.dense import DenseTable

SOLVERS = {BNB: (), f"{BNB} without CeC": (CROSS_EDGE,)}


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = process_time()
    return work(), process_time() - start


def search_against_toulbar2(instances: int, points: int | None = None) -> pd.DataFrame:
    """Each solver on the first `points` stated points of Figs. 10-16. Without pytoulbar2, only ours."""
    solve(worked_example(), BNB)
    tasks = [
        (s, x, i) for s in FIGURES.values() for x in s.panels[0].values[:points] for i in range(instances)
    ]
    rows = []
    for sweep, x, index in progress("searches", tasks):
        _, problem = sweep.instance(sweep.panels[0], x, index)
        place = {"item": sweep.item, "x": x, "instance": index}
        for name, without in SOLVERS.items():
            result, seconds = _timed(partial(solve, problem, BNB, without=without))
            optimum = result.objective if result.status == "optimal" else None
            nodes = result.metrics.search_nodes
            rows.append(place | {"solver": name, "optimum": optimum, "seconds": seconds, "nodes": nodes})
        if answer := _toulbar2(problem):
            rows.append(place | {"solver": "toulbar2", "optimum": answer[0], "seconds": answer[1]})
    return pd.DataFrame(rows)


def _toulbar2(problem: Problem) -> tuple[float | None, float] | None:
    """Its optimum and time with default options. Reading the problem is not counted."""
    try:
        import pytoulbar2
    except ImportError:
        return None
    network = pytoulbar2.CFN(verbose=-1)
    with TemporaryDirectory() as folder:
        save(problem, path := Path(folder, "problem.wcsp"))
        network.Read(str(path))
    (positions, *_), seconds = _timed(network.Solve)
    chosen = zip(problem.domains.items(), positions, strict=True)
    return problem.evaluate({x: domain[i] for (x, domain), i in chosen}), seconds


def dense_against_numpy(variables: int, repeats: int = 5) -> pd.DataFrame:
    """Two typical joins of 10**variables cells: the best of `repeats` runs for each method."""
    *kept, x = axes = range(variables)
    half = variables // 2
    joins = {
        "one child, four constraints": [(kept[-1], x), (0, x), (1, x), (2, x), (*kept[:-1], x)],
        "two children, two constraints": [(kept[-1], x), (0, x), (*kept[:half], x), (*kept[half - 1 :], x)],
    }
    rng, rows = np.random.default_rng(0), []
    for name, scopes in joins.items():
        arrays = [rng.integers(100, size=[10] * len(scope)) for scope in scopes]
        tables = [DenseTable.of(scope, array) for scope, array in zip(scopes, arrays, strict=True)]
        views = [a.reshape([10 if y in s else 1 for y in axes]) for s, a in zip(scopes, arrays, strict=True)]
        kernel, numpy = [], []
        for _ in range(repeats):
            ours, seconds = _timed(partial(DenseTable.join, tables, kept, [x], dict.fromkeys(axes, 10)))
            kernel.append(seconds)
            theirs, seconds = _timed(partial(_broadcast, views))
            numpy.append(seconds)
            if not np.array_equal(ours.costs, theirs.ravel()):
                raise AssertionError("the dense kernel and NumPy disagree")
        rows.append({"join": name, "kernel s": min(kernel), "NumPy s": min(numpy)})
    return pd.DataFrame(rows).assign(ratio=lambda table: table["NumPy s"] / table["kernel s"])


def _broadcast(views: list[Costs]) -> Costs:
    """The smallest tables come first, so that NumPy builds the whole join only once."""
    return sum(views[1:], views[0]).min(axis=-1)


def sparse_algorithms(n: int, instances: int) -> pd.DataFrame:
    """Whole solves at d=10, density 0.5, hard 0.4. In the median, a run over budget counts as endless."""
    rows = []
    for algorithm in "brc-dpop", "h-dpop", "cec-dpop":
        solve(worked_example(), algorithm)
        runs = [_timed(partial(solve, random_dcop(n, 10, seed=seed), algorithm)) for seed in range(instances)]
        done = pd.DataFrame([vars(result.metrics) for result, _ in runs if result.status == "optimal"])
        rows.append(
            {
                "algorithm": algorithm,
                "median s": np.median([t if result.status == "optimal" else np.inf for result, t in runs]),
                "over budget": instances - len(done),
                "million rows a second": done.rows_visited.sum() / done.cpu_seconds.sum() / 1e6,
                "bytes a row": done.largest_table_bytes.sum() / done.largest_table_rows.sum(),
            }
        )
    return pd.DataFrame(rows)


def microseconds_a_message() -> float:
    """A whole CeC-DPOP solve, divided by its messages, on a problem whose tables have one row."""
    result, seconds = _timed(partial(solve, random_dcop(60, 1), "cec-dpop"))
    return 1e6 * seconds / result.metrics.messages


def whole_processes(n: int, d: int, cold: bool) -> pd.DataFrame:
    """Wall time and peak memory of `cecdpop solve`, on a small file and on generated ones."""
    small = DATA / "examples" / "meeting.xml"
    with TemporaryDirectory() as folder:
        cases: list[tuple[str, Path, str, dict[str, str]]] = []
        for algorithm, size in ("cec-dpop", 10), (BNB, d):
            save(random_dcop(n, size), large := Path(folder, f"{algorithm}.wcsp"))
            if cold:
                cases.append(
                    ("small, cold cache", small, algorithm, {"NUMBA_CACHE_DIR": str(Path(folder, algorithm))})
                )
            cases += [("small, warm cache", small, algorithm, {}), (f"n={n}, d={size}", large, algorithm, {})]
        return pd.DataFrame(
            {"problem": name, "algorithm": case[1]} | _process(*case) for name, *case in cases
        )


def _process(path: Any, algorithm: Any, environment: Any) -> dict[str, Any]:
    # The child reports its own peak: the one that wait4 gives starts from the parent's size.
    script = (
        "import pathlib, sys; from cecdpop.cli import main; main(sys.argv[1:]); "
        "status = pathlib.Path('/proc/self/status'); "
        "print(status.read_text().split('VmHWM:')[1].split()[0] if status.exists() else 'nan')"
    )
    command = [sys.executable, "-c", script, "solve", str(path), "--algorithm", algorithm, "--json"]
    start = perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True)
    seconds, (answer, peak) = perf_counter() - start, done.stdout.splitlines()
    return {"status": json.loads(answer)["status"], "wall s": seconds, "peak MB": float(peak) * 1024 / 1e6}
