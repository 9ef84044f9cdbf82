"""How far each algorithm runs past a time limit."""

from collections.abc import Mapping
from time import perf_counter

import pandas as pd

from cecdpop.generators import random_dcop
from cecdpop.model.budget import Budget
from cecdpop.solving.algorithms import BUILT_IN
from cecdpop.solving.estimation import estimate
from cecdpop.solving.solver import solve
from cecdpop.tables.tiny import always_compiled

LIMITS = {100: 0.5, 1000: 1.5, 10_000: 4.0}  # seconds, for so many variables
ENDLESS = Budget(rows=2**62, nodes=2**62, rounds=2**62)


def overruns(limits: Mapping[int, float] = LIMITS) -> pd.DataFrame:
    """Time whole calls of `solve` under `limits`, which gives the seconds for each number of variables.

    The problems have soft constraints, five values and a mean degree of 3.
    """
    rows = []
    with always_compiled():
        small = random_dcop(6, 3)
        estimate(small)  # the limit leaves out loading the kernels
        for algorithm in BUILT_IN:
            solve(small, algorithm)
        for n, limit in limits.items():
            problem = random_dcop(n, 5, density=3 / n, hard=0)
            for algorithm in BUILT_IN:
                start = perf_counter()
                result = solve(problem, algorithm, budget=ENDLESS, time_limit=limit)
                seconds = perf_counter() - start
                ended = str(result.status), result.stopped_by
                rows.append((algorithm, n, limit, seconds, max(0, seconds - limit), *ended))
    columns = ["algorithm", "variables", "limit", "seconds", "overrun", "status", "stopped_by"]
    return pd.DataFrame(rows, columns=columns)
