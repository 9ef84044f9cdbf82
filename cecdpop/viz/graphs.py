"""The constraint graph and its pseudo-trees."""

from collections.abc import Collection, Mapping
from itertools import combinations
from math import cos, pi, sin

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cecdpop.errors import unknown
from cecdpop.model.problem import Problem
from cecdpop.solving.arguments import checked
from cecdpop.solving.propagation import PseudoTree, propagate
from cecdpop.viz.scene import Box, Line, Point, Scene, Shape, Text, moved, short, text_width, to_axes

TREES = {"bfs": "bfs-dpop", "dfs": "dpop"}
LEGEND = "thick: hard constraint · thin: soft · dashed: not in the tree"
MOST_LABELLED_EDGES = 20
BENDS = (0, 70, -70, 130, -130, 190, -190, 260, -260, 340, -340)
ALONG = np.linspace(0, 1, 61)[:, None]


def draw_graph(problem: Problem, ax: Axes | None = None) -> Axes:
    """Draw the constraint graph, and return the axes. Hard constraints are thick, and soft ones thin.

    A constraint on three or more variables joins each pair of them.
    """
    checked(problem, None, None)
    return to_axes(Diagram(problem).scene(), ax)


def draw_tree(problem: Problem, kind: str = "bfs", root: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the ``"bfs"`` or ``"dfs"`` pseudo-tree that the solvers build. Other edges are dashed."""
    if kind not in TREES:
        raise unknown("kind of tree", kind, TREES)
    return to_axes(Diagram(problem, propagate(problem, TREES[kind], root=root).tree).scene(), ax)


class Diagram:
    """Where each variable and edge goes: on a ring, or by level in a `tree`. Variables are positions."""

    def __init__(self, problem: Problem, tree: PseudoTree | None = None, with_domains: bool = False) -> None:
        names = problem.variables
        number = {x: i for i, x in enumerate(names)}
        self.names = [short(x) for x in names]
        self.values = [[short(v, 6) for v in values if with_domains] for values in problem.domains.values()]
        widths = [text_width(x, 14) for x in self.names] + [sum(map(_slot, v)) for v in self.values]
        self.card = np.array([max(widths) + 14, 42 if with_domains else 26])
        if tree is None:
            self.at = self._ring(problem)
        else:
            self.at = self._levels([None if (p := tree.parents[x]) is None else number[p] for x in names])
        self.outside = {frozenset(map(number.get, edge)) for edge in (tree.other_edges if tree else ())}

        self.hard: dict[tuple[int, int], list[str]] = {}  # for each edge, its hard constraints' labels
        for c in problem.constraints:
            label = f" {c.relation} ".join(map(short, c.scope)) if c.relation else ""
            for edge in combinations(sorted(number[x] for x in c.scope), 2):
                self.hard.setdefault(edge, []).extend([label] * c.is_hard)
        self.controls = {edge: self._control(*edge) for edge in self.hard}

    def scene(
        self,
        domains: Mapping[int, NDArray[np.bool_]] | None = None,
        chosen: Mapping[int, int] | None = None,
        active: Collection[int] = (),
        message: tuple[int, int] | None = None,
    ) -> Scene:
        """Strike out values not in `domains`, box the `chosen` ones, and mark agents and a message."""
        shapes: list[Shape] = []
        labels: list[Shape] = []
        extent = [self.at - self.card / 2, self.at + self.card / 2]
        for (i, j), hard in self.hard.items():
            curve, dashed = self._curve(i, j, self.controls[i, j]), frozenset((i, j)) in self.outside
            colour, weight = ("ink", 2.2) if hard else ("faint", 1)
            if dashed and len(self.hard) > MOST_LABELLED_EDGES:  # let the tree stand out
                colour, weight = "kept", weight / 2
            ends = _point(curve[0]), _point(curve[-1])
            shapes.append(Line(*ends, colour, weight, dashed, _point(self.controls[i, j])))
            extent.append(curve)
            if (label := ", ".join(filter(None, hard))) and len(self.hard) <= MOST_LABELLED_EDGES:
                middle, size = curve[len(curve) // 2], np.array([text_width(label, 12), 15])
                labels += [
                    Box(*_point(middle), *_point(size), colour="paper"),
                    Text(*_point(middle), label, 12),
                ]
                extent.append(np.array([middle - size / 2, middle + size / 2]))
        shapes += (self._arrow(*message) if message else []) + labels
        for i in range(len(self.at)):
            shapes += self._node(i, (domains or {}).get(i), (chosen or {}).get(i), i in active)
        corners = np.vstack(extent)
        return Scene(*_point(np.ptp(corners, axis=0)), moved(shapes, *_point(-corners.min(axis=0))))

    def _ring(self, problem: Problem) -> NDArray[np.float64]:
        """In depth-first order, leaves first, which puts most neighbours side by side."""
        graph = nx.empty_graph(problem.variables)
        graph.add_edges_from(edge for c in problem.constraints for edge in combinations(c.scope, 2))
        order = nx.dfs_preorder_nodes(graph, sort_neighbors=lambda others: sorted(others, key=graph.degree))
        turn = {x: 2 * pi * k / len(graph) for k, x in enumerate(order)}
        rx, ry = np.maximum((self.card + 14) * len(graph) / 5, (1.5 * self.card[0] + 95, 135))
        return np.array([(-rx * sin(turn[x]), -max(ry, 0.6 * rx) * cos(turn[x])) for x in problem.variables])

    def _levels(self, parents: list[int | None]) -> NDArray[np.float64]:
        """Each leaf has a column of its own, and each parent is centred over its children."""
        forest = nx.DiGraph((-1 if p is None else p, x) for x, p in enumerate(parents))
        depths, at, leaves = nx.shortest_path_length(forest, -1), np.zeros((len(parents) + 1, 2)), 0
        for x in nx.dfs_postorder_nodes(forest, -1):
            children = list(forest[x])
            at[x] = at[children, 0].mean() if children else leaves, depths[x]
            leaves += not children
        rise = np.clip(260 / max(depths.values()), 34 if len(parents) <= 12 else 14, 70)
        return at[:-1] * (self.card + np.array([np.clip(200 / leaves, 10, 36), rise]))

    def _curve(self, i: int, j: int, control: NDArray[np.float64]) -> NDArray[np.float64]:
        return (1 - ALONG) ** 2 * self.at[i] + 2 * ALONG * (1 - ALONG) * control + ALONG**2 * self.at[j]

    def _control(self, i: int, j: int) -> NDArray[np.float64]:
        """Bend an edge that is not in the tree as little as will keep it clear of other variables."""
        middle, (dx, dy) = (self.at[i] + self.at[j]) / 2, self.at[j] - self.at[i]
        if frozenset((i, j)) not in self.outside:
            return middle
        others, normal = np.delete(self.at, [i, j], axis=0), np.array([-dy, dx]) / np.hypot(dx, dy)

        def hits(control: NDArray[np.float64]) -> int:
            near = abs(self._curve(i, j, control)[:, None] - others) < self.card / 2 + (20, 8)
            return int(near.all(axis=2).any(axis=0).sum())

        return min((middle + bend * normal for bend in BENDS), key=hits)

    def _arrow(self, i: int, j: int) -> list[Shape]:
        control = self.controls[min(i, j), max(i, j)]
        curve = self._curve(i, j, control)
        last = np.flatnonzero((abs(curve - self.at[j]) > self.card / 2 + 1).any(axis=1))[-1]
        tip, (dx, dy) = curve[last], curve[last - 1] - curve[last]
        barbs = [tip + 13 * np.array([dx - k * dy, dy + k * dx]) / np.hypot(dx, dy) for k in (-0.55, 0.55)]
        shaft = Line(_point(curve[0]), _point(curve[-1]), "active", 3.5, control=_point(control))
        return [shaft, *(Line(_point(barb), _point(tip), "active", 3.5) for barb in barbs)]

    def _node(self, i: int, left: NDArray[np.bool_] | None, chosen: int | None, active: bool) -> list[Shape]:
        (x, y), values = _point(self.at[i]), self.values[i]
        shapes: list[Shape] = [
            Box(x, y, *_point(self.card), "paper", "active" if active else "ink", 9, 3 if active else 1.2),
            Text(x, y - 9 * bool(values), self.names[i], 14),
        ]
        x, y = x - sum(map(_slot, values)) / 2, y + 10
        for k, value in enumerate(values):
            half = _slot(value) / 2
            if k == chosen:
                shapes += [
                    Box(x + half, y, 2 * half, 16, "kept", "kept", 3),
                    Text(x + half, y, value, 13, "paper"),
                ]
            elif left is None or left[k]:
                shapes.append(Text(x + half, y, value))
            else:
                strike = Line((x + 2, y + 5), (x + 2 * half - 2, y - 5), "active", 1.6)
                shapes += [Text(x + half, y, value, 13, "faint"), strike]
            x += 2 * half
        return shapes


def _slot(value: str) -> float:
    return text_width(value) + 7


def _point(pair: NDArray[np.float64]) -> Point:
    return float(pair[0]), float(pair[1])
