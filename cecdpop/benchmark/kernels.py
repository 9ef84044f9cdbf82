"""The speed of the joins, of the simulator, and of a whole process."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from cecdpop.benchmark.timing import timed
from cecdpop.formats import save
from cecdpop.generators import random_dcop, worked_example
from cecdpop.model.budget import Budget
from cecdpop.model.costs import Costs
from cecdpop.paths import DATA
from cecdpop.solving.algorithms import BNB, label
from cecdpop.solving.estimation import estimate
from cecdpop.solving.solver import solve_for_timing as solve
from cecdpop.tables.dense import DenseTable


def dense_against_numpy(variables: int, repeats: int = 5) -> pd.DataFrame:
    """Time two typical joins over so many `variables` of 10 values, as the best of `repeats` runs."""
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
            ours, seconds = timed(partial(DenseTable.join, tables, kept, [x], dict.fromkeys(axes, 10)))
            kernel.append(seconds)
            theirs, seconds = timed(partial(_broadcast, views))
            numpy.append(seconds)
            if not np.array_equal(ours.costs, theirs.ravel()):
                raise AssertionError("the dense kernel and NumPy disagree")
        rows.append({"join": name, "kernel s": min(kernel), "NumPy s": min(numpy)})
    return pd.DataFrame(rows).assign(ratio=lambda table: table["NumPy s"] / table["kernel s"])


def _broadcast(views: list[Costs]) -> Costs:
    """The smallest tables come first, so that NumPy builds the whole join only once."""
    return sum(views[1:], views[0]).min(axis=-1)


def sparse_algorithms(n: int, instances: int) -> pd.DataFrame:
    """Time whole solves with sparse tables, on so many `instances` of `n` variables.

    The problems have d=10, density 0.5 and hard 0.4. In the median, a run over budget counts as endless.
    """
    rows = []
    for algorithm in "brc-dpop", "h-dpop", "cec-dpop":
        solve(worked_example(), algorithm)
        runs = [timed(partial(solve, random_dcop(n, 10, seed=seed), algorithm)) for seed in range(instances)]
        done = pd.DataFrame([vars(result.metrics) for result, _ in runs if result.status == "optimal"])
        rows.append(
            {
                "algorithm": label(algorithm),
                "median s": np.median([t if result.status == "optimal" else np.inf for result, t in runs]),
                "over budget": instances - len(done),
                "million rows a second": done.rows_visited.sum() / done.cpu_seconds.sum() / 1e6,
                "bytes a row": done.largest_table_bytes.sum() / done.largest_table_rows.sum(),
            }
        )
    return pd.DataFrame(rows)


def with_little_to_prune(n: int, instances: int = 3) -> pd.DataFrame:
    """Time the same joins on dense and on sparse tables, as the better of two solves.

    It takes so many `instances` of `n` variables, with d=10, density 0.5 and few hard constraints.
    """
    rows = []
    for hard_edges in 0, 1, 3:
        share = hard_edges / (n * (n - 1) // 2)
        problems = [random_dcop(n, 10, 0.5, share, seed=seed) for seed in range(instances)]
        fitting = [problem for problem in problems if not estimate(problem, "bfs-dpop").exceeds(Budget())]
        row: dict[str, float] = {"hard constraints": hard_edges, "instances": len(fitting)}
        for name in "bfs-dpop", "cec-dpop":
            best = (min(timed(partial(solve, problem, name))[1] for _ in range(2)) for problem in fitting)
            row[f"{label(name)} s"] = sum(best)
        rows.append(row)
    return pd.DataFrame(rows).assign(ratio=lambda table: table["CeC-DPOP s"] / table["BFS-DPOP s"])


def microseconds_a_message() -> float:
    """Time a CeC-DPOP solve whose tables have one row, and divide by its messages."""
    result, seconds = timed(partial(solve, random_dcop(60, 1), "cec-dpop"))
    return 1e6 * seconds / result.metrics.messages


def whole_processes(n: int, d: int, cold: bool) -> pd.DataFrame:
    """Measure the wall time and the peak memory of ``cecdpop solve``.

    It solves a small file, and generated ones of `n` variables, of which cec-bnb's has `d` values. With
    `cold`, it also starts from an empty cache of kernels.
    """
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
