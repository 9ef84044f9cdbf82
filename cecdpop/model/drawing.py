"""What the generators share: a seeded stream, limits on size, and the constraint graph."""

from math import isqrt
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import RandomState  # unlike Generator's, its streams are frozen across NumPy versions

from cecdpop.errors import InputError, require_integer, require_number, unknown, warn_caller
from cecdpop.model.constraints import MAX_CELLS
from cecdpop.model.quantities import count

if TYPE_CHECKING:
    import networkx as nx

GRAPHS = ("random", "scale-free", "grid")
MAX_ENTRIES = 100_000_000  # of the tables on all edges
MAX_PAIRS = 100_000_000  # drawing a random graph shuffles all the pairs of variables
MAX_VARIABLES = 1_000_000
MAX_DRAWN_VALUES = 200_000_000  # n times d

Edges = list[tuple[int, int]]


def stream(seed: int) -> RandomState:
    seed = require_integer("seed", seed, 0)
    return RandomState([(seed >> shift) % 2**32 for shift in range(0, seed.bit_length() + 1, 32)])


def variable_names(n: int) -> list[str]:
    return [f"x{i + 1}" for i in range(n)]


def share_of(share: float, total: int) -> int:
    """Rounded half up, whichever way the product's last bit falls."""
    return int(share * total + 0.5 + 1e-9)


def checked_sizes(n: int, d: int) -> tuple[int, int]:
    n, d = require_integer("n", n, 1), require_integer("d", d, 1)
    check_limit(f"n={count(n)}", n, "variables", MAX_VARIABLES)
    check_limit(f"d={count(d)}", d, "values in a domain", MAX_CELLS)
    check_limit(f"n={n} with d={d}", n * d, "values", MAX_DRAWN_VALUES)
    return n, d


def check_limit(settings: str, amount: int, unit: str, limit: int) -> None:
    if amount > limit:
        raise InputError(
            f"{settings} is too large: it gives {count(amount)} {unit}, and the limit is {limit:,}"
        )


def check_tables(settings: str, d: int, edges: int) -> None:
    check_limit(f"d={d} with {settings}", edges * d * d, "table entries", MAX_ENTRIES)
    check_limit(f"d={d}", d * d if edges else 0, "entries in one table", MAX_CELLS)


def draw_edges(rng: RandomState, n: int, d: int, density: float, graph: "str | nx.Graph") -> Edges:
    """Each with its lower end first, in random order. A random graph may be disconnected."""
    density = require_number("density", density, 0, 1)
    if isinstance(graph, str) and graph not in GRAPHS:
        raise unknown("graph", graph, GRAPHS)
    pairs = n * (n - 1) // 2
    wanted, settings = share_of(density, pairs), f"n={n} and density={density}"
    if graph == "random":
        check_limit(f"n={n}", pairs, "pairs of variables", MAX_PAIRS)
        check_tables(settings, d, wanted)
        chosen = rng.permutation(pairs)[:wanted]
        starts = np.append(0, np.arange(n - 1, 0, -1).cumsum())  # pairs are numbered (0, 1), (0, 2), ...
        first = np.searchsorted(starts, chosen, "right") - 1
        second = chosen - starts[first] + first + 1
        return list(zip(first.tolist(), second.tolist(), strict=True))

    import networkx as nx

    if graph == "scale-free":
        # Each new node links to m earlier ones, which makes m(n - m) edges.
        m = min(range(1, n // 2 + 1), key=lambda m: abs(m * (n - m) - wanted), default=0)
        check_tables(settings, d, m * (n - m))
        if abs(m * (n - m) - wanted) > max(1, wanted / 10) or wanted > n * n // 4 + 1:
            warn_caller(
                f"{settings} ask for {wanted:,} edges, but the nearest scale-free graph has {m * (n - m):,}"
            )
        graph = nx.barabasi_albert_graph(n, m, int(rng.randint(2**31))) if m else nx.empty_graph(n)
    elif graph == "grid":
        side = isqrt(n - 1) + 1
        graph = nx.grid_2d_graph(side, side)
        graph.remove_nodes_from(list(graph)[n:])
    elif not isinstance(graph, nx.Graph):
        raise InputError(f"graph must be one of {', '.join(GRAPHS)} or a networkx graph, not {graph!r:.80}")
    elif len(graph) != n or nx.number_of_selfloops(graph):
        raise InputError(f"graph must have n={n} nodes, none of them joined to itself; it has {len(graph)}")
    numbered = nx.convert_node_labels_to_integers(graph)
    edges = sorted({(min(edge), max(edge)) for edge in numbered.edges()})
    check_tables(f"a graph of {len(edges):,} edges", d, len(edges))
    return [edges[i] for i in rng.permutation(len(edges))]
