"""Random problems as the BrC-DPOP paper describes them (Fioretto et al., 2014), to check our baselines."""

import numpy as np
from numpy.random import RandomState

from cecdpop.errors import InputError
from cecdpop.model import constraints
from cecdpop.model.problem import Problem
from cecdpop.solving.solver import solve

DENSITY, ATTEMPTS = 0.6, 1000


def brc_random(n: int, d: int, hard: float, *, seed: int) -> Problem:
    """Draw a problem like those of the BrC-DPOP paper, with `n` variables of `d` values, from a `seed`.

    A share `hard` of the edges is ``<`` or ``!=``, and every variable has a unary utility.

    Their generator is not public. Our reading: the graph is connected, the two relations are equally likely,
    ``<`` points from the lower number to the higher, and only feasible instances count.
    """
    import networkx as nx

    rng, names = RandomState(divmod(seed, 2**32)), [f"x{i + 1}" for i in range(n)]
    pairs = [(names[i], names[j]) for i, j in np.transpose(np.triu_indices(n, 1))]
    for _ in range(ATTEMPTS):
        edges = [pairs[k] for k in rng.permutation(len(pairs))[: round(DENSITY * len(pairs))]]
        hard_count = round(hard * len(edges))
        rules = [constraints.hard(edge, ("<", "!=")[rng.randint(2)]) for edge in edges[:hard_count]]
        rules += [constraints.soft(edge, rng.randint(101, size=(d, d))) for edge in edges[hard_count:]]
        rules += [constraints.soft(x, rng.randint(101, size=d)) for x in names]
        graph, domains = nx.Graph(edges), dict.fromkeys(names, range(d))
        is_connected = len(graph) == n and nx.is_connected(graph)
        if is_connected and solve(Problem(domains, rules[:hard_count]), "cec-bnb").status == "optimal":
            return Problem(domains, rules, name=f"brc-n{n}-d{d}-seed{seed}")
    raise InputError(f"none of {ATTEMPTS} problems with n={n}, d={d} and hard={hard} had a solution")
