"""Arc consistency and cross-edge consistency, enforced once before the search.

The agents' phases do the same by messages, but simulating those takes longer than most searches.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from cecdpop.bnb.layout import Scope, lay_out, root_node
from cecdpop.bnb.shifting import NONE, Agenda, revise_all
from cecdpop.model.costs import FORBIDDEN, CostNetwork, Costs
from cecdpop.phases.agent import InfeasibleError

# In variables. Following every long path would take quadratic time, and they seldom rule anything out.
LONGEST_PATH = 16


def arc_consistent_domains(network: CostNetwork) -> list[Costs]:
    """For each variable, the values that every hard constraint supports."""
    hard = [factor for factor in network.factors if factor.is_hard]
    if not hard:
        return [np.arange(size) for size in network.sizes]
    graph = lay_out({f.scope: f.costs for f in hard}, dict(enumerate(network.sizes)), network.top)
    node = root_node(graph)
    slots = np.arange(len(graph.variable))
    slot = revise_all(graph, node, Agenda(slots, np.ones_like(slots)), network.top - 1)
    if slot != NONE:
        finding = "arc consistency emptied the domain of {0} at constraint {constraint}"
        raise InfeasibleError(finding, graph.variable[slot], constraint=hard[graph.table[slot]].name)
    return [
        node.values[first : first + size] for first, size in zip(graph.value_start, node.size, strict=False)
    ]


def forbid_unlinked_pairs(network: CostNetwork, tables: dict[Scope, Costs], root: int | None) -> None:
    """On each cross edge of a BFS tree over the binary tables, forbid the pairs that its tree path does."""
    edges = [scope for scope in tables if len(scope) == 2]
    parents, depths = _bfs_forest(edges, root)
    matrices = {}  # of the hard tree edges: a path with a soft one links all arc-consistent values
    for x, parent in parents.items():
        allowed = tables[min(x, parent), max(x, parent)] < FORBIDDEN
        if not allowed.all():
            matrix = (allowed if x < parent else allowed.T).astype(np.float32)
            matrices[x, parent], matrices[parent, x] = matrix, matrix.T

    for x, y in edges:
        steps = list(pairwise(_tree_path(x, y, parents, depths)))
        if len(steps) < 2 or not all(step in matrices for step in steps):
            continue
        links = matrices[steps[0]]
        for step in steps[1:]:
            links = np.sign(links @ matrices[step])
        tables[x, y] = np.where(links, tables[x, y], FORBIDDEN)
        if tables[x, y].min() == FORBIDDEN:
            finding = (
                "no values of {0} and {1} satisfy both constraint {constraint} and the tree path between them"
            )
            name = next(f.name for f in network.factors if x in f.scope and y in f.scope)
            raise InfeasibleError(finding, x, y, constraint=name)


def _bfs_forest(edges: Sequence[Scope], root: int | None) -> tuple[dict[int, int], dict[int, int]]:
    """Parents and depths. A part without `root` starts from its highest degree, then its lowest number."""
    neighbours: dict[int, list[int]] = {}
    for x, y in edges:
        neighbours.setdefault(x, []).append(y)
        neighbours.setdefault(y, []).append(x)
    parents: dict[int, int] = {}
    depths: dict[int, int] = {}
    for start in sorted(neighbours, key=lambda x: (x != root, -len(neighbours[x]), x)):
        if start not in depths:
            depths[start], level = 0, [start]
            while level:
                below = []
                for x in sorted(level):  # so that a parent is the lowest-numbered neighbour one level up
                    for y in neighbours[x]:
                        if y not in depths:
                            parents[y], depths[y] = x, depths[x] + 1
                            below.append(y)
                level = below
    return parents, depths


def _tree_path(x: int, y: int, parents: Mapping[int, int], depths: Mapping[int, int]) -> list[int]:
    """From x up to the lowest common ancestor and down to y; empty if that is too long."""
    up, down = [x], [y]
    while up[-1] != down[-1]:
        if len(up) + len(down) > LONGEST_PATH:
            return []
        deeper = up if depths[up[-1]] >= depths[down[-1]] else down
        deeper.append(parents[deeper[-1]])
    return up + down[-2::-1]
