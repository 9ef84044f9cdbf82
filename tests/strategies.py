"""Small problems of every shape, for property tests."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from cecdpop import Problem, hard, soft


def small_problem(seed, max_variables=7, max_arity=3, decimals=True, bounds=True):
    rng = np.random.default_rng(seed)
    names = [f"v{i}" for i in range(rng.integers(1, max_variables + 1))]
    domains = {x: range(rng.choice([1, 2, 3, 3, 3, 4])) for x in names}
    sense = ["min", "max"][rng.integers(2)]
    scale = 0.37 if decimals and rng.random() < 0.2 else 1
    constraints = []
    for _ in range(rng.integers(0, 2 * len(names) + 2)):
        arity = min(rng.choice([1, 2, 2, 2, 2, max_arity]), len(names))
        scope = [names[i] for i in rng.permutation(len(names))[:arity]]
        shape = [len(domains[x]) for x in scope]
        allowed, table = rng.random(shape) < 0.75, rng.integers(-20, 21, shape) * scale
        kind = rng.integers(6)
        if kind == 0 and arity == 2:
            constraints.append(hard(scope, str(rng.choice(["<", "<=", ">=", "=", "!="]))))
        elif kind == 1:
            constraints.append(hard(scope, allowed))
        elif kind == 2:
            constraints.append(soft(scope, np.where(allowed, table, np.inf if sense == "min" else -np.inf)))
        else:
            constraints.append(soft(scope, table))
    agents = {x: f"a{rng.integers(3)}" for x in names} if rng.random() < 0.3 else None
    bound = int(rng.integers(-40, 41)) if bounds and scale == 1 and rng.random() < 0.15 else None
    return Problem(domains, constraints, sense, agents, constant=int(rng.integers(3)), bound=bound)


def problems(**options):
    return st.integers(0, 2**32).map(lambda seed: small_problem(seed, **options))


def strip(width, length, d=3, seed=0):
    """A grid with random costs, whose variables are declared row by row."""
    rng, grid = np.random.default_rng(seed), nx.grid_2d_graph(length, width)
    rules = [
        soft((f"x{a}_{b}", f"x{c}_{e}"), rng.integers(100, size=(d, d))) for (a, b), (c, e) in grid.edges
    ]
    return Problem({f"x{a}_{b}": range(d) for a, b in grid}, rules, "min")
